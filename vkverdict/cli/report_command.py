"""`vkverdict report RUN... -o FILE`."""

import argparse
from pathlib import Path

from vkverdict.html.document import html_report
from vkverdict.html.runs import read_runs
from vkverdict.results.atomic import write_atomically
from vkverdict.results.store import refuse_to_overwrite_results
from vkverdict.system import matching_paths


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "runs", type=Path, nargs="+", metavar="RUN", help="a run's folder or its results.json"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the file to write")
    parser.epilog = "Exits with 0 once the report is written, whatever the runs' verdicts."
    options = parser.parse_args(arguments)
    refuse_to_overwrite_results(options.output)
    write_atomically(options.output, html_report(read_runs(matching_paths(options.runs))))
    return 0
