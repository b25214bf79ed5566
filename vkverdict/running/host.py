"""The process that holds the driver. It starts from one message; its methods are what it can be asked."""

import contextlib
import os
from functools import cached_property
from pathlib import Path

from vkverdict.api.journal import LEAVING, LOADING, DisabledCallError, Journal
from vkverdict.api.layout import build_types
from vkverdict.api.outputs import describe_access
from vkverdict.catalogue.suites import add_suites, is_private
from vkverdict.drivers.finding import REFERENCE, find_drivers
from vkverdict.drivers.layers import libraries_under_test
from vkverdict.drivers.loading import EntryPoints, load_driver, load_loader
from vkverdict.errors import SetupError
from vkverdict.faults.model import MACHINE
from vkverdict.faults.overlay import Overlay, known_injections
from vkverdict.results.model import Identity, SkipKind, skipped
from vkverdict.results.records import with_plain_values
from vkverdict.running import identify, server_probe
from vkverdict.running.attempt import CUT_SHORT, as_skip, is_offered, run_case
from vkverdict.running.leaks import Leaks
from vkverdict.running.messages import (
    Barred,
    DeviceInfo,
    Finished,
    Fit,
    HostSetup,
    NeedsNewProcess,
    RunCase,
    decode,
    serve,
)
from vkverdict.running.selection import identity_from_files
from vkverdict.settings import NO_LOADER, Settings
from vkverdict.system import Card, Channel, CrashRecorder, KernelCard, can_find_leaks, exit_with_c_handlers
from vkverdict.testing.core.context import Context, Session
from vkverdict.testing.core.device_list import device_list_defect
from vkverdict.testing.core.discovery import cases_in
from vkverdict.testing.core.instances import Instance
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS
from vkverdict.testing.verbs import NO_VERDICT, NeedsNewProcessError
from vkverdict.window_systems.glfw import BrokenConnectionError, Desktop, NoWindowError, Window
from vkverdict.window_systems.servers import WINDOW_SYSTEMS


def main(supervisor: Channel) -> None:
    setup, journal_name, recorder_name, scratch, is_forked = decode(supervisor.receive())
    journal, recorder = Journal(journal_name), CrashRecorder(recorder_name)
    recorder.arm(describe_access, journal.this_thread)
    if not is_forked:
        preload([], reference=setup.driver.simulated, faults=bool(setup.settings.inject))
        supervisor.send(b"ready")
    serve(supervisor, Host(setup, journal, scratch))


def preload(modules: list[str], reference: bool = False, faults: bool = False, types: bool = False) -> None:
    """Does, before a fork, what each host would do again. Another suite's code is left to the hosts."""
    for module in modules:
        if not is_private(module):
            cases_in(module)
    if faults:
        known_injections()
    if reference:
        from vkverdict.reference.driver import load_commands
        from vkverdict.reference.table import COMMANDS

        load_commands()
        if types:
            build_types(COMMANDS)
            # Making an instance fills the caches that every host needs first.
            Host(
                HostSetup(find_drivers(REFERENCE)[0], Settings(REFERENCE)), journal := Journal(), Path()
            ).start()
            journal.shared.close()


