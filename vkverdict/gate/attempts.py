"""Whether a case is run again, where and why; and the one result that its attempts give.

`next_step` makes every such decision. Nothing else repeats a case.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import TypeVar

from vkverdict.gate.policy import Gate
from vkverdict.results.model import PASS_OR_SKIP, RANK, CaseResult, SkipKind, Status
from vkverdict.results.outcome import fails_gate

A = TypeVar("A", bound="Attempt")
MOST_EXCUSES = 2
"""A failure that comes back more often than this counts, whatever the machine did."""


class Place(Enum):
    SAME_PROCESS = auto()
    NEW_PROCESS = auto()
    AFTER_SAME_CASES = auto()
    """A new process, which first runs the cases that came before the first attempt."""


@dataclass(frozen=True, slots=True)
class Step:
    place: Place
    reason: str = ""
    """Empty for the first attempt."""


@dataclass(slots=True)
class Attempt:
    result: CaseResult
    place: Place = Place.SAME_PROCESS
    change: str = ""
    """What changed under the case, such as the list of monitors."""
    stall: str = ""
    """What stood still during the case: the machine, or a window server."""
    timed_out: bool = False
    """The result comes from a wait that ran out."""
    needs_new_process: bool = False
    """The case stopped before it judged anything, to start again as the first of a process."""
    breaches: list[CaseResult] = field(default_factory=list)
    """The broken invariants that it reports beside its result."""

    @property
    def excuse(self) -> str:
        """Why a bad result may not be the driver's fault. A crash never has one."""
        result = self.result
        is_good = result.verdict in PASS_OR_SKIP and result.skip_kind != SkipKind.BLOCKED
        if is_good or result.verdict is Status.CRASH or result.sanitizer or result.suite_error:
            return ""
        return self.change or (self.stall if self.timed_out else "")


def run_attempts(attempts: list[A], attempt: Callable[[Place], A], gate: Gate) -> CaseResult:
    """Adds to `attempts`, which may already hold some."""
    while step := next_step(attempts, gate) or _step_for_a_breach(attempts, gate):
        attempts.append(made := attempt(step.place))
        made.place, made.result.attempt_reason = step.place, step.reason
    return conclude(attempts, gate)


def conclude_breaches(attempts: Sequence[Attempt], gate: Gate) -> list[CaseResult]:
    return [conclude(own, gate) for own in _by_breach(attempts)]


def breach_in(breaches: Sequence[CaseResult], name: str, witness: CaseResult) -> CaseResult:
    """The breach of that name. If it is absent, a Pass, unless the case did not get far enough to meet it."""
    is_judged = witness.verdict in (Status.PASS, Status.WARN, Status.FAIL)
    absent = CaseResult(name, Status.PASS if is_judged else Status.SKIP)
    found = next((one for one in breaches if one.name == name), absent)
    return replace(found, attempt_reason=witness.attempt_reason)


def _by_breach(attempts: Sequence[Attempt]) -> Iterator[list[Attempt]]:
    """A breach is excused, retried and concluded as a case is, from the attempts at the case that met it."""
    for name in sorted({breach.name for attempt in attempts for breach in attempt.breaches}):
        yield [replace(one, result=breach_in(one.breaches, name, one.result)) for one in attempts]


def _step_for_a_breach(attempts: Sequence[Attempt], gate: Gate) -> Step | None:
    return next(filter(None, (next_step(own, gate) for own in _by_breach(attempts))), None)


def next_step(attempts: Sequence[Attempt], gate: Gate) -> Step | None:
    if not attempts:
        return Step(Place.NEW_PROCESS if gate.repeat > 1 else Place.SAME_PROCESS)
    last, (counted, excused) = attempts[-1], _split(attempts)
    if last.needs_new_process:
        return Step(Place.NEW_PROCESS, last.result.attempt_reason)
    if excused and excused[-1] is last.result:
        # After a stall, work of the last attempt may still be pending in the driver.
        place = Place.SAME_PROCESS if last.change else Place.NEW_PROCESS
        return Step(last.place if last.place is Place.AFTER_SAME_CASES else place, last.excuse)
    first, *retries = counted
    if gate.repeat > 1:
        is_done = len(counted) >= gate.repeat or first.verdict is Status.SKIP
        return None if is_done else Step(Place.NEW_PROCESS, "--repeat")
    if first.suite_error or not _is_red(first, gate):
        return None
    cleared = [_clears(retry, gate) for retry in retries]
    if cleared[-2:] == [True, True]:
        return None
    if cleared[-1:] == [True]:  # A failure that needs the cases before it is no flake.
        return Step(Place.AFTER_SAME_CASES, "it passed alone, so it ran after the same cases as at first")
    return Step(Place.NEW_PROCESS, "a retry was asked for") if cleared.count(False) < gate.retries else None


