"""Has each defect reported once: by the case of its rule if that fails, or else as a breach.

A blocked case is a Skip only if one of those reports its fault, and the gate sees that.
"""

import fnmatch
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from vkverdict.catalogue.blocks import rules_for_breach, rules_for_failed_call
from vkverdict.gate.policy import Gate
from vkverdict.results.model import FAILURES, PASS_OR_SKIP, CaseResult, SkipKind, Status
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
        is_failure = result.verdict not in PASS_OR_SKIP and result.skip_kind != SkipKind.BLOCKED
        self._failures[case] = result if is_failure else None

    def settle(
        self, case: CaseInfo, result: CaseResult, block: Block | None, met: list[CaseResult]
    ) -> tuple[CaseResult, list[CaseResult]]:
        """The case's result, and those of the breaches that it met which no case reports.

        With a block, `result` may be a verdict on the subjects that the case did get.
        """
        met = [breach for breach in met if not self._gate.left_out(breach.name)]
        if block and result.verdict in (Status.PASS, Status.WARN, Status.SKIP):
            self.note(case, result)
            result, met = self._settle_block(case, result, block, met)
        unreported = []
        for breach in met:
            owner, failed = self._owner_of(case, breach)
            if owner:
                result = replace(result, blocked_by=list(dict.fromkeys([*result.blocked_by, *failed])))
            else:
                unreported.append(breach)
        return result, unreported

    def _settle_block(
        self, case: CaseInfo, result: CaseResult, block: Block, met: list[CaseResult]
    ) -> tuple[CaseResult, list[CaseResult]]:
        causes = [breach for breach in met if breach.verdict is Status.FAIL and _explains(breach, block)]
        owner, failed = self._search(block, case.platform, Status.FAIL)
        if owner and not self._gate.knows(owner.name):
            why = f"{owner.name} fails for that, and is neither in this run nor in a baseline"
            return unowned(result, f"{block.fault}; {why}"), [one for one in met if one not in causes]
        if not (owner or causes):
            return unowned(result, f"{block.fault}, and no rule fails for that"), met
        if result.skip_kind == SkipKind.BLOCKED:
            result = replace(
                result, reason=f"{result.reason} (see {owner.rule if owner else _rule(causes[0])})"
            )
        # The owner got the same error from the same call.
        others = [one for one in met if not (owner and block.refusal and one in causes)]
        return replace(result, blocked_by=list(failed)), others

    def _owner_of(self, case: CaseInfo, breach: CaseResult) -> tuple[CaseInfo | None, tuple[str, ...]]:
        """The case that reports the same defect, if the gate sees that case."""
        command, rule = _rule(breach).split(".")
        refusal = _refusal_in(breach)
        owners = rules_for_failed_call(command) if refusal else rules_for_breach(command, rule)
        block, platform = Block("", tuple(owners), refusal), breach.platform or case.platform
        owner, failed = self._search(block, platform, breach.verdict)
        if owner and (failure := self._failures[owner]) and self._gate.knows(owner.name, failure.verdict):
            return owner, failed
        return None, ()

    def _failing_owners(
        self, block: Block, platform: str, verdict: Status
    ) -> tuple[CaseInfo | None, tuple[str, ...]]:
        """The owner, and every case that failed on the way to it. The gate must see each of them fail.

        An owner gives a Fail, or else that verdict.
        """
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
                failed += [case.name] if failure.verdict in FAILURES else []
                if failure.verdict in (Status.FAIL, verdict) and _saw_the_fault(failure, block):
                    return case, tuple(failed)
        return None, ()


def _rule(breach: CaseResult) -> str:
    return ".".join(breach.name.split(".")[:2])


def _refusal_in(breach: CaseResult) -> tuple[str, int] | None:
    """The command and its result, if the breach is that a call failed."""
    calls = (call for call in breach.trace["calls"] if call["id"] == breach.trace["failing"])
    return next(((call["command"], call["result"]) for call in calls if "no_error" in breach.claim), None)


def _explains(breach: CaseResult, block: Block) -> bool:
    if refusal := _refusal_in(breach):
        return refusal == block.refusal
    return any(fnmatch.fnmatchcase(_rule(breach), owner) for owner in block.owners)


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
