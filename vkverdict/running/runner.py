"""The one way to run cases. It is light, and loads nothing of Vulkan."""

import contextlib
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

from vkverdict.catalogue.model import PLATFORMS, Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.catalogue.suites import module_names
from vkverdict.drivers.finding import Driver, find_drivers
from vkverdict.errors import SetupError
from vkverdict.results.model import CaseResult, Identity
from vkverdict.results.records import case_from_json
from vkverdict.running import selection
from vkverdict.running.deaths import result_of_death
from vkverdict.running.names import Named, NameIndex
from vkverdict.running.remote import HostDied, RemoteHost, RemoteSupervisor
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import WINDOW_SYSTEMS

# After this many hosts in a row have died before they had a device, later cases get the same verdict untried.
_MOST_STILLBORN_HOSTS = 3


class Runner:
    def __init__(self, may_fork: bool = True) -> None:
        self.supervisor, self.index = RemoteSupervisor(may_fork), NameIndex()
        self._host: RemoteHost | None = None
        self._servers: dict[str, dict[str, Any]] = {}
        self.returned: frozenset[str] = frozenset()
        """The commands that returned in the last case."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, settings: Settings, likely_platforms: Sequence[str] = ()) -> Identity:
        """Choose the driver and device, check the platforms that were asked for, and say what was found."""
        self._restart()
        self._settings, self._stillborn = settings, list[CaseResult]()
        drivers = find_drivers(settings.driver)
        # A server starts while the driver loads.
        for platform in [] if drivers[0].simulated else [*settings.platforms, *likely_platforms]:
            if platform in WINDOW_SYSTEMS:
                self.supervisor.ask("begin_server", system=WINDOW_SYSTEMS[platform])
        self.supervisor.ask(
            "preload", modules=[], reference=drivers[0].simulated, faults=bool(settings.inject)
        )
        candidates = selection.survey(self.supervisor, drivers, settings)
        try:
            chosen, self._device = selection.choose(candidates, settings.device)
            self._driver, self._host = chosen.driver, chosen.host
        finally:
            for candidate in candidates:
                if candidate.host is not self._host:
                    candidate.host.stop()
        self._identity = selection.identity_from_files(self._driver, settings)
        if not chosen.died:
            with contextlib.suppress(HostDied):
                self._identity = Identity(**chosen.host.ask("identity", device=self._device))
                self._check_platforms()
        return self._identity

    def preload_everything(self) -> None:
        """Worth it before hundreds of hosts."""
        self.supervisor.ask("preload", modules=module_names(), reference=True, faults=True, types=True)

    def run(self, module: str, name: str, fresh_process: bool = False) -> CaseResult:
        if fresh_process:
            self._restart()
        case, started = self.index.in_module(module)[name], time.perf_counter()
        result = self._as_stillborn(case) or self._run_in_host(case)
        result.platform, result.seconds = case.platform, round(time.perf_counter() - started, 6)
        return with_rule(result, find_requirement(case.requirement))

    def survey(self, drivers: list[Driver], settings: Settings) -> list[selection.Candidate]:
        candidates = selection.survey(self.supervisor, drivers, settings)
        for candidate in candidates:
            candidate.host.stop()
        return candidates

    def platforms(self) -> dict[str, str]:
        """For each platform, why it cannot be had or else the server that gives it."""
        found = {}
        for platform in PLATFORMS:
            problem = self._platform_problem(platform)
            server = None if problem else self._server_for(platform)
            found[platform] = problem or (f"ready ({server['description']})" if server else "ready")
        return found

    def tear_down(self) -> None:
        if self._host and self._host.alive:
            with contextlib.suppress(HostDied):
                self._host.ask("tear_down")

    def close(self) -> None:
        process = self.supervisor.process
        if process.exit_code is None:
            process.end_sending()
            process.wait(60)
            process.kill()

    def _run_in_host(self, case: Named) -> CaseResult:
        host = self._living_host(case.module)
        try:
            if host.starting:
                host.ask("start")
                host.starting = False
            reply = host.ask(
                "run", module=case.module, name=case.name, server=self._server_for(case.platform)
            )
        except HostDied as death:
            library = self._identity.driver_library or "the reference driver"
            result = result_of_death(case.name, find_requirement(case.requirement), death, library)
            self._stillborn = [*self._stillborn, result] if host.starting else []
            self.returned = frozenset()
        else:
            self._stillborn = []
            if reply.get("needs_new_process"):
                self._restart()
                return self._run_in_host(case)
            result, self.returned = case_from_json(reply["case"]), frozenset(reply["returned"])
            if reply["abandoned"]:
                self._restart()
        result.output, host.output = host.output, ""
        return result

    def _restart(self) -> None:
        if self._host:
            self._host.stop()

    def _living_host(self, *modules: str) -> RemoteHost:
        if not (self._host and self._host.alive):
            self.supervisor.ask("preload", modules=modules)
            self._host = RemoteHost(self.supervisor, self._driver, self._settings, self._device)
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
            return str(ask("platform_problem", platform=platform, server=self._server_for(platform)))
        except HostDied:
            return f"machine lacks: a working {system} server; opening a window crashed or hung"

    def _server_for(self, platform: str) -> dict[str, Any] | None:
        """Starts a server only for a case that needs one."""
        system, offered = WINDOW_SYSTEMS.get(platform), self._identity.instance_extensions
        if not system or (offered and f"VK_KHR_{platform}_surface" not in offered):
            return None
        if system not in self._servers:
            self._servers[system] = self.supervisor.ask("server", system=system)
        return self._servers[system]

    def _as_stillborn(self, case: Named) -> CaseResult | None:
        if (times := len(self._stillborn)) < _MOST_STILLBORN_HOSTS:
            return None
        reason = f"not tried: the driver did this {times} times in a row before it had a device"
        return replace(self._stillborn[-1], name=case.name, reason=reason, output="")


def with_rule(result: CaseResult, stated: Requirement) -> CaseResult:
    result.requirement, result.rule, result.link = stated.id, stated.statement, stated.link
    return result