def conclude(attempts: Sequence[Attempt], gate: Gate) -> CaseResult:
    """The gated result, which holds every attempt."""
    counted, excused = _split(attempts)
    first, *retries = counted
    cleared = [_clears(retry, gate) for retry in retries]
    # Repeats look for rare failures. And what was green at first was retried only for another's sake.
    if gate.repeat > 1 or not _is_red(first, gate):
        shown = gate.judge(_worst_of(counted))
    elif cleared[-2:] == [True, True]:
        shown = replace(_worst_of(counted), gated=Status.FLAKE)
    elif any(cleared):
        note = "It passed alone, and failed again behind the cases that ran before it."
        shown = gate.judge(replace(first, note=note))
    else:
        shown = gate.judge(first)
    made = [attempt.result for attempt in attempts if not attempt.needs_new_process]
    return _with_attempts(_flake_if_worse(excused, shown, gate), made)


def after_lost_attempts(lost: Sequence[Attempt], result: CaseResult, gate: Gate) -> CaseResult:
    """For a case that another worker has concluded, knowing nothing of those."""
    excused, (first, *later) = [attempt.result for attempt in lost], result.attempts or [result]
    made = [*excused, replace(first, attempt_reason=lost[-1].excuse), *later]
    return _with_attempts(_flake_if_worse(excused, result, gate), made)


def worse_of(earlier: CaseResult, later: CaseResult, strict_warnings: bool) -> CaseResult:
    """For two results of one case, as from two workers that each ran it."""
    worse = min(later, earlier, key=lambda one: (not fails_gate(one, strict_warnings), RANK[one.verdict]))
    return _with_attempts(worse, [one for result in (earlier, later) for one in result.attempts or [result]])


def _flake_if_worse(excused: Sequence[CaseResult], shown: CaseResult, gate: Gate) -> CaseResult:
    """An excused failure does not fail the gate, and does not pass for a Pass or a Skip either."""
    worst = _worst_of([shown, *excused])
    if worst is shown or fails_gate(shown, gate.strict_warnings) or shown.status is Status.EXPECTED_FAIL:
        return shown
    return replace(worst, gated=Status.FLAKE)


def _worst_of(results: Sequence[CaseResult]) -> CaseResult:
    return min(results, key=lambda result: (not result.suite_error, RANK[result.verdict]))


def _with_attempts(shown: CaseResult, attempts: Sequence[CaseResult]) -> CaseResult:
    if len(attempts) == 1:
        return shown
    return replace(
        shown,
        seconds=sum(attempt.seconds for attempt in attempts),
        attempt_reason="",
        blocked_by=sorted({name for attempt in attempts for name in attempt.blocked_by}),
        attempts=[_own_part(attempt, shown) for attempt in attempts],
    )


def _split(attempts: Sequence[Attempt]) -> tuple[list[CaseResult], list[CaseResult]]:
    """The results that count, and those that are excused."""
    counted, excused = list[CaseResult](), list[CaseResult]()
    for attempt in attempts:
        if not attempt.needs_new_process:
            (excused if attempt.excuse and len(excused) < MOST_EXCUSES else counted).append(attempt.result)
    return counted, excused


def _is_red(result: CaseResult, gate: Gate) -> bool:
    return fails_gate(gate.judge(result), gate.strict_warnings)


def _clears(retry: CaseResult, gate: Gate) -> bool:
    """An attempt with no verdict on the driver is no evidence of a flake, nor is another failure."""
    return retry.verdict is not Status.SKIP and not _is_red(retry, gate)


def _own_part(attempt: CaseResult, shown: CaseResult) -> CaseResult:
    """An attempt without the bulk that its case already has."""
    return replace(
        attempt,
        requirement="",
        rule="",
        link="",
        rerun="",
        answers={} if attempt.answers == shown.answers else attempt.answers,
        pictures={} if attempt.pictures == shown.pictures else attempt.pictures,
        trace={} if attempt.trace == shown.trace else attempt.trace,
    )
