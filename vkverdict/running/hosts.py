"""The one host that a run has at a time: with the run's loader, or with none."""

import contextlib
from dataclasses import replace
from functools import cached_property

from vkverdict.errors import SetupError
from vkverdict.running.deaths import left_cleanly
from vkverdict.running.messages import DeviceInfo, HostDied, HostSetup, RunCase
from vkverdict.running.names import CaseInfo
from vkverdict.running.remote import RemoteHost, RemoteSupervisor
from vkverdict.running.sanitizer_reports import has_report
from vkverdict.running.selection import Candidate
from vkverdict.settings import NO_LOADER


class Hosts:
    def __init__(self, supervisor: RemoteSupervisor, chosen: Candidate, device: int) -> None:
        self._supervisor, self.chosen, self.current = supervisor, chosen, chosen.host
        self.setup = chosen.host.setup = replace(chosen.host.setup, device=device)
        self.death_outside_cases = (chosen.died, chosen.host.output) if chosen.died else None
        """The first, in starting up or in tearing down, with what was printed."""
        self.cases_before_death: list[RunCase] = []

    def get(self, case: CaseInfo | None = None) -> RemoteHost:
        setup = self._direct_setup if case and case.direct else self.setup
        setup = replace(setup, environment=self.setup.environment)
        if not self.current.alive or self.current.setup != setup:
            self.retire()
            self._supervisor.api.preload([case.module] if case else [])
            self.current = RemoteHost(self._supervisor, setup)
        return self.current

    def load_with(self, environment: dict[str, str]) -> None:
        """From now on, hosts have these variables when they load the driver."""
        self.setup = replace(self.setup, environment=self.setup.environment | environment)

    def retire(self) -> None:
        """Lets a healthy host end as an application does. One failure of that is enough: it may be a hang."""
        if self.current.alive and not self.death_outside_cases:
            try:
                self.current.api.tear_down()
            except HostDied as death:
                is_clean = left_cleanly(death) and not has_report(self.current.output)
                self.death_outside_cases = None if is_clean else (death, self.current.output)
                self.cases_before_death = self.current.cases
        self.current.close()

    @cached_property
    def _direct_setup(self) -> HostSetup:
        """With no loader, and so with another order of the devices, where the driver can be called so."""
        settings, devices = self.setup.settings, self.chosen.devices
        has_layers = settings.validation or settings.implicit_layers or settings.layers
        if (
            settings.loader
            or has_layers
            or settings.other_drivers
            or self.setup.driver.simulated
            or not devices
        ):
            return self.setup
        self.retire()
        direct = HostSetup(self.setup.driver, replace(settings, loader=NO_LOADER))
        probe = RemoteHost(self._supervisor, direct)
        with contextlib.suppress(HostDied, SetupError), contextlib.closing(probe):
            if (index := same_device(devices, self.setup.device, probe.api.devices()[0])) is not None:
                return replace(direct, device=index)
        return self.setup


def same_device(devices: list[DeviceInfo], index: int, others: list[DeviceInfo]) -> int | None:
    """Where a device is in the list that other loaders, layers or drivers give."""
    device = devices[index]
    for matches in (device.__eq__, lambda one: one.name == device.name):
        if alike := [number for number, other in enumerate(others) if matches(other)]:
            return alike[min(sum(map(matches, devices[:index])), len(alike) - 1)]
    return None
