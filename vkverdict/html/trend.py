"""One driver over its runs: how many cases failed in each, and which changed when."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from vkverdict.results.model import Identity, Run
from vkverdict.tracking.history import CaseHistory, Mark, Point, Timeline, mark_of

_KINDS = ("broke", "fixed", "dropped", "flaky", "failing")


@dataclass(frozen=True, slots=True)
class Step:
    point: Point
    failed: int
    flaked: int
    passed: int
    complete: bool
    dropped: int
    """The cases that an earlier run tested, and this one did not."""


@dataclass(frozen=True, slots=True)
class Change:
    """Cases that changed in the same way in the same run."""

    kind: str
    """One of _KINDS. A failing case was never seen to pass."""
    point: Point | None
    suite_change: str
    cases: list[str]


@dataclass(slots=True)
class Series:
    identity: Identity
    _timeline: Timeline = field(default_factory=Timeline)
    _counts: dict[str, tuple[int, int, int, bool]] = field(default_factory=dict)

    def add(self, run: Run, source: str) -> None:
        by_name = {case.name: mark_of(case) for case in run.cases}
        self._timeline.add(run, source, by_name.items())
        marks = Counter(by_name.values())
        failed = marks[Mark.FAILED] + marks[Mark.FAILED_SOMETIMES]
        self._counts[source] = failed, marks[Mark.FLAKED], marks[Mark.PASSED], run.complete

    @property
    def run_count(self) -> int:
        return len(self._counts)

    def latest_source(self) -> str:
        return self._timeline.points()[-1].source

    def steps(self) -> list[Step]:
        """Oldest first."""
        points = self._timeline.dropped()
        return [Step(point, *self._counts[point.source], len(dropped)) for point, dropped in points]

    def dropped_in(self, source: str) -> set[str]:
        return next(names for point, names in self._timeline.dropped() if point.source == source)

    def changes(self) -> list[Change]:
        """Regressions first, and of each kind the latest first."""
        groups: dict[tuple[str, Point | None, str], list[str]] = {}
        for case in self._timeline.histories():
            for key in _changes_of(case):
                groups.setdefault(key, []).append(case.name)
        points = [None, *reversed(self._timeline.points())]
        order = sorted(groups, key=lambda key: (_KINDS.index(key[0]), points.index(key[1]), key[2]))
        return [Change(*key, groups[key]) for key in order]


def _changes_of(case: CaseHistory) -> Iterator[tuple[str, Point | None, str]]:
    if case.state == "failing" and case.is_dropped:
        yield "dropped", None, ""
    elif case.state == "failing":
        yield "broke" if case.last_passing else "failing", case.first_failing, case.suite_change
    elif case.state == "fixed":
        yield "fixed", case.fixed_in, case.suite_change
    if case.flaky_runs:
        yield "flaky", None, ""
