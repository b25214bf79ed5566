"""`vkverdict report RUN... -o FILE`."""

import argparse
import contextlib
from pathlib import Path

from vkverdict.errors import SetupError
from vkverdict.html.document import html_report
from vkverdict.html.runs import read_runs
from vkverdict.results.atomic import write_atomically
from vkverdict.results.store import looks_like_results
from vkverdict.system import matching_paths


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "runs", type=Path, nargs="+", metavar="RUN", help="a run's folder or its results.json"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the file to write")
    parser.epilog = "Exits with 0 once the report is written, whatever the runs' verdicts."
    options = parser.parse_args(arguments)
    with contextlib.suppress(OSError):  # Writing says why.
        if looks_like_results(options.output):
            raise SetupError(f"{options.output} holds the results of a run. Name another file after -o.")
    write_atomically(options.output, html_report(read_runs(matching_paths(options.runs))))
    return 0
