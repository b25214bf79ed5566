"""Reads the runs of a report, and chooses those that it shows in full."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from vkverdict.html.trend import Series
from vkverdict.results.model import Run
from vkverdict.results.store import load_run, results_file
from vkverdict.results.wording import driver_title
from vkverdict.tracking.history import series_of

MOST_IN_FULL = 8
"""More columns than this do not fit a screen."""


@dataclass(frozen=True, slots=True)
class ShownRun:
    number: int
    """From 1, in the order of the command line."""
    label: str
    source: str
    run: Run


@dataclass(frozen=True, slots=True)
class Runs:
    shown: list[ShownRun]
    series: list[Series]
    count: int


def read_runs(paths: Iterable[Path]) -> Runs:
    """With too many runs, only each driver's latest stays in memory. The trend includes them all."""
    distinct = _without_repeats(paths)
    kept: dict[str, Run] = {}
    series: dict[str, Series] = {}
    for path in distinct:
        run = kept[str(path)] = load_run(path)
        series.setdefault(series_of(run.identity), Series(run.identity)).add(run, str(path))
        if len(distinct) > MOST_IN_FULL:
            kept = {source: kept[source] for source in (each.latest_source() for each in series.values())}
    return Runs(_labelled(kept), list(series.values()), len(distinct))


def _without_repeats(paths: Iterable[Path]) -> list[Path]:
    """`reports/*` names the latest run twice."""
    by_file: dict[str, Path] = {}
    for path in paths:
        by_file.setdefault(os.path.realpath(results_file(path)), path)
    return list(by_file.values())


def _labelled(runs: dict[str, Run]) -> list[ShownRun]:
    uses = Counter(_title(run) for run in runs.values())
    return [
        ShownRun(number, _title(run) + (f", run {number}" if uses[_title(run)] > 1 else ""), source, run)
        for number, (source, run) in enumerate(runs.items(), 1)
    ]


def _title(run: Run) -> str:
    """The title heads columns far from the notices, so it repeats them in short."""
    identity, title = run.identity, driver_title(run.identity)
    marks = {"simulated": identity.simulated, "injected": identity.injected, "incomplete": not run.complete}
    return title + "".join(f" ({mark})" for mark, holds in marks.items() if holds and mark not in title)
