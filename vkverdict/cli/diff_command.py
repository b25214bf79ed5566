"""`vkverdict diff OLD NEW`."""

import argparse
from pathlib import Path

from vkverdict.results.atomic import write_atomically
from vkverdict.results.store import refuse_to_overwrite_results
from vkverdict.tracking.compare import Kind, compare_runs
from vkverdict.tracking.diff_views import VIEWS, as_text
from vkverdict.tracking.loading import load_differences


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument("old", type=Path, metavar="OLD", help="a run's folder or its results.json")
    parser.add_argument("new", type=Path, metavar="NEW", help="the same, for the later run")
    parser.add_argument("--format", choices=VIEWS, default="text")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--fail-on-new-failures",
        action="store_true",
        help="also exit with 1 if a case fails that OLD did not test, as when a layer adds commands",
    )
    parser.add_argument("-v", "--verbose", action="store_true", help="list every case and answer")
    parser.epilog = "Exits with 1 on a regression or lost coverage."
    options = parser.parse_args(arguments)
    comparison = compare_runs(*load_differences(options.old, options.new))
    in_full = options.verbose and options.format == "text"
    text = as_text(comparison, in_full=True) if in_full else VIEWS[options.format](comparison)
    if options.output:
        refuse_to_overwrite_results(options.output)
        write_atomically(options.output, text + "\n")
    else:
        print(text)
    has_new_failures = options.fail_on_new_failures and bool(comparison.changes[Kind.NEW_FAILURE])
    return int(comparison.is_worse or has_new_failures)
