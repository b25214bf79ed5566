"""Brings a baseline up to date with a run, and keeps what people wrote in it."""

import re
from dataclasses import dataclass, field

from vkverdict.gate.baseline import index_entries, is_of_another_suite, parse_baseline, split_line
from vkverdict.gate.origin import with_origin
from vkverdict.gate.policy import is_a_loss, is_ignored, is_inconclusive
from vkverdict.results.model import FAILURES, FLAKES, REQUIRE_PREFIX, CaseResult, Run, Status
from vkverdict.results.wording import one_line, simulation_notice


@dataclass(slots=True)
class Refreshed:
    lines: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    removed: list[str] = field(default_factory=list)
    untested: list[str] = field(default_factory=list)
    """Entries that the run says nothing about."""
    of_other_suites: int = 0


def refresh_baseline(
    lines: list[str], file: str, run: Run, reason: str = "", prune: bool = False
) -> Refreshed:
    entries = list(parse_baseline(lines, file))
    listed = index_entries(entries)
    present = {case.name for case in run.cases}
    cases = {case.name: case for case in run.cases if _is_evidence(case)}
    outcome = Refreshed()
    edited: list[str | None] = list(lines)
    for entry in entries:
        case = cases.get(entry.name)
        if entry.name not in present and is_of_another_suite(entry.name):
            outcome.of_other_suites += 1
        elif case is None and not (prune and entry.name not in present):
            outcome.untested.append(entry.name)
        elif case and entry.accepts_loss and case.verdict is Status.SKIP:
            continue
        elif case is None or not _needs_entry(case, run.strict_warnings or entry.expects is Status.WARN):
            outcome.removed.append(entry.name)
            edited[entry.line - 1] = None
        elif is_a_loss(case) or not entry.allows(case.verdict):
            outcome.changed.append(entry.name)
            comment = re.search(r"\s*#.*", lines[entry.line - 1])
            edited[entry.line - 1] = _entry_for(case) + (comment[0] if comment else "")
    outcome.lines = with_origin(_without_removed(lines, edited), run) if lines else _heading(run)
    new = [
        case
        for name, case in sorted(cases.items())
        if name not in listed and _needs_entry(case, run.strict_warnings) and not is_ignored(case)
    ]
    outcome.added = [case.name for case in new]
    _append(outcome.lines, new, reason)
    return outcome


def _is_evidence(case: CaseResult) -> bool:
    if is_a_loss(case):
        return True
    return not (is_inconclusive(case) or case.status in FLAKES or case.name.startswith(REQUIRE_PREFIX))


def _needs_entry(case: CaseResult, warnings_too: bool) -> bool:
    return is_a_loss(case) or case.verdict in FAILURES or (warnings_too and case.verdict is Status.WARN)


def _entry_for(case: CaseResult) -> str:
    return f"{case.name},{Status.SKIP if is_a_loss(case) else case.verdict}"


def _heading(run: Run) -> list[str]:
    notice = simulation_notice(run.identity)
    return [*with_origin([], run), *([f"# {notice}"] if notice else [])]


def _without_removed(lines: list[str], edited: list[str | None]) -> list[str]:
    """Every comment stays, and one that lost its entries must not become the reason for the next."""
    kept: list[str] = []
    orphan_above = False
    for old, new in zip(lines, edited, strict=True):
        if new is None:
            orphan_above = bool(kept) and _is_comment(kept[-1])
            continue
        if orphan_above and _is_comment(old):
            kept.append("")
        orphan_above = False
        kept.append(new)
    return kept


def _is_comment(line: str) -> bool:
    cells, comment = split_line(line)
    return not cells and comment is not None


def _append(lines: list[str], cases: list[CaseResult], reason: str) -> None:
    groups: dict[str, list[CaseResult]] = {}
    for case in cases:
        lost = f"No longer tested: {case.reason or 'not in the run'}" if is_a_loss(case) else ""
        groups.setdefault(one_line(reason or case.known_reason or lost), []).append(case)
    for comment, group in groups.items():
        if lines and lines[-1].strip():
            lines.append("")
        if comment:
            lines.append(f"# {comment}")
        lines.extend(map(_entry_for, group))
