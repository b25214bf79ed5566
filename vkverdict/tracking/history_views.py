"""The history of one driver as text and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from vkverdict.results.wording import one_line
from vkverdict.tracking.history import CaseHistory, Point, Timeline
from vkverdict.tracking.releases import mixed_releases_notice


def as_json(driver: str, timeline: Timeline, cases: Sequence[CaseHistory]) -> dict[str, Any]:
    records = [
        asdict(case) | {"state": case.state, "flake_rate": case.flake_rate, "suite_change": case.suite_change}
        for case in cases
    ]
    return {"driver": driver, "runs": len(timeline.points()), "cases": records}


def as_text(driver: str, timeline: Timeline, cases: Sequence[CaseHistory], each_case: bool) -> str:
    """Cases with one cause that changed in the same runs are shown once, unless `each_case` is set."""
    points = timeline.points()
    lines = [one_line(f"{driver}: {len(points)} run(s), from {points[0].started} to {points[-1].started}")]
    lines += filter(None, [mixed_releases_notice(point.release for point in points)])
    groups: dict[object, list[CaseHistory]] = {}
    for case in sorted(cases, key=lambda case: case.state):
        cause = timeline.causes.get(case.name) or case.name
        changes = case.last_passing, case.first_failing, case.fixed_in, case.is_dropped, case.suite_change
        groups.setdefault(case.name if each_case else (case.state, cause, changes), []).append(case)
    for case, *similar in groups.values():
        rows = _rows(case)
        if similar:
            rows["similar"] = one_line(f"{len(similar)} more, which -v lists: {timeline.causes[case.name]}")
        lines += ["", f"{case.state.upper()} {one_line(case.name)}"]
        lines += [f"  {label:<15}{value}" for label, value in rows.items() if value]
    return "\n".join(lines if cases else [*lines, "No case to show: none has failed or flaked."])


def _rows(case: CaseHistory) -> dict[str, str]:
    flaked = f"{case.flaky_runs} of {case.runs} runs ({case.flake_rate:.1%})"
    return {
        "last passing": _describe(case.last_passing) or "in no earlier run",
        "first failing": _describe(case.first_failing),
        "fixed in": _describe(case.fixed_in),
        "suite": case.suite_change,
        "latest run": "did not test this case" if case.is_dropped else "",
        "failed": f"{case.failed_runs} of {case.runs} runs",
        "flaked": flaked if case.flaky_runs else "",
    }


def _describe(point: Point | None) -> str:
    return one_line(f"{point.build}, {point.started}, in {point.source} {point.notice}") if point else ""
