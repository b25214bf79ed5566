"""The one host that a run has at a time: with the run's loader, or with none."""

import contextlib
from dataclasses import replace
from functools import cached_property

from vkverdict.errors import SetupError
from vkverdict.running.deaths import left_cleanly
from vkverdict.running.messages import HostDied, HostSetup
from vkverdict.running.names import CaseInfo
from vkverdict.running.remote import RemoteHost, RemoteSupervisor
from vkverdict.running.sanitizer_reports import has_report
from vkverdict.running.selection import Candidate
from vkverdict.settings import NO_LOADER


class Hosts:
    def __init__(self, supervisor: RemoteSupervisor, chosen: Candidate, device: int) -> None:
        self._supervisor, self._chosen, self.current = supervisor, chosen, chosen.host
        self.setup = chosen.host.setup = replace(chosen.host.setup, device=device)
        self.death_outside_cases = (chosen.died, chosen.host.output) if chosen.died else None
        """The first, in starting up or in tearing down, with what was printed."""

    def get(self, case: CaseInfo | None = None) -> RemoteHost:
        setup = self._direct_setup if case and case.direct else self.setup
        if not self.current.alive or self.current.setup != setup:
            self.retire()
            self._supervisor.api.preload([case.module] if case else [])
            self.current = RemoteHost(self._supervisor, setup)
        return self.current

    def retire(self) -> None:
        """Lets a healthy host end as an application does. One failure of that is enough: it may be a hang."""
        if self.current.alive and not self.death_outside_cases:
            try:
                self.current.api.tear_down()
            except HostDied as death:
                is_clean = left_cleanly(death) and not has_report(self.current.output)
                self.death_outside_cases = None if is_clean else (death, self.current.output)
        self.current.close()

    @cached_property
    def _direct_setup(self) -> HostSetup:
        """With no loader, and so with another order of the devices, where the driver can be called so."""
        settings, names = self.setup.settings, [device.name for device in self._chosen.devices]
        has_layers = settings.validation or settings.implicit_layers or settings.layer
        if settings.loader or has_layers or self.setup.driver.simulated or not names:
            return self.setup
        self.retire()
        direct = HostSetup(self.setup.driver, replace(settings, loader=NO_LOADER))
        probe = RemoteHost(self._supervisor, direct)
        with contextlib.suppress(HostDied, SetupError, IndexError), contextlib.closing(probe):
            (own, _), name = probe.api.devices(), names[self.setup.device]
            alike = [index for index, device in enumerate(own) if device.name == name]
            return replace(direct, device=alike[names[: self.setup.device].count(name)])
        return self.setup
