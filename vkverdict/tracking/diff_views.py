"""The differences between two runs as text, Markdown and JSON."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from vkverdict.results.model import FLAKES, CaseResult, Run, Status
from vkverdict.results.wording import (
    NOT_CONFORMANCE,
    build_title,
    code_span,
    first_few,
    headline,
    one_line,
    simulation_notice,
)
from vkverdict.tracking.answers import AnswerChange
from vkverdict.tracking.compare import Change, Kind, RunDiff
from vkverdict.tracking.releases import mixed_releases_notice

_TITLES = {
    Kind.REGRESSION: "Regressions",
    Kind.LOST_COVERAGE: "Lost coverage",
    Kind.NEW_FAILURE: "Failures in cases not tested before",
    Kind.FIX: "Fixes",
    Kind.SUITE: "Changed by the suite, on the same driver",
    Kind.OTHER: "Other changes",
}
# A comment on a merge request has a size limit.
_MARKDOWN_ROWS = 25
_BRIEF_CAUSES, _BRIEF_ANSWERS, _BRIEF_ITEMS = 15, 10, 3


def as_text(comparison: RunDiff, in_full: bool = False) -> str:
    """Unless `in_full` is set, the cases of one cause are shown once, and long lists are cut short."""
    lines = [f"old  {_run_title(comparison.old)}", f"new  {_run_title(comparison.new)}"]
    lines += filter(None, [_notice(comparison)])
    for kind, title in _TITLES.items():
        if changes := comparison.changes[kind]:
            lines += ["", f"{title} ({len(changes)})"]
            groups = [[change] for change in changes] if in_full else _by_cause(changes)
            shown = groups if in_full else groups[:_BRIEF_CAUSES]
            for change, *similar in shown:
                more = f" and {len(similar)} more of this cause" if similar else ""
                lines.append(f"  {change.name}{more}: {_state(change.old)} -> {_state(change.new)}")
                lines += [f"      {detail}" for detail in (_detail(change), change.suite_change) if detail]
            lines += _and_more("  ", len(changes) - sum(map(len, shown)))
    if comparison.answers:
        lines += ["", f"Changed answers ({len(comparison.answers)})"]
        answers = comparison.answers if in_full else comparison.answers[:_BRIEF_ANSWERS]
        for answer in answers:
            lines.append(f"  {one_line(answer.topic)}{_seen_in(answer)}")
            for sign, items in (("-", answer.removed), ("+", answer.added)):
                if in_full:
                    lines += [f"      {sign} {one_line(item)}" for item in items]
                elif items:
                    lines.append(f"      {sign} {one_line(first_few(items, _BRIEF_ITEMS))}")
            lines += [] if answer.removed or answer.added else ["      only the order or the repeats differ"]
        lines += _and_more("  ", len(comparison.answers) - len(answers))
    return "\n".join([*lines, "", _summary(comparison)])


def _by_cause(changes: list[Change]) -> list[list[Change]]:
    """The largest group first."""
    groups: dict[object, list[Change]] = {}
    for change in changes:
        sides = [side for side in (change.new, change.old) if side]
        cause = next((side.note or side.name for side in sides if side.verdict is not Status.PASS), "")
        verdicts = tuple(side and side.verdict for side in (change.old, change.new))
        groups.setdefault((verdicts, cause if change.new else "", change.suite_change), []).append(change)
    return sorted(groups.values(), key=len, reverse=True)


def _and_more(indent: str, count: int) -> list[str]:
    return [f"{indent}and {count} more, which -v lists"] if count else []


def as_markdown(comparison: RunDiff) -> str:
    lines = [f"## vkverdict: {_summary(comparison)}", ""]
    lines += [f"- Old: {_code(_run_title(comparison.old))}", f"- New: {_code(_run_title(comparison.new))}"]
    lines += ["", _code(notice)] if (notice := _notice(comparison)) else []
    for kind, title in _TITLES.items():
        rows = [
            [c.name, _state(c.old), _state(c.new), "; ".join(filter(None, [c.suite_change, _detail(c)]))]
            for c in comparison.changes[kind]
        ]
        lines += _table(title, ["Case", "Old", "New", "Detail"], rows)
    rows = [[a.topic + _seen_in(a), ", ".join(a.removed), ", ".join(a.added)] for a in comparison.answers]
    lines += _table("Changed answers", ["Topic", "Gone", "New"], rows)
    return "\n".join([*lines, "", NOT_CONFORMANCE])


def as_json(comparison: RunDiff) -> str:
    document: dict[str, Any] = {"format": "vkverdict-diff", "format_version": 1}
    for key, run in (("old", comparison.old), ("new", comparison.new)):
        document[key] = {
            "started": run.started,
            "suite_version": run.suite_version,
            "identity": asdict(run.identity),
        }
    for kind, changes in comparison.changes.items():
        document[kind] = [
            {"name": c.name, "old": _side(c.old), "new": _side(c.new), "detail": _detail(c)}
            | {"suite_change": c.suite_change}
            for c in changes
        ]
    document["answers"] = [asdict(answer) for answer in comparison.answers]
    return json.dumps(document, indent=1)


VIEWS: dict[str, Callable[[RunDiff], str]] = {"text": as_text, "markdown": as_markdown, "json": as_json}


def _summary(comparison: RunDiff) -> str:
    count = {kind: len(changes) for kind, changes in comparison.changes.items()}
    by_suite = f", {count[Kind.SUITE]} changed by the suite" if count[Kind.SUITE] else ""
    return (
        f"{count[Kind.REGRESSION]} regressed, {count[Kind.LOST_COVERAGE]} no longer tested, "
        f"{count[Kind.FIX]} fixed, {count[Kind.NEW_COVERAGE] + count[Kind.NEW_FAILURE]} newly tested "
        f"({count[Kind.NEW_FAILURE]} failing){by_suite}"
    )


def _notice(comparison: RunDiff) -> str:
    return mixed_releases_notice([comparison.old.suite_version, comparison.new.suite_version])


def _run_title(run: Run) -> str:
    parts = [build_title(run.identity), one_line(run.started), "" if run.complete else "stopped early"]
    return ", ".join(filter(None, [*parts, simulation_notice(run.identity)]))


def _state(case: CaseResult | None) -> str:
    if case is None:
        return "absent"
    state = f"{case.status}({case.verdict})" if case.status in FLAKES else str(case.verdict)
    return (
        f"{state} ({case.failed_attempts} of {len(case.attempts)} failed)" if case.failed_attempts else state
    )


def _side(case: CaseResult | None) -> dict[str, Any] | None:
    if case is None:
        return None
    side: dict[str, Any] = {"verdict": case.verdict, "status": case.label}
    return side | (
        {"attempts": len(case.attempts), "failed_attempts": case.failed_attempts} if case.attempts else {}
    )


def _detail(change: Change) -> str:
    if change.new and change.new.verdict is not Status.PASS:
        return headline(change.new)
    return f"was: {headline(change.old)}" if change.new and change.old else ""


def _seen_in(answer: AnswerChange) -> str:
    if not answer.cases:
        return ""
    return f" (in {answer.cases[0]}" + (f" and {len(answer.cases) - 1} more)" if answer.cases[1:] else ")")


def _table(title: str, columns: list[str], rows: list[list[str]]) -> list[str]:
    if not rows:
        return []
    lines = ["", f"### {title} ({len(rows)})", "", f"| {' | '.join(columns)} |", "|---" * len(columns) + "|"]
    for row in rows[:_MARKDOWN_ROWS]:
        cells = (_code(cell).replace("|", "\\|") for cell in row)
        lines.append(f"| {' | '.join(cells)} |")
    if len(rows) > _MARKDOWN_ROWS:
        lines += ["", f"And {len(rows) - _MARKDOWN_ROWS} more: `-v` and the JSON form list them all."]
    return lines


def _code(text: str) -> str:
    """For a table's cell."""
    text = one_line(text).replace("\\|", "\\ |")
    return code_span(text[:397] + "..." if len(text) > 400 else text)
