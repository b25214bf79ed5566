"""Many runs in order: when each case began to fail, and how often it flakes."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import IntEnum
from functools import partial

from vkverdict.catalogue.releases import change_between
from vkverdict.results.model import FAILURES, FLAKES, TEARDOWN, UNJUDGED, CaseResult, Identity, Run
from vkverdict.results.wording import build_title, one_line, simulation_notice
from vkverdict.tracking.releases import suite_change_note
from vkverdict.tracking.witnesses import Witnesses


class Mark(IntEnum):
    """What one run showed of one case."""

    UNTESTED = 0
    PASSED = 1
    FAILED = 2
    FLAKED = 3
    """A flake: it neither starts nor ends a period of failure."""
    FAILED_SOMETIMES = 4
    """Failed some of its repeats."""


def mark_of(case: CaseResult) -> Mark:
    if case.status in FLAKES:
        return Mark.FLAKED
    if case.verdict in UNJUDGED:
        return Mark.UNTESTED
    if case.verdict not in FAILURES:
        return Mark.PASSED
    return Mark.FAILED_SOMETIMES if case.failed_attempts < len(case.attempts) else Mark.FAILED


def series_of(identity: Identity) -> str:
    """Names a driver on a device, with the layers over it. Each such stack has its own history."""
    name = one_line(identity.driver_name) or "unknown driver"
    name = one_line(" over ".join([*identity.layer_manifests, name]))
    title = f"{name} [{identity.vendor_id:04x}:{identity.device_id:04x}]"
    title += " beside other drivers" if identity.other_drivers else ""
    return f"{title} (simulated)" if identity.simulated else title


@dataclass(frozen=True, slots=True)
class Point:
    """One run in a history."""

    source: str
    started: str
    build: str
    notice: str = ""
    release: str = ""


@dataclass(slots=True)
class CaseHistory:
    """The four points describe the latest period of failure."""

    name: str
    runs: int = 0
    """The runs that tested the case."""
    failed_runs: int = 0
    flaky_runs: int = 0
    """Runs that both passed and failed, or whose result differs from the previous run of the same build."""
    last_passing: Point | None = None
    first_failing: Point | None = None
    last_failing: Point | None = None
    fixed_in: Point | None = None
    is_dropped: bool = False
    """The latest run did not test the case, so its state is that of an earlier run."""

    @property
    def flake_rate(self) -> float:
        return self.flaky_runs / self.runs if self.runs else 0.0

    @property
    def suite_change(self) -> str:
        """How the suite changed the case between the two runs where its result last changed."""
        before, after = (
            (self.last_failing, self.fixed_in) if self.fixed_in else (self.last_passing, self.first_failing)
        )
        return suite_change_note(self.name, before.release, after.release) if before and after else ""

    @property
    def state(self) -> str:
        if self.first_failing:
            return "fixed" if self.fixed_in else "failing"
        return "flaky" if self.flaky_runs else "passing"


@dataclass(slots=True)
class Timeline:
    """The runs of one driver on one device, added in any order. Each result takes one byte."""

    causes: dict[str, str] = field(default_factory=dict)
    """Why each case failed, for those who group them."""
    witnesses: Witnesses = field(default_factory=Witnesses)
    _columns: dict[str, int] = field(default_factory=dict)
    _rows: list[tuple[Point, bytearray]] = field(default_factory=list)

    def add(self, run: Run, source: str, marks: Iterable[tuple[str, Mark]]) -> None:
        columns = self._columns
        self.witnesses.add(run.cases)
        row = bytearray(len(columns))
        # A run lists its teardown only if that failed. That mark comes later, and replaces this one.
        for name, mark in itertools.chain([(TEARDOWN, Mark.PASSED)] if run.complete else [], marks):
            try:
                row[columns[name]] = mark
            except KeyError:
                columns[name] = len(row)
                row.append(mark)
        build, notice = build_title(run.identity), simulation_notice(run.identity)
        self._rows.append((Point(source, run.started, build, notice, run.suite_version), row))

    def points(self) -> list[Point]:
        return [point for point, _ in self._in_order()]

    def dropped(self) -> Iterator[tuple[Point, set[str]]]:
        """Each point, with the cases that an earlier run tested and this one did not."""
        earlier = set[str]()
        for point, row in self._in_order():
            tested = set(itertools.compress(self._columns, row))
            yield point, earlier - tested - {TEARDOWN}
            earlier |= tested

    def _in_order(self) -> list[tuple[Point, bytearray]]:
        self._rows.sort(key=lambda row: (_moment(row[0].started), row[0].source))
        for _, row in self._rows if self.witnesses else ():
            row.extend(bytes(len(self._columns) - len(row)))
            for name in self.witnesses.tested(partial(self._is_marked, row)):
                if name in self._columns and not self._is_marked(row, name):
                    row[self._columns[name]] = Mark.PASSED
        return self._rows

    def _is_marked(self, row: bytearray, name: str) -> bool:
        return name in self._columns and bool(row[self._columns[name]])

    def histories(self) -> Iterator[CaseHistory]:
        """The history of every case that some run tested, sorted by name."""
        points, width = self.points(), len(self._columns)
        table = b"".join(row.ljust(width, b"\0") for _, row in self._rows)
        for name, column in sorted(self._columns.items()):
            history = _case_history(name, points, table[column::width])
            if history.runs and not (name == TEARDOWN and history.state == "passing"):
                yield history


def _case_history(name: str, points: list[Point], marks: bytes) -> CaseHistory:
    """`marks` has one Mark for each point, oldest first."""
    history = CaseHistory(name, len(marks) - marks.count(Mark.UNTESTED), is_dropped=not marks[-1])
    if history.runs == marks.count(Mark.PASSED):
        history.last_passing = points[marks.rfind(Mark.PASSED)] if history.runs else None
        return history
    previous: Point | None = None
    was_failing = False
    for point, mark in zip(points, marks, strict=True):
        if mark in (Mark.UNTESTED, Mark.FLAKED):
            history.flaky_runs += mark == Mark.FLAKED
            continue
        failing = mark != Mark.PASSED
        same_build = previous is not None and _are_alike(name, previous, point)
        history.flaky_runs += mark == Mark.FAILED_SOMETIMES or (same_build and failing != was_failing)
        history.failed_runs += failing
        history.last_failing = point if failing else history.last_failing
        if failing and not was_failing:
            history.last_passing, history.first_failing, history.fixed_in = previous, point, None
        elif was_failing and not failing:
            history.fixed_in = point
        previous, was_failing = point, failing
    if history.first_failing is None:
        history.last_passing = previous
    return history


def _are_alike(name: str, one: Point, other: Point) -> bool:
    """Whether the case should give the same result in both runs."""
    is_same_build = (one.build, one.notice) == (other.build, other.notice)
    return is_same_build and not change_between(name, one.release, other.release)


def _moment(started: str) -> datetime:
    try:
        moment = datetime.fromisoformat(started)
    except ValueError:
        return datetime.min.replace(tzinfo=UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
