"""The process that holds the driver. It starts from one message; its methods are what it can be asked."""

import contextlib
import gc
import json
import os
from collections.abc import Container
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from vkverdict.api.journal import LEAVING, LOADING, BarredCallError, Journal
from vkverdict.api.layout import build_types
from vkverdict.api.outputs import describe_access
from vkverdict.catalogue.suites import add_suites
from vkverdict.drivers.finding import REFERENCE, Driver, find_drivers
from vkverdict.drivers.layers import libraries_under_test
from vkverdict.drivers.loading import EntryPoints, load_driver, load_loader
from vkverdict.errors import SetupError
from vkverdict.faults.model import MACHINE
from vkverdict.faults.overlay import Overlay, known_injections
from vkverdict.results.model import SkipKind, skipped
from vkverdict.results.records import case_to_json
from vkverdict.running import identify
from vkverdict.running.attempt import CUT_SHORT, as_skip, is_offered, run_case
from vkverdict.running.leaks import Leaks
from vkverdict.running.messages import serve
from vkverdict.running.selection import identity_from_files
from vkverdict.settings import NO_LOADER, Settings
from vkverdict.system import (
    Card,
    Channel,
    CrashRecorder,
    KernelCard,
    Library,
    can_find_leaks,
    exit_as_c_does,
    links_llvm,
    threads_and_descriptors,
)
from vkverdict.testing.core.context import Context, Session
from vkverdict.testing.core.discovery import cases_in
from vkverdict.testing.core.instances import Instance
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS
from vkverdict.testing.verbs import NO_VERDICT, NeedsNewProcessError
from vkverdict.window_systems.glfw import BrokenConnectionError, Desktop, NoWindowError, Window
from vkverdict.window_systems.servers import WINDOW_SYSTEMS


def main(supervisor: Channel) -> None:
    given = json.loads(supervisor.receive())
    fields: Any = {
        name: tuple(one) if isinstance(one, list) else one for name, one in given["settings"].items()
    }
    driver, journal = Driver(**given["driver"]), Journal(given["journal"])
    recorder = CrashRecorder(given["crashes"])
    recorder.arm(describe_access, journal.this_thread)
    if not given["is_forked"]:
        preload([], reference=driver.simulated, faults=bool(fields["inject"]))
        supervisor.send(b"ready")
    settings, scratch = Settings(**fields), Path(given["scratch"])
    serve(supervisor, Host(driver, settings, given["device"], journal, scratch, given["is_forked"]))


def preload(
    modules: list[str], reference: bool = False, faults: bool = False, types: bool = False, library: str = ""
) -> None:
    """Does, before a fork, what each host would do again. Another suite's code is left to the hosts."""
    for module in modules:
        if module.startswith("cts."):
            cases_in(module)
    if faults:
        known_injections()
    if library:
        with contextlib.suppress(OSError):  # It may have been removed since, and a host will say so.
            Library(library)
    if reference:
        from vkverdict.reference.driver import load_commands
        from vkverdict.reference.table import COMMANDS

        load_commands()
        if types:
            build_types(COMMANDS)
            # Making an instance fills the caches that every host needs first.
            Host(find_drivers(REFERENCE)[0], Settings(REFERENCE), 0, journal := Journal(), Path()).start()
            journal.shared.close()
    gc.freeze()


