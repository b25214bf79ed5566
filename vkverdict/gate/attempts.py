"""One result from several attempts at a case."""

from dataclasses import replace
from enum import Enum

from vkverdict.results.model import RANK, CaseResult


class Start(Enum):
    """Where an attempt runs."""

    IN_TURN = "in the process that the run has"
    ALONE = "in a new process"
    BEHIND_THE_SAME = "in a new process, behind all that ran before the first attempt in its own"


def worst_of(attempts: list[CaseResult]) -> CaseResult:
    return min(attempts, key=lambda attempt: (not attempt.suite_error, RANK[attempt.verdict]))


def with_attempts(shown: CaseResult, attempts: list[CaseResult]) -> CaseResult:
    """The attempt that reports show, holding all of them."""
    if len(attempts) == 1:
        return shown
    return replace(
        shown,
        seconds=sum(attempt.seconds for attempt in attempts),
        attempts=[_own_part(attempt, shown) for attempt in attempts],
    )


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
