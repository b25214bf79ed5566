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
    headline,
    one_line,
    simulation_notice,
)
from vkverdict.tracking.answers import AnswerChange
from vkverdict.tracking.compare import Change, Kind, RunDiff

_TITLES = {
    Kind.REGRESSION: "Regressions",
    Kind.LOST_COVERAGE: "Lost coverage",
    Kind.NEW_FAILURE: "Failures in cases not tested before",
    Kind.FIX: "Fixes",
    Kind.OTHER: "Other changes",
}
# A comment on a merge request has a size limit.
_MARKDOWN_ROWS = 25


def as_text(comparison: RunDiff) -> str:
    lines = [f"old  {_run_title(comparison.old)}", f"new  {_run_title(comparison.new)}"]
    for kind, title in _TITLES.items():
        if changes := comparison.changes[kind]:
            lines += ["", f"{title} ({len(changes)})"]
            for change in changes:
                lines.append(f"  {change.name}: {_state(change.old)} -> {_state(change.new)}")
                lines += [f"      {detail}"] if (detail := _detail(change)) else []
    if comparison.answers:
        lines += ["", f"Changed answers ({len(comparison.answers)})"]
        for answer in comparison.answers:
            lines.append(f"  {one_line(answer.topic)}{_seen_in(answer)}")
            lines += [f"      - {one_line(item)}" for item in answer.removed]
            lines += [f"      + {one_line(item)}" for item in answer.added]
            lines += [] if answer.removed or answer.added else ["      only the order or the repeats differ"]
    return "\n".join([*lines, "", _summary(comparison)])


def as_markdown(comparison: RunDiff) -> str:
    lines = [f"## vkverdict: {_summary(comparison)}", ""]
    lines += [f"- Old: {_code(_run_title(comparison.old))}", f"- New: {_code(_run_title(comparison.new))}"]
    for kind, title in _TITLES.items():
        rows = [[c.name, _state(c.old), _state(c.new), _detail(c)] for c in comparison.changes[kind]]
        lines += _table(title, ["Case", "Old", "New", "Detail"], rows)
    rows = [[a.topic + _seen_in(a), ", ".join(a.removed), ", ".join(a.added)] for a in comparison.answers]
    lines += _table("Changed answers", ["Topic", "Gone", "New"], rows)
    return "\n".join([*lines, "", NOT_CONFORMANCE])


def as_json(comparison: RunDiff) -> str:
    document: dict[str, Any] = {"format": "vkverdict-diff", "format_version": 1}
    for key, run in (("old", comparison.old), ("new", comparison.new)):
        document[key] = {"started": run.started, "identity": asdict(run.identity)}
    for kind, changes in comparison.changes.items():
        document[kind] = [
            {"name": c.name, "old": _side(c.old), "new": _side(c.new), "detail": _detail(c)} for c in changes
        ]
    document["answers"] = [asdict(answer) for answer in comparison.answers]
    return json.dumps(document, indent=1)


VIEWS: dict[str, Callable[[RunDiff], str]] = {"text": as_text, "markdown": as_markdown, "json": as_json}


def _summary(comparison: RunDiff) -> str:
    count = {kind: len(changes) for kind, changes in comparison.changes.items()}
    return (
        f"{count[Kind.REGRESSION]} regressed, {count[Kind.LOST_COVERAGE]} no longer tested, "
        f"{count[Kind.FIX]} fixed, {count[Kind.NEW_COVERAGE] + count[Kind.NEW_FAILURE]} newly tested "
        f"({count[Kind.NEW_FAILURE]} failing)"
    )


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
        lines += ["", f"And {len(rows) - _MARKDOWN_ROWS} more: the text and JSON forms list them all."]
    return lines


def _code(text: str) -> str:
    """For a table's cell."""
    text = one_line(text).replace("\\|", "\\ |")
    return code_span(text[:397] + "..." if len(text) > 400 else text)