class Host:
    def __init__(self, setup: HostSetup, journal: Journal, scratch: Path) -> None:
        self._driver, self._settings, self._device = setup.driver, setup.settings, setup.device
        self._journal, self._scratch = journal, scratch
        os.environ.update(setup.environment)
        add_suites(self._settings.suites)
        self._startup_error = ""
        self._leaks: Leaks | None = None
        if can_find_leaks():
            self._leaks = Leaks(libraries_under_test(self._driver, self._settings), self._find_device)

    def devices(self) -> tuple[list[DeviceInfo], str]:
        """And why there are none, if a call failed."""
        try:
            return identify.list_devices(Context(self._session)), ""
        except NO_VERDICT as error:
            return [], as_skip(error).detail

    def has_unlisted_device(self) -> bool:
        return bool(device_list_defect(self._session))

    def identity(self, device: int) -> Identity:
        self._session.device_index = device
        try:
            return identify.identify(Context(self._session), self._driver)
        except NO_VERDICT as error:
            self._startup_error = as_skip(error).detail
            return identity_from_files(self._driver, self._settings)

    def start(self) -> str:
        """Gives an error that did not come again. The cases will report one that does."""
        error = self._find_device()
        is_gone = not (error and self._find_device())
        if self._leaks:
            self._leaks.after_start(self._session)
        return (self._startup_error or error) if is_gone else ""

    def _find_device(self) -> str:
        try:
            Context(self._session).get(PhysicalDevice)
        except NO_VERDICT as error:
            return as_skip(error).detail
        return ""

    def lacks_platform(self, platform: str) -> str:
        """Empty where the driver has it."""
        try:
            Context(self._session, platform=platform).get(Instance).require_command(CREATE_COMMANDS[platform])
        except NO_VERDICT as error:
            return str(as_skip(error))
        return ""

    def count_displays(self) -> int:
        return identify.count_displays(Context(self._session))

    def try_server(self, system: str, environment: dict[str, str]) -> str:
        """Empty if it gives a window. This calls no driver."""
        os.environ.update(environment)
        try:
            Window(Desktop(system, self._journal)).close()
        except (NoWindowError, BrokenConnectionError) as error:
            return str(error)
        return ""

    def server_fit(self, system: str, environment: dict[str, str]) -> Fit:
        os.environ.update(environment)
        return server_probe.fit_of(self._session, system)

    def run(self, request: RunCase) -> Finished | Barred | NeedsNewProcess:
        case, session = cases_in(request.module)[request.name], self._session
        system, self._journal.disabled_commands = WINDOW_SYSTEMS.get(case.platform, ""), request.barred
        session.display_has_presented |= request.display_has_presented
        session.scenario = request.scenario
        if request.server:
            os.environ.update(request.server.environment)
            session.is_on_users_server = not request.server.environment
            session.unfit_servers[system] = request.server.unfit
            if request.server.problem:
                session.missing_servers[system] = request.server.problem
        try:
            reply = run_case(session, case, request.module)
        except NeedsNewProcessError:
            return NeedsNewProcess()
        except DisabledCallError as error:
            return Barred(str(error), is_unfit=bool(self._journal.halted_at))
        reply.is_unoffered = reply.result.skip_kind == SkipKind.DRIVER_LACKS and not is_offered(session, case)
        if self._leaks and reply.returned and not session.abandoned:
            self._leaks.after_case(session, reply.result)
        desktop = session.desktops.get(system)
        # A case that abandons the process may have broken the connection on purpose.
        breakage = desktop.connection_error() if desktop and not session.abandoned else session.window_problem
        if desktop and breakage and desktop.shell_refused_window():
            lacking = f"a compositor that lets the window be as this case needs it ({breakage})"
            return Finished(skipped(case.name, SkipKind.MACHINE_LACKS, lacking), is_unfit=True)
        reply.result, *reply.breaches = map(with_plain_values, [reply.result, *reply.breaches])
        reply.broken_connection = breakage or session.window_problem
        reply.is_unfit = session.abandoned or bool(reply.broken_connection)
        reply.display_has_presented = session.display_has_presented
        return reply

    def tear_down(self) -> None:
        """Ends the process as an application does, and so gives no reply."""
        self._journal.clear()
        if "_session" in self.__dict__:
            with contextlib.suppress(*CUT_SHORT, DisabledCallError):
                self._leaks.at_end(self._session) if self._leaks else self._session.scope.close()
        self._journal.halted_at = ""
        self._journal.begin({"event": LEAVING}, [])
        exit_with_c_handlers()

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
        MACHINE.card = card
        return Session(settings, self._journal, front, own, overlay.address_for, self._device, card)
