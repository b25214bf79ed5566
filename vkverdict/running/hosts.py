"""The one host that a run has at a time: with the run's loader, or with none."""

import contextlib
from dataclasses import replace
from functools import cached_property

from vkverdict.errors import SetupError
from vkverdict.running.deaths import left_cleanly
from vkverdict.running.names import Named
from vkverdict.running.remote import HostDied, RemoteHost, RemoteSupervisor
from vkverdict.running.sanitizer_reports import has_report
from vkverdict.running.selection import Candidate
from vkverdict.settings import NO_LOADER, Settings


class Hosts:
    def __init__(
        self, supervisor: RemoteSupervisor, settings: Settings, chosen: Candidate, device: int
    ) -> None:
        self._supervisor, self._settings, self._chosen, self._device = supervisor, settings, chosen, device
        self.current = chosen.host
        self.death_outside_cases = (chosen.died, chosen.host.output) if chosen.died else None
        """The first, in starting up or in tearing down, with what was printed."""

    def get(self, case: Named | None = None) -> RemoteHost:
        is_direct = bool(case and case.direct and self._direct_device is not None)
        settings = replace(self._settings, loader=NO_LOADER) if is_direct else self._settings
        if not self.current.alive or self.current.settings != settings:
            self.retire()
            library = self._chosen.preloadable if self._supervisor.has_one_driver else ""
            self._supervisor.ask("preload", modules=[case.module] if case else [], library=library)
            device = self._direct_device or 0 if is_direct else self._device
            self.current = RemoteHost(self._supervisor, self._chosen.driver, settings, device)
        return self.current

    def retire(self) -> None:
        """Lets a healthy host end as an application does. One failure of that is enough: it may be a hang."""
        if self.current.alive and not self.death_outside_cases:
            try:
                self.current.ask("tear_down")
            except HostDied as death:
                is_clean = left_cleanly(death) and not has_report(self.current.output)
                self.death_outside_cases = None if is_clean else (death, self.current.output)
        self.current.stop()

    @cached_property
    def _direct_device(self) -> int | None:
        """The index without a loader to sort the devices. None where the driver is not to be called so."""
        settings, names = self._settings, [device["name"] for device in self._chosen.devices]
        has_layers = settings.validation or settings.implicit_layers or settings.layer
        if settings.loader or has_layers or self._chosen.driver.simulated or not names:
            return None
        self.retire()
        probe = RemoteHost(self._supervisor, self._chosen.driver, replace(settings, loader=NO_LOADER))
        with contextlib.suppress(HostDied, SetupError, IndexError), contextlib.closing(probe):
            own, name = probe.ask("devices")["devices"], names[self._device]
            alike = [index for index, device in enumerate(own) if device["name"] == name]
            return alike[names[: self._device].count(name)]
        return None
