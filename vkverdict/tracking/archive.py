"""Reads a folder of runs into timelines, one run in memory at a time."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.results.model import Identity
from vkverdict.results.records import case_from_json
from vkverdict.results.shapes import ShapeError, check_case
from vkverdict.results.store import RESULTS_JSON, damaged, load_records
from vkverdict.results.wording import one_line
from vkverdict.tracking.history import Mark, Timeline, mark_of

_PLAIN_MARKS = {"Pass": Mark.PASSED, "Warn": Mark.PASSED, "Skip": Mark.UNTESTED}


@dataclass(slots=True)
class Archive:
    timelines: dict[str, Timeline] = field(default_factory=dict)
    """By driver and device: the runs of one say nothing about another."""
    unreadable: list[str] = field(default_factory=list)


def read_archive(folder: Path) -> Archive:
    if not os.path.isdir(folder):
        raise SetupError(f"{folder} is not a folder. Name the folder that holds the runs, such as reports/.")
    archive = Archive()
    for file in _results_files(folder):
        try:
            run, records = load_records(file)
            marks = _marks(records, file)
        except SetupError as error:
            archive.unreadable.append(str(error))
            continue
        source = str(file.parent.relative_to(folder))
        archive.timelines.setdefault(_series(run.identity), Timeline()).add_marks(run, source, marks)
    if not archive.timelines:
        raise SetupError(
            archive.unreadable[0] if archive.unreadable else f"there is no {RESULTS_JSON} under {folder}"
        )
    return archive


def _results_files(folder: Path) -> Iterator[Path]:
    """Follows links, but reads no run twice: `latest` is one."""
    seen: set[str] = set()
    for parent, children, files in os.walk(folder, followlinks=True):
        children.sort(key=lambda child: (os.path.islink(os.path.join(parent, child)), child))
        real = os.path.realpath(parent)
        if real in seen:
            children.clear()
        elif RESULTS_JSON in files:
            yield Path(parent, RESULTS_JSON)
        seen.add(real)


def _marks(records: list[Any], file: Path) -> list[tuple[str, Mark]]:
    marks = []
    try:
        for record in records:
            # Nearly every record is plain, and building a CaseResult from each would take most of the time.
            mark = _PLAIN_MARKS.get(record["status"])
            if mark is None or type(record["name"]) is not str:
                check_case(record)
                mark = mark_of(case_from_json(record))
            marks.append((record["name"], mark))
    except ShapeError as error:
        raise damaged(file, error) from None
    except (KeyError, TypeError, RecursionError):
        raise damaged(file, "a case has no name or no status") from None
    return marks


def _series(identity: Identity) -> str:
    name = one_line(identity.driver_name) or "unknown driver"
    return f"{name} [{identity.vendor_id:04x}:{identity.device_id:04x}]" + " (simulated)" * identity.simulated
