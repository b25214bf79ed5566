"""The process that holds the driver. Its methods are what the supervisor can ask of it."""

import contextlib
import os
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from vkverdict.api.journal import Journal
from vkverdict.drivers.finding import Driver
from vkverdict.drivers.loading import NO_LOADER, EntryPoints, load_driver, load_loader
from vkverdict.errors import SetupError
from vkverdict.faults.overlay import Overlay
from vkverdict.linux.drm import Card, KernelCard
from vkverdict.results.records import case_to_json
from vkverdict.running import identify
from vkverdict.running.attempt import NO_VERDICT, run_case, skip_reason
from vkverdict.settings import Settings
from vkverdict.testing.context import Context, Session
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.discovery import cases_in
from vkverdict.testing.instances import Instance
from vkverdict.testing.surfaces import CREATE_COMMANDS, shared_window
from vkverdict.windows.servers import WINDOW_SYSTEMS

LOADING = "loading the driver"


class Host:
    def __init__(
        self, driver: Driver, settings: Settings, device: int, journal: Journal, scratch: Path
    ) -> None:
        self._driver, self._settings, self._device = driver, settings, device
        self._journal, self._scratch = journal, scratch

    def devices(self) -> dict[str, Any]:
        try:
            return {"devices": identify.list_devices(Context(self._session))}
        except NO_VERDICT as error:
            return {"devices": [], "problem": skip_reason(error).partition(": ")[2]}

    def identity(self, device: int) -> dict[str, Any]:
        self._session.device_index = device
        try:
            return asdict(identify.identify(Context(self._session), self._driver))
        except NO_VERDICT:
            return asdict(identify.identity_from_files(self._driver, self._settings))

    def start(self) -> None:
        with contextlib.suppress(*NO_VERDICT):
            Context(self._session).get(PhysicalDevice)

    def platform_problem(self, platform: str, server: dict[str, Any] | None) -> str:
        """Empty when a window can be had. With no server it asks about the driver alone."""
        context = Context(self._session, platform=platform)
        try:
            context.get(Instance).require_command(CREATE_COMMANDS[platform])
            if server:
                self._use(server, platform)
                shared_window(context)
        except NO_VERDICT as error:
            return skip_reason(error)
        return ""

    def run(
        self, module: str, name: str, server: dict[str, Any] | None, list_commands: bool
    ) -> dict[str, Any]:
        case = cases_in(module)[name]
        if server:
            self._use(server, case.platform)
        reply: dict[str, Any] = {"case": case_to_json(run_case(self._session, case))}
        reply["abandoned"] = Context.current.abandoned
        if list_commands:
            reply["commands"] = sorted(
                {call["command"] for call in self._journal.records() if "command" in call}
            )
        return reply

    def close(self) -> None:
        if "_session" in self.__dict__:
            with contextlib.suppress(*NO_VERDICT):
                self._session.scope.close()

    def _use(self, server: dict[str, Any], platform: str) -> None:
        if server["problem"]:
            self._session.missing_servers[WINDOW_SYSTEMS[platform]] = server["problem"]
        os.environ.update(server["environment"])

    @cached_property
    def _session(self) -> Session:
        driver, settings = self._driver, self._settings
        overlay = Overlay(settings.inject)
        direct = driver.simulated or settings.loader == NO_LOADER
        if direct and settings.validation:
            raise SetupError("--validation needs a loader and a real driver. Leave it out, or name those.")
        if driver.simulated and settings.drm_device:
            raise SetupError("--drm-device needs a real driver: the reference one has a card of its own.")
        card: Card | None = KernelCard(settings.drm_device) if settings.drm_device else None
        if driver.simulated:
            from vkverdict.reference.commands.displays import card_of
            from vkverdict.reference.driver import ReferenceDriver
            from vkverdict.reference.layouts import find_layout

            reference = ReferenceDriver(overlay.layout or find_layout(driver.name.partition(":")[2]))
            own = front = EntryPoints("", (reference.get_instance_proc_addr,))
            card = card_of(reference.state)
        elif overlay.layout:
            raise SetupError(
                f"--inject {', '.join(settings.inject)} changes the displays of --driver reference only."
            )
        else:
            with self._journal.event(LOADING):
                own = load_driver(driver, negotiate=direct)
                front = own if direct else load_loader(driver, settings, self._scratch)
        return Session(settings, self._journal, front, own, overlay.address_for, self._device, card)
