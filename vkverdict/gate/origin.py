"""The comment in which a baseline records the driver and the release that wrote it."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vkverdict.catalogue.releases import oldest_release_with
from vkverdict.gate.baseline import BaselineEntry, index_entries, parse_baseline
from vkverdict.results.model import Run
from vkverdict.results.wording import one_line, stack_title
from vkverdict.textfile import read_lines
from vkverdict.versions import version_in

_START = "# Known failures of "
# A spreadsheet may put the line in quotes, or split it at the comma.
_RECORD = re.compile(r'\W*Known failures of .*?[,;\t" ]+written by vkverdict (\d+(?:\.\d+)+)')


class Origin(NamedTuple):
    release: str = ""
    file: str = ""
    is_recorded: bool = True
    """Otherwise the release is the oldest that has all the file's cases."""

    def __str__(self) -> str:
        says = "is from" if self.is_recorded else "records no release, and is taken to be from"
        return f"{self.file} {says} {self.release}"


def read_with_origin(baselines: Iterable[Path]) -> tuple[dict[str, BaselineEntry], Origin]:
    """Their entries, and the newest origin, because that puts the fewest results down to the suite."""
    entries, origins = list[BaselineEntry](), list[Origin]()
    for path in baselines:
        lines = read_lines(path, "baseline")  # Only once: it may be a pipe.
        entries += (own := list(parse_baseline(lines, str(path))))
        recorded = _record_in(lines)[1]
        release = recorded or oldest_release_with(entry.name for entry in own)
        origins.append(Origin(release, str(path), bool(recorded)))
    return index_entries(entries), max(origins, key=lambda one: version_in(one.release), default=Origin())


def with_origin(lines: list[str], run: Run) -> list[str]:
    """The baseline's lines, with a record of the run in place of an earlier one."""
    place, release = _record_in(lines)
    # A part of a run has not seen all that the release added.
    if not lines or (run.complete and not run.shard):
        release = max(release, run.suite_version, key=version_in)
    by = f", written by vkverdict {one_line(release)}" if release else ""
    record = f"{_START}{stack_title(run.identity)}{by}."
    if place is None and lines and _is_old_heading(lines[0], run):
        place = 0
    if place is not None:
        return [*lines[:place], record, *lines[place + 1 :]]
    if not lines:
        return [record]
    return [record, "", *lines] if release else lines


def _record_in(lines: list[str]) -> tuple[int | None, str]:
    found = ((place, match[1]) for place, line in enumerate(lines) if (match := _RECORD.match(line)))
    return next(found, (None, ""))


def _is_old_heading(line: str, run: Run) -> bool:
    """As the first two releases wrote it. One that someone has added a clause to is theirs, and stays."""
    version = r"[^,;]*(\([^)]*\))?"
    return bool(re.fullmatch(rf"{_START}{re.escape(run.identity.driver_name)} {version}\.", line.strip()))
