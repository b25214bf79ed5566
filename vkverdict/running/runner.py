"""The one way to run cases. It is light, and loads nothing of Vulkan."""

from contextlib import suppress
from dataclasses import replace
from typing import Self

from vkverdict.catalogue.model import PLATFORMS, Requirement
from vkverdict.catalogue.pages import find_requirement
from vkverdict.catalogue.suites import module_names
from vkverdict.drivers.finding import Driver, find_drivers
from vkverdict.errors import SetupError
from vkverdict.gate.attempts import Place, conclude_breaches
from vkverdict.gate.policy import Gate
from vkverdict.results.model import CaseResult, Identity, SkipKind, Status
from vkverdict.results.wording import unavailable_platform_message
from vkverdict.running import selection
from vkverdict.running.attempter import HostAttempt
from vkverdict.running.blame import Blame
from vkverdict.running.blocks import unowned
from vkverdict.running.combinations import offer_in, plain_case
from vkverdict.running.console import Console
from vkverdict.running.hosts import Hosts
from vkverdict.running.messages import HostDied
from vkverdict.running.names import NameIndex
from vkverdict.running.remote import RemoteSupervisor
from vkverdict.running.server_in_use import ServerInUse
from vkverdict.running.stack import ANOTHER_SYSTEM, Stack, history
from vkverdict.running.stack_choice import choose_device, hosts_under
from vkverdict.running.stack_identity import with_whole_stack
from vkverdict.scenarios.description import Offer, Scenario
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS, WINDOW_SYSTEMS, Server, has_user_server