class Host:
    def __init__(
        self,
        driver: Driver,
        settings: Settings,
        device: int,
        journal: Journal,
        scratch: Path,
        is_forked: bool = False,
    ) -> None:
        self._driver, self._settings, self._device = driver, settings, device
        self._journal, self._scratch = journal, scratch
        self._is_forked, self._loaded_quietly = is_forked, False
        add_suites(settings.suites)
        self._leaks = (
            Leaks(libraries_under_test(driver, settings), self._find_device) if can_find_leaks() else None
        )

    def devices(self) -> dict[str, Any]:
        try:
            devices = identify.list_devices(Context(self._session))
        except NO_VERDICT as error:
            return {"devices": [], "problem": as_skip(error).detail}
        library = self._session.driver_entry_points.library
        # LLVM is slow to load, and bears a fork.
        is_preloadable = self._loaded_quietly and links_llvm(library)
        return {"devices": devices, "preloadable": library if is_preloadable else ""}

    def identity(self, device: int) -> dict[str, Any]:
        self._session.device_index = device
        try:
            return asdict(identify.identify(Context(self._session), self._driver))
        except NO_VERDICT:
            return asdict(identity_from_files(self._driver, self._settings))

    def start(self) -> None:
        self._find_device()
        if self._leaks:
            self._leaks.after_start(self._session)

    def _find_device(self) -> None:
        with contextlib.suppress(*NO_VERDICT):
            Context(self._session).get(PhysicalDevice)

    def lacks_platform(self, platform: str) -> str:
        """Empty where the driver has it."""
        try:
            Context(self._session, platform=platform).get(Instance).require_command(CREATE_COMMANDS[platform])
        except NO_VERDICT as error:
            return str(as_skip(error))
        return ""

    def try_server(self, system: str, environment: dict[str, str]) -> str:
        """Empty if it gives a window. This calls no driver."""
        os.environ.update(environment)
        try:
            Window(Desktop(system, self._journal)).close()
        except (NoWindowError, BrokenConnectionError) as error:
            return str(error)
        return ""

    def run(
        self,
        module: str,
        name: str,
        server: dict[str, Any] | None = None,
        barred: Container[str] = (),
        processes_used: int = 0,
        display_has_presented: bool = False,
    ) -> dict[str, Any]:
        case, session, self._journal.barred = cases_in(module)[name], self._session, barred
        system, reply = WINDOW_SYSTEMS.get(case.platform, ""), dict[str, Any]()
        session.display_has_presented |= display_has_presented
        if server:
            os.environ.update(server["environment"])
            if server["problem"]:
                session.missing_servers[system] = server["problem"]
        try:
            attempt = run_case(session, case, processes_used)
        except NeedsNewProcessError:
            return {"needs_new_process": True}
        except BarredCallError as error:
            return {"barred": str(error), "abandoned": bool(self._journal.halted_at)}
        if attempt.block:
            reply["block"] = {"fault": attempt.block.detail, "owners": attempt.block.owners}
        if attempt.result.skip_kind == SkipKind.DRIVER_LACKS and not is_offered(session, case):
            reply["unoffered"] = True
        returned = sorted(self._journal.returned)
        if self._leaks and returned and not session.abandoned:
            self._leaks.after_case(session, attempt.result)
        desktop = session.desktops.get(system)
        # A case that gives the process up may have provoked the server on purpose.
        breakage = desktop.breakage() if desktop and not session.abandoned else session.window_problem
        if desktop and breakage and desktop.shell_refused_window():
            lacking = f"a compositor that lets the window be as this case needs it ({breakage})"
            return {"case": case_to_json(skipped(name, SkipKind.MACHINE_LACKS, lacking)), "abandoned": True}
        return reply | {
            "case": case_to_json(attempt.result),
            "abandoned": session.abandoned or bool(breakage or session.window_problem),
            "returned": returned,
            "calls": self._journal.calls,
            "display_has_presented": session.display_has_presented,
            "connected": bool(desktop),
            "breakage": breakage or session.window_problem,
        }

    def tear_down(self) -> None:
        """Ends the process as an application's would, and so gives no reply."""
        self._journal.clear()
        if "_session" in self.__dict__:
            with contextlib.suppress(*CUT_SHORT, BarredCallError):
                self._leaks.at_end(self._session) if self._leaks else self._session.scope.close()
        self._journal.halted_at = ""
        self._journal.begin({"event": LEAVING}, [])
        exit_as_c_does()

    def _load_driver(self, negotiate: bool) -> EntryPoints:
        """Notes if a forked host gained no thread and no file by it, which a further fork would lose."""
        before = self._is_forked and threads_and_descriptors()
        own = load_driver(self._driver, negotiate)
        self._loaded_quietly = self._is_forked and before == threads_and_descriptors()
        return own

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
                own = self._load_driver(negotiate=direct)
                front = own if direct else load_loader(driver, settings, self._scratch)
        MACHINE.card = card
        return Session(settings, self._journal, front, own, overlay.address_for, self._device, card)
