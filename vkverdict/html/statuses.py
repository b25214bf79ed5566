"""The colour of the statuses, and counts of them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from vkverdict.results.model import RANK, CaseResult, Status

TONES = {
    Status.CRASH: "bad",
    Status.TIMEOUT: "bad",
    Status.FAIL: "bad",
    Status.MISSING: "bad",
    Status.UNEXPECTED_IMPROVEMENT: "improved",
    Status.FLAKE: "warn",
    Status.KNOWN_FLAKE: "known",
    Status.EXPECTED_FAIL: "known",
    Status.WARN: "warn",
    Status.PASS: "pass",
    Status.SKIP: "skip",
}
"""The CSS class of each status."""


@dataclass(frozen=True, slots=True)
class Share:
    """One part of a count, and of the bar that draws it."""

    label: str
    tone: str
    count: int


def shares_of(cases: Iterable[CaseResult]) -> list[Share]:
    """The most severe status first."""
    counts = Counter(case.status for case in cases)
    return [Share(status, TONES[status], counts[status]) for status in sorted(counts, key=RANK.__getitem__)]
