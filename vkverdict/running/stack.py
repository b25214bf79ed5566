"""Runs cases on one stack: a device of a driver, under a loader and perhaps layers."""

import time
from dataclasses import replace

from vkverdict.gate.attempts import Place, run_attempts
from vkverdict.gate.policy import Gate
from vkverdict.results.model import PASS_OR_SKIP, CaseResult, Identity, SkipKind, Status, skipped
from vkverdict.running.attempter import Attempter, HostAttempt
from vkverdict.running.blocks import BlockedCaseResolver
from vkverdict.running.combinations import MODULE, Combinations
from vkverdict.running.hosts import Hosts
from vkverdict.running.messages import RunCase
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.running.server_in_use import ServerInUse
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS

ANOTHER_SYSTEM = "the operating system that has this platform"


class Stack:
    def __init__(
        self, hosts: Hosts, identity: Identity, servers: dict[str, ServerInUse], index: NameIndex, gate: Gate
    ) -> None:
        self.hosts, self.identity, self.attempter = hosts, identity, Attempter(hosts, servers, identity)
        self._blocks = BlockedCaseResolver(index, gate, self._try_as_owner)
        self._combinations = Combinations(self.attempter, gate, hosts.setup.settings)
        self.failed_as_owners: dict[CaseInfo, list[HostAttempt]] = {}
        """The attempts at cases that ran before their turn. They are its first when a case's turn comes."""
        self._unoffered: dict[tuple[str, str, bool, str], CaseResult] = {}
        """Most cases are of commands that the driver lacks. A host is asked about only the first of each."""

    def run(self, case: CaseInfo, attempts: list[HostAttempt], gate: Gate) -> CaseResult:
        """The gated result. Adds to `attempts`."""
        result = run_attempts(
            attempts, lambda place: self.attempt(case, place, history(attempts, place)), gate
        )
        self._blocks.note(case, result)
        return result

    def attempt(self, case: CaseInfo, place: Place, earlier: list[RunCase]) -> HostAttempt:
        """One attempt. For a block or a breach, the case that fails for the same fault is looked for."""
        attempt = self._attempt(case, place, earlier)
        attempt.result, attempt.breaches = self._blocks.settle(
            case, attempt.result, attempt.block, attempt.met
        )
        return attempt

    def _try_as_owner(self, case: CaseInfo) -> CaseResult:
        attempts: list[HostAttempt] = []
        result = run_attempts(
            attempts, lambda place: self._attempt(case, place, history(attempts, place)), Gate()
        )
        if result.verdict not in PASS_OR_SKIP and not any(one.block or one.met for one in attempts):
            self.failed_as_owners[case] = attempts
        return result

    def _attempt(self, case: CaseInfo, place: Place, earlier: list[RunCase]) -> HostAttempt:
        subject, started = (case.command, case.platform, case.direct, case.needs), time.perf_counter()
        if case.platform in FOREIGN_PLATFORMS:
            attempt = HostAttempt(skipped(case.name, SkipKind.MACHINE_LACKS, ANOTHER_SYSTEM))
        elif skip := self._unoffered.get(subject):
            attempt = HostAttempt(replace(skip, name=case.name, output=""))
        elif case.module == MODULE:
            attempt = self._combinations.attempt(case, place, earlier)
        else:
            attempt = self.attempter.attempt(case, place, earlier)
        if attempt.is_unoffered and attempt.result.verdict is Status.SKIP:
            self._unoffered[subject] = attempt.result
        attempt.result.platform = case.platform
        attempt.result.seconds = round(time.perf_counter() - started, 6)
        return attempt


def history(attempts: list[HostAttempt], place: Place = Place.AFTER_SAME_CASES) -> list[RunCase]:
    """The cases that a process must run first: those that came before the first of these attempts."""
    cases, count = next((one.history for one in attempts if not one.needs_new_process), ([], 0))
    return cases[:count] if place is Place.AFTER_SAME_CASES else []
