"""`vkverdict history DIR`."""

import argparse
import json
import sys
from fnmatch import fnmatchcase
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.results.wording import one_line
from vkverdict.tracking.archive import read_archive
from vkverdict.tracking.history import CaseHistory, Timeline
from vkverdict.tracking.history_views import as_json, as_text


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("folder", type=Path, metavar="DIR", help="holds run folders, at any depth")
    parser.add_argument(
        "--case", action="append", metavar="GLOB", help="only these cases, even if they always pass"
    )
    parser.add_argument("--format", choices=("text", "json"), default="text")
    parser.add_argument("-v", "--verbose", action="store_true", help="show each case, not each cause")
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
        drivers = [as_json(*each) for each in series]
        document = {"format": "vkverdict-history", "format_version": 1, "drivers": drivers}
        print(json.dumps(document | {"unreadable": archive.unreadable}, indent=1))
    else:
        print("\n\n".join(as_text(*each, options.verbose or bool(options.case)) for each in series))
    return 0


def _chosen(timeline: Timeline, globs: list[str] | None) -> list[CaseHistory]:
    if globs:
        return [case for case in timeline.histories() if any(fnmatchcase(case.name, glob) for glob in globs)]
    return [case for case in timeline.histories() if case.state != "passing"]
