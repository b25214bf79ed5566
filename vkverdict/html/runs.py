"""Reads the runs of a report, and chooses those that it shows in full."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from vkverdict.html.trend import Series
from vkverdict.results.findings import known_defect
from vkverdict.results.model import PASS_OR_SKIP, Run
from vkverdict.results.store import load_run, results_file
from vkverdict.results.wording import stack_title
from vkverdict.tracking.history import series_of
from vkverdict.tracking.releases import mixed_releases_notice

MOST_IN_FULL = 8
"""More columns than this do not fit a screen."""


@dataclass(frozen=True, slots=True)
class ShownRun:
    number: int
    """From 1, in the order of the command line."""
    label: str
    source: str
    run: Run
    dropped: set[str]
    """The cases that an earlier run of this driver tested, and this one did not."""


@dataclass(frozen=True, slots=True)
class Runs:
    shown: list[ShownRun]
    series: list[Series]
    count: int
    releases_notice: str


def read_runs(paths: Iterable[Path]) -> Runs:
    """With too many runs, only each driver's latest stays in memory. The trend includes them all."""
    distinct = _without_repeats(paths)
    kept: dict[str, Run] = {}
    series: dict[str, Series] = {}
    releases = set[str]()
    for path in distinct:
        run = kept[str(path)] = load_run(path)
        releases.add(run.suite_version)
        series.setdefault(series_of(run.identity), Series(run.identity)).add(run, str(path))
        if len(distinct) > MOST_IN_FULL:
            kept = {source: kept[source] for source in (each.latest_source() for each in series.values())}
    # A run of an earlier release knew of no findings.
    for run in kept.values():
        for case in (case for case in run.cases if case.verdict not in PASS_OR_SKIP):
            case.finding = case.finding or known_defect(case, run.identity)
    return Runs(
        _labelled(kept, series), list(series.values()), len(distinct), mixed_releases_notice(releases)
    )


def _without_repeats(paths: Iterable[Path]) -> list[Path]:
    """`reports/*` names the latest run twice."""
    by_file: dict[str, Path] = {}
    for path in paths:
        by_file.setdefault(os.path.realpath(results_file(path)), path)
    return list(by_file.values())


def _labelled(runs: dict[str, Run], series: dict[str, Series]) -> list[ShownRun]:
    uses = Counter(_title(run) for run in runs.values())
    shown = []
    for number, (source, run) in enumerate(runs.items(), 1):
        label = _title(run) + (f", run {number}" if uses[_title(run)] > 1 else "")
        dropped = series[series_of(run.identity)].dropped_in(source)
        shown.append(ShownRun(number, label, source, run, dropped))
    return shown


def _title(run: Run) -> str:
    """The title heads columns far from the notices, so it repeats them in short."""
    identity, title = run.identity, stack_title(run.identity)
    marks = {"simulated": identity.simulated, "injected": identity.injected, "incomplete": not run.complete}
    return title + "".join(f" ({mark})" for mark, holds in marks.items() if holds and mark not in title)
