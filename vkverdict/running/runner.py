"""The one way to run cases. It is light, and loads nothing of Vulkan."""

import time
from collections.abc import Callable, Sequence
from typing import Any, Self

from vkverdict.catalogue.model import PLATFORMS, Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.catalogue.suites import module_names
from vkverdict.drivers.finding import Driver, find_drivers
from vkverdict.errors import SetupError
from vkverdict.gate.attempts import Start
from vkverdict.results.model import CaseResult, Identity, SkipKind, skipped
from vkverdict.running import selection
from vkverdict.running.hosts import Hosts
from vkverdict.running.names import NameIndex
from vkverdict.running.outcomes import Effort, Outcomes
from vkverdict.running.remote import HostDied, RemoteSupervisor
from vkverdict.running.server_in_use import ServerInUse
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS, WINDOW_SYSTEMS, is_users_own

_ANOTHER_SYSTEM = "the operating system that has this platform"


class Runner:
    def __init__(self, may_fork: bool = True, has_one_driver: bool = False) -> None:
        """`has_one_driver` promises that no other is ever opened, so that its library may stay loaded."""
        self.supervisor, self.index = RemoteSupervisor(may_fork, has_one_driver), NameIndex()
        self.may_run: Callable[[str], bool] = lambda _: True
        """Whether a case that was not asked for may be run, to see if it owns another's block."""
        self._servers = {system: ServerInUse(self.supervisor, system) for system in WINDOW_SYSTEMS.values()}
        self._hosts: Hosts | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, settings: Settings, likely_platforms: Sequence[str] = ()) -> Identity:
        """Choose the driver and device, check the platforms that were asked for, and say what was found."""
        if self._hosts:
            self._hosts.current.stop()
        drivers = find_drivers(settings.driver)
        self.supervisor.ask(
            "preload", modules=[], reference=drivers[0].simulated, faults=bool(settings.inject)
        )
        wanted = [] if drivers[0].simulated else settings.platforms or PLATFORMS
        likely = {WINDOW_SYSTEMS.get(platform) for platform in (*settings.platforms, *likely_platforms)}
        for system in self._servers.keys() & map(WINDOW_SYSTEMS.get, {*wanted} - FOREIGN_PLATFORMS):
            self._servers[system].begin(settings, system in likely)
        candidates, chosen = selection.survey(self.supervisor, drivers, settings), None
        try:
            chosen, device = selection.choose(candidates, settings.device)
        finally:
            for candidate in candidates:
                if candidate is not chosen:
                    candidate.host.stop()
        self._settings, self._hosts = settings, Hosts(self.supervisor, settings, chosen, device)
        self.driver, identity = chosen.driver, selection.identity_from_files(chosen.driver, settings)
        if not chosen.died:
            try:
                identity = Identity(**chosen.host.ask("identity", device=device))
                self._check_platforms()
            except HostDied as death:
                self._hosts.death_outside_cases = death, chosen.host.output
        if chosen.host.is_sanitized:
            self._hosts.retire()  # What it has done so far must not count against the first case.
        self._outcomes = Outcomes(self._hosts, self._servers, settings, identity, self.index, self.may_run)
        return identity

    def preload_everything(self) -> None:
        """Worth it before hundreds of hosts."""
        self.supervisor.ask("preload", modules=module_names(), reference=True, faults=True, types=True)

    def run(self, module: str, name: str, start: Start = Start.IN_TURN) -> CaseResult:
        case, started = self.index.in_module(module)[name], time.perf_counter()
        if case.platform in FOREIGN_PLATFORMS:
            result = skipped(name, SkipKind.MACHINE_LACKS, _ANOTHER_SYSTEM)
        else:
            result = self._outcomes.of(case, start)
        result.platform, result.seconds = case.platform, round(time.perf_counter() - started, 6)
        return with_rule(result, find_requirement(case.requirement))

    @property
    def effort(self) -> Effort:
        """Of the last case."""
        return self._outcomes.effort

    def tear_down(self) -> CaseResult | None:
        """Ends the host. A result if that failed, now or for an earlier host."""
        return self._outcomes.of_teardown()

    def survey(self, drivers: list[Driver], settings: Settings) -> list[selection.Candidate]:
        candidates = selection.survey(self.supervisor, drivers, settings)
        for candidate in candidates:
            candidate.host.stop()
        return candidates

    def platforms(self) -> dict[str, str]:
        """For each platform, why it cannot be had or else the server that gives it."""
        found = {}
        for platform in (one for one in PLATFORMS if one not in FOREIGN_PLATFORMS):
            problem, system = self._platform_problem(platform), WINDOW_SYSTEMS.get(platform)
            server: dict[str, Any] = self._servers[system].get() if system and not problem else {}
            found[platform] = problem or (f"ready ({server['description']})" if server else "ready")
        return found

    def users_servers(self) -> dict[str, str]:
        """For each window system that the environment names a server of, why it gives no window, if known."""
        return {system: one.known_problem for system, one in self._servers.items() if is_users_own(system)}

    def break_off(self) -> None:
        """For another thread than the one in `run`, which then raises. Only `close` may follow."""
        self.supervisor.process.end_sending()

    def close(self) -> None:
        process = self.supervisor.process
        if process.exit_code is None:
            process.end_sending()
            process.wait(60)
            process.kill()

    def _check_platforms(self) -> None:
        for platform in self._settings.platforms:
            if problem := self._platform_problem(platform):
                advice = "Leave it out of --platform; `vkverdict doctor` shows what can be had."
                raise SetupError(f"the platform {platform} cannot be had ({problem}). {advice}")

    def _platform_problem(self, platform: str) -> str:
        assert self._hosts
        if platform in FOREIGN_PLATFORMS:
            return f"{SkipKind.MACHINE_LACKS}: {_ANOTHER_SYSTEM}"
        lacking = str(self._hosts.get().ask("lacks_platform", platform=platform))
        server = self._servers.get(WINDOW_SYSTEMS.get(platform, ""))
        if lacking or not server or server.has_served:
            return lacking
        problem = server.try_out(self._settings)
        return problem and f"machine lacks: {problem}"


def with_rule(result: CaseResult, stated: Requirement) -> CaseResult:
    result.requirement, result.rule, result.link = stated.id, stated.statement, stated.link
    return result
