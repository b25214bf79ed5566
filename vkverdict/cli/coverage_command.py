"""`vkverdict coverage`: accounts for the sentences of the spec."""

import argparse
import sys

from vkverdict.audit.as_json import report_json
from vkverdict.audit.as_text import comparison_lines, print_totals, sentence_lines
from vkverdict.audit.checkout import Checkout
from vkverdict.audit.ledger import SentenceClass
from vkverdict.audit.report import Report, make_report
from vkverdict.text import printable


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    add = parser.add_argument
    add(
        "--spec",
        metavar="DIR",
        help="a checkout of Vulkan-Docs; default: the catalogue's index, with no text",
    )
    add("--against", metavar="DIR", help="a checkout of another edition: list what changed since that one")
    add("--page", metavar="NAME", nargs="+", action="extend", default=[], help="list these pages' sentences")
    add("--only", choices=list(map(str, SentenceClass)), help="list the sentences of this class")
    add("--format", choices=("text", "json"), default="text")
    options = parser.parse_args(arguments)
    spec, against = (
        None if folder is None else Checkout(folder) for folder in (options.spec, options.against)
    )
    report = make_report(spec, against, options.page)
    only = SentenceClass(options.only) if options.only else None
    if options.format == "json":
        print(report_json(report, only))
    else:
        _print_text(report, only, list_sentences=bool(options.page or only), changes_alone=bool(against))
    return 1 if report.ledger.problems else 0


def _print_text(
    report: Report, only: SentenceClass | None, *, list_sentences: bool, changes_alone: bool
) -> None:
    lines: list[str] = []
    if list_sentences and not changes_alone:
        lines += sentence_lines(report.ledger, only)
    elif not changes_alone:
        print_totals(report.ledger, report.source)
    lines += (f"problem: {problem.message}" for problem in report.ledger.problems)
    if report.comparison:
        lines += comparison_lines(report.comparison)
    for line in lines:
        print(printable(line))
    sys.stdout.flush()
    for warning in report.warnings:
        print(f"vkverdict: warning: {printable(warning)}", file=sys.stderr)
