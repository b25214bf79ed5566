"""One driver over its runs: how many cases failed in each, and which changed when."""

from collections import Counter
from dataclasses import dataclass, field

from vkverdict.results.model import Identity, Run
from vkverdict.tracking.history import Mark, Point, Timeline, mark_of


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
    """One of "broke", "failing", "fixed", "flaky" and "dropped". A failing case was never seen to pass."""
    point: Point | None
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

    def latest_source(self) -> str:
        return self._timeline.points()[-1].source

    def steps(self) -> list[Step]:
        """Oldest first."""
        points = zip(self._timeline.points(), self._timeline.dropped_counts(), strict=True)
        return [Step(point, *self._counts[point.source], dropped) for point, dropped in points]

    def changes(self) -> list[Change]:
        """Regressions first, and of each kind the latest first."""
        groups: dict[tuple[str, Point | None], list[str]] = {}
        for case in self._timeline.histories():
            if case.state == "failing" and case.is_dropped:
                groups.setdefault(("dropped", None), []).append(case.name)
            elif case.state == "failing":
                kind = "broke" if case.last_passing else "failing"
                groups.setdefault((kind, case.first_failing), []).append(case.name)
            elif case.state == "fixed":
                groups.setdefault(("fixed", case.fixed_in), []).append(case.name)
            if case.flaky_runs:
                groups.setdefault(("flaky", None), []).append(case.name)
        return [
            Change(kind, point, groups[kind, point])
            for kind in ("broke", "fixed", "dropped", "flaky", "failing")
            for point in (None, *reversed(self._timeline.points()))
            if (kind, point) in groups
        ]
