"""Causes, and what was tested, as lines of text."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from vkverdict.results.causes import FLAKY, Cause, family_of
from vkverdict.results.model import Run, Status
from vkverdict.results.untested import Untested
from vkverdict.results.wording import failure_text, first_few, one_line, stack_title, tally, verdict_words
from vkverdict.system import quoted

_MOST_COMMANDS = 3
_MOST_NOTES = 2
_MOST_BASELINE_NOTES = 20
_LABEL_WIDTH = 15
MOST_IN_FULL = 15


def verdict_line(run: Run, exit_code: int) -> str:
    return f"{verdict_words(exit_code)}. {stack_title(run.identity)}: {tally(run.cases)}"


def cause_heading(cause: Cause) -> str:
    """A rule or a reason is too long for a heading, and the example below gives it."""
    is_crash_or_hang = cause.example.verdict in (Status.CRASH, Status.TIMEOUT) and cause.heading != FLAKY
    what = (
        cause.diagnosis
        if is_crash_or_hang or cause.example.sanitizer or cause.member
        else cause.example.requirement.partition(".")[2]
    )
    return one_line(f"{cause.number}. {tally(cause.cases)}" + (what and f": {what}"))


def cause_text(cause: Cause, folder: Path, more: Iterable[tuple[str, str]] = ()) -> str:
    """The cause's example in full, and a command that shows its other cases."""
    rows, rest, families = list(more), len(cause.cases) - 1, _families(cause.commands)
    if rest:
        command, is_selected, _ = cause.example.rerun.rpartition(" --case=")
        where = f", in {first_few(families, _MOST_COMMANDS)}" if len(cause.commands) > 1 else ""
        if cause.member:
            others = {case.name.split(".")[1] for case in cause.cases} - {cause.example.name.split(".")[1]}
            where += f", which break {first_few(sorted(others), _MOST_COMMANDS)}" if others else ""
        how = f"{command} -v --case={quoted([_pattern(cause)])}" if is_selected else "results.json has them"
        rows += [("similar", f"{rest} more{where}"), ("see all", how)]
    return failure_text(cause.example, rows, folder)


def cause_line(cause: Cause) -> str:
    status = f"{cause.example.status} {one_line(cause.example.occurs)}".rstrip()
    return f"{len(cause.cases):5} {status}: {one_line(cause.title)} [{cause.example.name}]"


def cause_lines(causes: Sequence[Cause], most: int) -> list[str]:
    """With more than `most` causes, lists those with the most cases and sums up the rest."""
    if len(causes) <= most:
        return [cause_line(cause) for cause in causes]
    largest = sorted(causes, key=lambda cause: -len(cause.cases))[: most - 1]
    rest = [cause for cause in causes if cause not in largest]
    cases = [case for cause in rest for case in cause.cases]
    lines = [cause_line(cause) for cause in causes if cause in largest]
    return [*lines, f"{len(cases):5} more, of {len(rest)} causes: {tally(cases)}"]


def tested_lines(run: Run, verbosity: int) -> list[str]:
    """A verbosity below 0 leaves out the areas; above 0 adds every skip reason."""
    untested = Untested(run)
    rows = [(area.name, str(area)) for area in untested.areas if area.name and verbosity >= 0]
    rows += untested.gaps() if run.cases else []
    notes = Counter(case.note for case in run.cases if case.note).most_common()
    note_lines = [f"{one_line(note)} ({count:,})" for note, count in notes]
    rows += (
        [("note", note) for note in note_lines]
        if verbosity > 0
        else [("notes", first_few(note_lines, _MOST_NOTES))]
    )
    rows += [("baseline", note) for note in _shortened(run.notes, _MOST_BASELINE_NOTES)]
    lines = [f"{one_line(label):<{_LABEL_WIDTH - 1}} {text}" for label, text in rows if text]
    if verbosity > 0:
        skips = Counter(case.reason for case in run.cases if case.status is Status.SKIP)
        lines += [f"{count:6}  {one_line(reason)}" for reason, count in sorted(skips.items())]
    return lines


def empty_selections(run: Run, selections: Mapping[str, Sequence[str]]) -> list[str]:
    """A line for each case pattern whose cases all skipped or were left out."""
    lines, cases = [], {case.name: case for case in run.cases}
    for pattern, names in selections.items():
        matches = [cases[name] for name in names if name in cases]
        if all(case.verdict is Status.SKIP for case in matches) and (matches or not run.shard):
            reasons = [reason for reason, _ in Counter(case.reason for case in matches).most_common()]
            why = first_few(reasons, _MOST_NOTES) or "other options leave its cases out"
            lines.append(one_line(f"{pattern} judged nothing: {why}"))
    return lines


def _shortened(notes: Sequence[str], most: int) -> list[str]:
    lines = [one_line(note) for note in notes]
    if len(lines) <= most:
        return lines
    return [*lines[:most], f"and {len(lines) - most} more, which results.json lists"]


def _families(commands: Sequence[str]) -> list[str]:
    """vkFoo* stands for vkFoo, vkFoo2 and vkFooKHR."""
    members: dict[str, list[str]] = {}
    for command in commands:
        members.setdefault(family_of(command), []).append(command)
    return [f"{stem}*" if len(each) > 1 else each[0] for stem, each in members.items()]


def _pattern(cause: Cause) -> str:
    """A glob that matches every case of the cause, and possibly other cases."""
    names, platform = [case.name.split(".") for case in cause.cases], cause.example.platform
    command, rule = (_common_start({name[part] for name in names}) for part in (0, 1))
    variants = f"*.{platform}*" if all(platform in name[2:] for name in names) else "*"
    return re.sub(r"\*[.*]*\*", "*", f"{command}.{rule}{variants}")


def _common_start(words: set[str]) -> str:
    return os.path.commonprefix(list(words)) + ("*" if len(words) > 1 else "")  # noqa: RUF071
