"""The one way to run cases. It is light, and loads nothing of Vulkan."""

import time
from dataclasses import replace
from typing import Self

from vkverdict.catalogue.model import PLATFORMS, Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.catalogue.suites import module_names
from vkverdict.drivers.finding import Driver, find_drivers
from vkverdict.errors import SetupError
from vkverdict.gate.attempts import Place, run_attempts
from vkverdict.gate.policy import Gate
from vkverdict.results.model import PASS_OR_SKIP, CaseResult, Identity, SkipKind, Status, skipped
from vkverdict.results.wording import unavailable_platform_message
from vkverdict.running import selection
from vkverdict.running.attempter import Attempter, HostAttempt
from vkverdict.running.blocks import BlockedCaseResolver
from vkverdict.running.hosts import Hosts
from vkverdict.running.messages import HostDied
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.running.remote import RemoteSupervisor
from vkverdict.running.server_in_use import ServerInUse
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS, WINDOW_SYSTEMS, has_user_server

_ANOTHER_SYSTEM = "the operating system that has this platform"


class Runner:
    def __init__(self, may_fork: bool = True) -> None:
        self.supervisor, self.index = RemoteSupervisor(may_fork), NameIndex()
        self._servers = {system: ServerInUse(self.supervisor, system) for system in WINDOW_SYSTEMS.values()}
        self._hosts: Hosts | None = None
        self.attempts: list[HostAttempt] = []
        """Those of the last case."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, settings: Settings, gate: Gate | None = None) -> Identity:
        """Choose the driver and device, check the platforms that were asked for, and say what was found."""
        if self._hosts:
            self._hosts.current.close()
        self._settings, self._gate, drivers = settings, gate or Gate(), find_drivers(settings.driver)
        self.supervisor.api.preload([], reference=drivers[0].simulated, faults=bool(settings.inject))
        self.users_servers: dict[str, str] = {}
        """For each window system that the environment names a server of, why it gives no window."""
        for platform in {*(settings.platforms or PLATFORMS)} - FOREIGN_PLATFORMS:
            if (
                (system := WINDOW_SYSTEMS.get(platform))
                and has_user_server(system)
                and not drivers[0].simulated
            ):
                self.users_servers[system] = self._servers[system].get(settings).problem
        candidates, chosen = selection.survey(self.supervisor, drivers, settings), None
        try:
            chosen, device = selection.choose(candidates, settings.device)
        finally:
            for candidate in candidates:
                if candidate is not chosen:
                    candidate.host.close()
        self._hosts = Hosts(self.supervisor, chosen, device)
        self.driver, identity = chosen.driver, selection.identity_from_files(chosen.driver, settings)
        if not chosen.died:
            try:
                identity = chosen.host.api.identity(device)
                for platform in settings.platforms:
                    if problem := self._platform_problem(platform):
                        raise SetupError(unavailable_platform_message(platform, problem))
            except HostDied as death:
                self._hosts.death_outside_cases = death, chosen.host.output
        if chosen.host.is_sanitized:
            self._hosts.retire()  # What it has done so far must not count against the first case.
        self._attempter = Attempter(self._hosts, self._servers, identity)
        self._blocks = BlockedCaseResolver(self.index, self._gate, self._try_as_owner)
        self._failed_as_owners: dict[CaseInfo, list[HostAttempt]] = {}
        self._unoffered: dict[tuple[str, str, bool, str], CaseResult] = {}
        """Most cases are of commands that the driver lacks. A host is asked about only the first of each."""
        return identity

    def preload_everything(self) -> None:
        """Worth it before hundreds of hosts."""
        self.supervisor.api.preload(module_names(), reference=True, faults=True, types=True)

    def run(self, module: str, name: str, reruns: int = 0) -> CaseResult:
        """The gated result. With `reruns`, the last case goes on, and gets that many more retries."""
        case, gate = self.index.in_module(module)[name], self._gate
        if skip := gate.left_out(name):
            return gate.judge(skip)
        if reruns:
            gate = replace(gate, retries=gate.retries + reruns)
        else:
            self.attempts = self._failed_as_owners.pop(case, [])
        result = run_attempts(self.attempts, lambda place: self._settled_attempt(case, place), gate)
        self._blocks.note(case, result)
        return with_rule(result, find_requirement(case.requirement))

    def _settled_attempt(self, case: CaseInfo, place: Place) -> HostAttempt:
        attempt = self._attempt(case, place, self.attempts)
        if attempt.block and attempt.result.verdict in (Status.PASS, Status.WARN, Status.SKIP):
            attempt.result = self._blocks.settle(case, attempt.result, attempt.block)
        return attempt

    def _try_as_owner(self, case: CaseInfo) -> CaseResult:
        """Runs a case before its turn. If it fails, these attempts are its first when its turn comes."""
        attempts: list[HostAttempt] = []
        result = run_attempts(attempts, lambda place: self._attempt(case, place, attempts), Gate())
        if result.verdict not in PASS_OR_SKIP and not any(attempt.block for attempt in attempts):
            self._failed_as_owners[case] = attempts
        return result

    def _attempt(self, case: CaseInfo, place: Place, made: list[HostAttempt]) -> HostAttempt:
        subject, started = (case.command, case.platform, case.direct, case.needs), time.perf_counter()
        if case.platform in FOREIGN_PLATFORMS:
            attempt = HostAttempt(skipped(case.name, SkipKind.MACHINE_LACKS, _ANOTHER_SYSTEM))
        elif skip := self._unoffered.get(subject):
            attempt = HostAttempt(replace(skip, name=case.name, output=""))
        else:
            cases, count = next((one.history for one in made if not one.needs_new_process), ([], 0))
            earlier = cases[:count] if place is Place.AFTER_SAME_CASES else []
            attempt = self._attempter.attempt(case, place, earlier)
        if attempt.is_unoffered and attempt.result.verdict is Status.SKIP:
            self._unoffered[subject] = attempt.result
        attempt.result.platform = case.platform
        attempt.result.seconds = round(time.perf_counter() - started, 6)
        return attempt

    def tear_down(self) -> CaseResult | None:
        """Ends the host. A result if that failed, now or for an earlier host."""
        return self._attempter.tear_down()

    def survey(self, drivers: list[Driver], settings: Settings) -> list[selection.Candidate]:
        candidates = selection.survey(self.supervisor, drivers, settings)
        for candidate in candidates:
            candidate.host.close()
        return candidates

    def platforms(self) -> dict[str, str]:
        """For each platform, why it is not available, or else the server that gives it."""
        found = {}
        for platform in (one for one in PLATFORMS if one not in FOREIGN_PLATFORMS):
            problem, system = self._platform_problem(platform), WINDOW_SYSTEMS.get(platform)
            server = self._servers[system].get(self._settings) if system and not problem else None
            found[platform] = problem or (f"ready ({server.description})" if server else "ready")
        return found

    def close(self) -> None:
        self.supervisor.close()

    def _platform_problem(self, platform: str) -> str:
        assert self._hosts
        if platform in FOREIGN_PLATFORMS:
            return f"{SkipKind.MACHINE_LACKS}: {_ANOTHER_SYSTEM}"
        lacking = self._hosts.get().api.lacks_platform(platform)
        if lacking or platform not in WINDOW_SYSTEMS:
            return lacking
        problem = self._servers[WINDOW_SYSTEMS[platform]].get(self._settings).problem
        return problem and f"{SkipKind.MACHINE_LACKS}: {problem}"


def with_rule(result: CaseResult, stated: Requirement) -> CaseResult:
    result.requirement, result.rule, result.link = stated.id, stated.statement, stated.link
    return result
