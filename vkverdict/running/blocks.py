"""A blocked case is a Skip only if another case fails for the same fault, and the gate knows that case."""

import fnmatch
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from vkverdict.gate.policy import Gate
from vkverdict.results.model import FAILURES, CaseResult, SkipKind, Status
from vkverdict.running.messages import Block
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.text import printable


class BlockedCaseResolver:
    def __init__(self, index: NameIndex, gate: Gate, try_case: Callable[[CaseInfo], CaseResult]) -> None:
        self._index, self._gate, self._try_case = index, gate, try_case
        self._failures: dict[CaseInfo, CaseResult | None] = {}
        self._search = cache(self._failing_owners)

    def note(self, case: CaseInfo, result: CaseResult) -> None:
        """A case that has run is not run again to see if it is an owner."""
        is_failure = result.verdict in FAILURES and result.skip_kind != SkipKind.BLOCKED
        self._failures[case] = result if is_failure else None

    def settle(self, case: CaseInfo, result: CaseResult, block: Block) -> CaseResult:
        """`result` may be a verdict on the subjects that the case did get."""
        self.note(case, result)
        owner, failed = self._search(block, case.platform)
        if not owner:
            return unowned(result, f"{block.fault}, and no rule fails for that")
        if not self._gate.knows(owner.name):
            why = f"{owner.name} fails for that, and is neither in this run nor in a baseline"
            return unowned(result, f"{block.fault}; {why}")
        if result.skip_kind == SkipKind.BLOCKED:
            result = replace(result, reason=f"{result.reason} (see {owner.rule})")
        return replace(result, blocked_by=list(failed))

    def _failing_owners(self, block: Block, platform: str) -> tuple[CaseInfo | None, tuple[str, ...]]:
        """The owner, and every case that failed on the way to it. The gate must see each of them fail."""
        rules = self._index.by_rule
        named = (
            case for owner in block.owners for rule in fnmatch.filter(rules, owner) for case in rules[rule]
        )
        cases = [one for one in named if one.platform in (platform, "") and not self._gate.left_out(one.name)]
        failed = []
        for case in sorted(cases, key=lambda one: not self._gate.knows(one.name)):
            if case not in self._failures:
                self.note(case, self._try_case(case))
            if failure := self._failures[case]:
                failed.append(case.name)
                if failure.verdict is Status.FAIL and _saw_the_fault(failure, block):
                    return case, tuple(failed)
        return None, ()


def _saw_the_fault(failure: CaseResult, block: Block) -> bool:
    """A rule that fails for another reason does not account for a call that failed."""
    if not block.refusal:
        return True
    calls = failure.trace.get("calls", ())
    return any((call.get("command"), call.get("result")) == block.refusal for call in calls)


def unowned(seen: CaseResult, reason: str) -> CaseResult:
    return replace(missing(seen, reason), skip_kind=str(SkipKind.BLOCKED))


def missing(seen: CaseResult, reason: str) -> CaseResult:
    """Whatever went wrong in the case stays in its result."""
    if seen.verdict is Status.PASS:
        seen = replace(seen, expected="", observed="")
    return replace(seen, verdict=Status.MISSING, reason=printable(reason), skip_kind="")
