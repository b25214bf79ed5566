"""`vkverdict history DIR`."""

import argparse
import json
import sys
from dataclasses import asdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from vkverdict.errors import SetupError
from vkverdict.results.wording import one_line
from vkverdict.tracking.archive import read_archive
from vkverdict.tracking.history import CaseHistory, Point, Timeline


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("folder", type=Path, metavar="DIR", help="holds run folders, at any depth")
    parser.add_argument(
        "--case", action="append", metavar="GLOB", help="only these cases, even if they always pass"
    )
    parser.add_argument("--format", choices=("text", "json"), default="text")
    options = parser.parse_args(arguments)
    archive = read_archive(options.folder)
    for problem in archive.unreadable:
        print(f"vkverdict: left out: {one_line(problem)}", file=sys.stderr)
    series = [(name, line, _chosen(line, options.case)) for name, line in sorted(archive.timelines.items())]
    if options.case and not any(cases for _, _, cases in series):
        raise SetupError(
            f"no run under {options.folder} tested a case that matches {' or '.join(options.case)}"
        )
    if options.format == "json":
        drivers = [_as_json(*each) for each in series]
        document = {"format": "vkverdict-history", "format_version": 1, "drivers": drivers}
        print(json.dumps(document | {"unreadable": archive.unreadable}, indent=1))
    else:
        print("\n\n".join(_as_text(*each) for each in series))
    return 0


def _chosen(timeline: Timeline, globs: list[str] | None) -> list[CaseHistory]:
    if globs:
        return [case for case in timeline.histories() if any(fnmatchcase(case.name, glob) for glob in globs)]
    return [case for case in timeline.histories() if case.state != "passing"]


def _as_json(driver: str, timeline: Timeline, cases: list[CaseHistory]) -> dict[str, Any]:
    records = [asdict(case) | {"state": case.state, "flake_rate": case.flake_rate} for case in cases]
    return {"driver": driver, "runs": len(timeline.points()), "cases": records}


def _as_text(driver: str, timeline: Timeline, cases: list[CaseHistory]) -> str:
    points = timeline.points()
    lines = [one_line(f"{driver}: {len(points)} run(s), from {points[0].started} to {points[-1].started}")]
    for case in sorted(cases, key=lambda case: case.state):
        lines += ["", f"{case.state.upper()} {one_line(case.name)}"]
        rows = {
            "last passing": _describe(case.last_passing) or "in no earlier run",
            "first failing": _describe(case.first_failing),
            "fixed in": _describe(case.fixed_in),
            "failed": f"{case.failed_runs} of {case.runs} runs",
            "flaked": f"{case.flaky_runs} of {case.runs} runs ({case.flake_rate:.1%})"
            if case.flaky_runs
            else "",
        }
        lines += [f"  {label:<15}{value}" for label, value in rows.items() if value]
    return "\n".join(lines if cases else [*lines, "No case to show: none has failed or flaked."])


def _describe(point: Point | None) -> str:
    return one_line(f"{point.build}, {point.started}, in {point.source} {point.notice}") if point else ""
