"""Owns the hosts and the window servers, and ends them all when its standard input closes.

It reads one JSON request a line, `[method, arguments]`, and answers each with one line.
"""

import contextlib
import gc
import json
import os
import signal
import sys
import tempfile
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from vkverdict.api.layout import build_types
from vkverdict.catalogue.model import PLATFORMS
from vkverdict.drivers.finding import Driver, find_drivers
from vkverdict.errors import SetupError
from vkverdict.faults.overlay import Overlay
from vkverdict.results.model import CaseResult
from vkverdict.results.records import case_to_json
from vkverdict.running import selection
from vkverdict.running.attempt import blank_result
from vkverdict.running.deaths import result_of_death
from vkverdict.running.host_process import ClientGone, HostDied, HostProcess
from vkverdict.running.identify import identity_from_files
from vkverdict.settings import Settings
from vkverdict.testing.cases import Case
from vkverdict.testing.discovery import cases_in
from vkverdict.testing.verbs import NEEDS_NEW_PROCESS
from vkverdict.windows.servers import WINDOW_SYSTEMS, Servers

# After this many hosts in a row have died before they had a device, later cases get the same verdict untried.
_MOST_STILLBORN_HOSTS = 3
_SOCKET_PATH_ROOM = 60


class Supervisor:
    def __init__(self, scratch: Path) -> None:
        self._scratch, self._servers = scratch, Servers(scratch)
        self._host: HostProcess | None = None
        self._driver, self._settings, self._device = Driver(""), Settings(), 0
        self._library, self._extensions = "", list[str]()
        self._stillborn: list[CaseResult] = []

    def open(self, settings: dict[str, Any], likely_platforms: list[str]) -> dict[str, Any]:
        """Choose the driver and device, check the platforms that were asked for, and say what was found."""
        self.restart()
        self._settings, self._stillborn = _settings_from(settings), []
        Overlay(self._settings.inject)
        drivers = find_drivers(self._settings.driver)
        # A server starts while the driver loads.
        for platform in [] if drivers[0].simulated else [*self._settings.platforms, *likely_platforms]:
            if platform in WINDOW_SYSTEMS:
                self._servers.begin(WINDOW_SYSTEMS[platform])
        candidates = selection.survey(drivers, self._settings, self._scratch)
        try:
            chosen, self._device = selection.choose(candidates, self._settings.device)
            self._driver, self._host = chosen.driver, chosen.host
        finally:
            for candidate in candidates:
                if candidate.host is not self._host:
                    candidate.host.stop()
        identity = asdict(identity_from_files(self._driver, self._settings))
        if not chosen.died:
            with contextlib.suppress(HostDied):
                identity = chosen.host.ask("identity", device=self._device)
                self._check_platforms()
        self._library = identity["driver_library"] or "the reference driver"
        self._extensions = identity["instance_extensions"]
        return identity

    def run(self, module: str, name: str, list_commands: bool = False) -> dict[str, Any]:
        started = time.perf_counter()
        if len(self._stillborn) >= _MOST_STILLBORN_HOSTS:
            return {"case": case_to_json(self._as_stillborn(cases_in(module)[name]))}
        host = self._living_host(module)
        try:
            if host.starting:
                host.ask("start")
                host.starting = False
            server = self._server_for(name)
            reply: dict[str, Any] = host.ask(
                "run", module=module, name=name, server=server, list_commands=list_commands
            )
            self._stillborn.clear()
        except HostDied as death:
            result = result_of_death(
                cases_in(module)[name], death, self._settings.case_timeout, self._library
            )
            self._stillborn = [*self._stillborn, result] if host.starting else []
            reply = {"case": case_to_json(result)}
        reply["case"].update(seconds=round(time.perf_counter() - started, 6), output=host.take_output())
        if reply.pop("abandoned", False):
            self.restart()
            if reply["case"].get("reason") == NEEDS_NEW_PROCESS:
                return self.run(module, name, list_commands)
        return reply

    def restart(self) -> None:
        """Give the next case a new process."""
        if self._host:
            self._host.stop()

    def preload(self, modules: list[str], types: bool = False) -> None:
        """Import tests here once, and not again in every host. Before hundreds of hosts, build types too."""
        for module in modules:
            cases_in(module)
        if types or self._driver.simulated:
            from vkverdict.reference.driver import load_commands
            from vkverdict.reference.table import COMMANDS

            load_commands()
            build_types(COMMANDS if types else ())
        gc.freeze()

    def survey(self, drivers: list[dict[str, str]], settings: dict[str, Any]) -> list[dict[str, Any]]:
        found = selection.survey([Driver(**one) for one in drivers], _settings_from(settings), self._scratch)
        for candidate in found:
            candidate.host.stop()
        return [{"devices": candidate.devices, "problem": candidate.problem} for candidate in found]

    def platforms(self) -> dict[str, dict[str, str]]:
        """For each platform, why it cannot be had or else the server that gives it."""
        found = {}
        for platform in PLATFORMS:
            problem, system = self._platform_problem(platform), WINDOW_SYSTEMS.get(platform)
            server = self._servers.get(system).description if system and not problem else ""
            found[platform] = {"problem": problem, "server": server}
        return found

    def close(self, grace: float) -> None:
        if self._host:
            self._host.stop(grace)
        self._servers.stop()

    def _living_host(self, module: str = "") -> HostProcess:
        if not (self._host and self._host.alive):
            self.preload([module] if module else [])
            self._host = HostProcess(self._driver, self._settings, self._device, self._scratch)
        return self._host

    def _check_platforms(self) -> None:
        for platform in self._settings.platforms:
            if problem := self._platform_problem(platform):
                advice = "Leave it out of --platform; `vkverdict doctor` shows what can be had."
                raise SetupError(f"the platform {platform} cannot be had ({problem}). {advice}")

    def _platform_problem(self, platform: str) -> str:
        ask, system = self._living_host().ask, WINDOW_SYSTEMS.get(platform)
        problem = str(ask("platform_problem", platform=platform, server=None))
        if problem or not system:
            return problem
        try:
            return str(ask("platform_problem", platform=platform, server=asdict(self._servers.get(system))))
        except HostDied:
            return f"machine lacks: a working {system} server; opening a window crashed or hung"

    def _server_for(self, case_name: str) -> dict[str, Any] | None:
        """Starts a server only for a case that needs one."""
        platform = next((part for part in case_name.split(".") if part in WINDOW_SYSTEMS), None)
        if not platform or (self._extensions and f"VK_KHR_{platform}_surface" not in self._extensions):
            return None
        return vars(self._servers.get(WINDOW_SYSTEMS[platform]))

    def _as_stillborn(self, case: Case) -> CaseResult:
        last = self._stillborn[-1]
        own = blank_result(case, last.verdict)
        reason = (
            f"not tried: the driver did this {len(self._stillborn)} times in a row before it had a device"
        )
        return replace(
            last, name=own.name, requirement=own.requirement, rule=own.rule, link=own.link, reason=reason
        )


def _settings_from(fields: dict[str, Any]) -> Settings:
    return Settings(**{**fields, "platforms": tuple(fields["platforms"]), "inject": tuple(fields["inject"])})


def _leave(*_: object) -> None:
    raise ClientGone


def main() -> None:
    signal.signal(signal.SIGTERM, _leave)
    # A Wayland socket lies in here, and its path must be short.
    parent = None if len(tempfile.gettempdir()) < _SOCKET_PATH_ROOM else "/tmp"
    with tempfile.TemporaryDirectory(prefix="vkverdict-", dir=parent, ignore_cleanup_errors=True) as scratch:
        supervisor, grace = Supervisor(Path(scratch)), 0.0
        try:
            for line in sys.stdin.buffer:
                method, arguments = json.loads(line)
                try:
                    reply = {"value": getattr(supervisor, method)(**arguments)}
                except SetupError as error:
                    reply = {"setup_error": str(error)}
                sys.stdout.buffer.write(json.dumps(reply).encode() + b"\n")
                sys.stdout.buffer.flush()
            grace = 2
        except (ClientGone, BrokenPipeError):
            pass
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            supervisor.close(grace)
    os._exit(0)
