"""Reads a folder of runs into timelines, one run in memory at a time."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.results.causes import brief_cause
from vkverdict.results.folder import is_link
from vkverdict.results.model import FAILURES, CaseResult, Status
from vkverdict.results.store import RESULTS_JSON, case_from_line, load_case_lines, results_file
from vkverdict.results.unfinished import UNFINISHED
from vkverdict.tracking.history import Mark, Timeline, mark_of, series_of

_CACHEABLE = (Status.PASS, Status.WARN, Status.SKIP)


@dataclass(slots=True)
class Archive:
    timelines: dict[str, Timeline] = field(default_factory=dict)
    """By `series_of`."""
    unreadable: list[str] = field(default_factory=list)


def read_archive(folder: Path) -> Archive:
    if not os.path.isdir(folder):
        raise SetupError(f"{folder} is not a folder. Name the folder that holds the runs, such as reports/.")
    archive = Archive()
    known: dict[bytes, tuple[str, Mark]] = {}
    for file in _results_files(folder):
        try:
            run, lines = load_case_lines(file)
            marks, parsed = _marks(lines, file, known)
        except SetupError as error:
            archive.unreadable.append(str(error))
            continue
        source = str(file.parent.relative_to(folder))
        timeline = archive.timelines.setdefault(series_of(run.identity), Timeline())
        timeline.add(run, source, [(case.name, mark_of(case)) for case in run.cases] + marks)
        timeline.witnesses.add(parsed)
        timeline.causes |= {c.name: brief_cause(c) for c in run.cases + parsed if c.verdict in FAILURES}
    if not archive.timelines:
        raise SetupError(
            archive.unreadable[0] if archive.unreadable else f"there is no {RESULTS_JSON} under {folder}"
        )
    return archive


def _results_files(folder: Path) -> Iterator[Path]:
    """Follows links such as `latest`, but yields each run only once."""
    seen: set[str] = set()
    for parent, children, files in os.walk(folder, followlinks=True):
        children.sort(key=lambda child: (is_link(Path(parent, child)), child))
        real = os.path.realpath(parent)
        if real in seen:
            children.clear()
        elif RESULTS_JSON in files or UNFINISHED in files:
            yield results_file(Path(parent))
        seen.add(real)


def _marks(
    lines: list[bytes], file: Path, known: dict[bytes, tuple[str, Mark]]
) -> tuple[list[tuple[str, Mark]], list[CaseResult]]:
    """Each line's mark, and the cases that were parsed, which include every failure.

    Caches by the start of each line: most are the same in every run, and parsing them all is slow.
    """
    marks, parsed = [], []
    for line in lines:
        name_and_status = line.partition(b',"verdict":')[0]
        mark = known.get(name_and_status)
        if mark is None:
            parsed.append(case := case_from_line(line, file))
            mark = (case.name, mark_of(case))
            if case.status in _CACHEABLE:
                known[name_and_status] = mark
        marks.append(mark)
    return marks, parsed