class Runner:
    def __init__(self, may_fork: bool = True) -> None:
        self.supervisor, self.index = RemoteSupervisor(may_fork), NameIndex()
        self._servers = {system: ServerInUse(self.supervisor, system) for system in WINDOW_SYSTEMS.values()}
        self._hosts: Hosts | None = None
        self._console = Console()
        self.attempts: list[HostAttempt] = []
        """Those of the last case."""
        self.breaches: list[CaseResult] = []
        """The gated results of the invariants that the last case found broken."""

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
        for server in self._servers.values():
            server.serve(None)
        self.users_servers: dict[str, str] = {}
        """For each window system that the environment names a server of, why it gives no window."""
        for platform in {*(settings.platforms or PLATFORMS)} - FOREIGN_PLATFORMS:
            if (
                (system := WINDOW_SYSTEMS.get(platform))
                and has_user_server(system)
                and not drivers[0].simulated
            ):
                self.users_servers[system] = self._servers[system].get(settings).problem
        self.choice = choose_device(self.supervisor, drivers, settings)
        chosen, device = self.choice.candidate, self.choice.device
        self.driver, identity = chosen.driver, selection.identity_from_files(chosen.driver, settings)
        self._hosts = Hosts(self.supervisor, chosen, device)
        for server in self._servers.values():
            server.serve(self._hosts.setup)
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
        identity = with_whole_stack(identity, chosen.driver, settings)
        self._stack = Stack(self._hosts, identity, self._servers, self.index, self._gate)
        self._blame = Blame(self._stack, self.index, self._open_for_comparison)
        return identity

    def _open_for_comparison(self, settings: Settings) -> Stack | None:
        hosts = hosts_under(self.supervisor, self._stack.hosts, settings)
        identity = with_whole_stack(
            selection.identity_from_files(self.driver, settings), self.driver, settings
        )
        return Stack(hosts, identity, self._servers, self.index, self._gate) if hosts else None

    def preload_everything(self) -> None:
        """Worth it before hundreds of hosts."""
        self.supervisor.api.preload(module_names(), reference=True, faults=True, types=True)

    def run(self, module: str, name: str, reruns: int = 0) -> CaseResult:
        """The gated result. With `reruns`, the last case goes on, and gets that many more retries."""
        case, gate = self.index.in_module(module)[name], self._gate
        self.breaches = []
        if skip := gate.left_out(name):
            return gate.judge(skip)
        # With --drm-device, cases compare the card's state with what it was, so each starts from the console.
        if self._may_have_monitors() and not self._settings.drm_device:
            self._console.before(case)
        if reruns:
            gate = replace(gate, retries=gate.retries + reruns)
        else:
            self.attempts = self._stack.failed_as_owners.pop(case, [])
        result = self._stack.run(case, self.attempts, gate)
        result = gate.after_comparison(self._blame.of_case(case, result, history(self.attempts)))
        for breach in conclude_breaches(self.attempts, gate):
            self.breaches.append(
                gate.after_comparison(self._blame.of_case(case, breach, history(self.attempts)))
            )
        result.breaches = [breach.name for breach in self.breaches]
        return with_rule(result, find_requirement(case.requirement))

    def offer(self, platform: str) -> Offer | CaseResult:
        """What scenarios can use on that platform, or the result that says why none can be played."""
        attempt = self._stack.attempter.attempt(plain_case(self.index, platform), Place.NEW_PROCESS, [])
        if attempt.block and attempt.result.verdict is Status.SKIP:  # No other case will report the fault.
            return unowned(attempt.result, attempt.block.fault)
        return offer_in(attempt) or attempt.result

    def play(self, platform: str, scenario: Scenario) -> CaseResult:
        """The result of a scenario, under the name of the platform's plain combination."""
        case, self.attempts = plain_case(self.index, platform)._replace(scenario=scenario), []
        result = self._stack.run(case, self.attempts, Gate())
        self.breaches = conclude_breaches(self.attempts, Gate())
        return with_rule(result, find_requirement(case.requirement))

    def tear_down(self) -> CaseResult | None:
        """Ends the host. A result if that failed, now or for an earlier host."""
        failure = self._stack.attempter.tear_down()
        self._console.give_back()
        return failure and self._blame.of_teardown(failure)

    def survey(self, drivers: list[Driver], settings: Settings) -> list[selection.Candidate]:
        candidates = selection.survey(self.supervisor, drivers, settings)
        for candidate in candidates:
            candidate.host.close()
        return candidates

    def platforms(self) -> dict[str, str]:
        """For each platform, why it is not available, or else the server that gives it."""
        found = {}
        for platform in (one for one in PLATFORMS if one not in FOREIGN_PLATFORMS):
            problem = self._platform_problem(platform)
            server = None if problem else self.server_for(platform)
            if server and server.unfit:
                problem = f"{SkipKind.MACHINE_LACKS}: {server.unfit}"
            found[platform] = problem or (f"ready ({server.description})" if server else "ready")
        return found

    def server_for(self, platform: str) -> Server | None:
        system = WINDOW_SYSTEMS.get(platform)
        return self._servers[system].get(self._settings) if system else None

    def count_monitors(self) -> int:
        """If the driver dies of the question, a case will report that."""
        with suppress(HostDied):
            return self._stack.hosts.get().api.count_displays() if self._may_have_monitors() else 0
        return 0

    def _may_have_monitors(self) -> bool:
        return not self.driver.simulated and "VK_KHR_display" in self._stack.identity.instance_extensions

    def close(self) -> None:
        self.supervisor.close()
        self._console.give_back()

    def _platform_problem(self, platform: str) -> str:
        assert self._hosts
        if platform in FOREIGN_PLATFORMS:
            return f"{SkipKind.MACHINE_LACKS}: {ANOTHER_SYSTEM}"
        lacking = self._hosts.get().api.lacks_platform(platform)
        if lacking or platform not in WINDOW_SYSTEMS:
            return lacking
        problem = self._servers[WINDOW_SYSTEMS[platform]].get(self._settings).problem
        return problem and f"{SkipKind.MACHINE_LACKS}: {problem}"


def with_rule(result: CaseResult, stated: Requirement) -> CaseResult:
    result.requirement, result.rule, result.link = stated.id, stated.statement, stated.link
    return result
