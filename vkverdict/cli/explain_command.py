"""`vkverdict explain`: prints the rule behind a case, its link and its reading."""

import argparse
import shutil
import sys
import textwrap

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.explain import explanation, requirement_named
from vkverdict.audit.suite import cases_by_requirement
from vkverdict.catalogue.pages import all_requirements
from vkverdict.cli.suite_option import parse_with_suites
from vkverdict.text import printable

_LABEL_WIDTH = 13


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "name", metavar="CASE", help="a case, with or without its variants, or a requirement id"
    )
    parser.add_argument("--spec", metavar="DIR", help="a checkout of Vulkan-Docs, to quote its sentences")
    options = parse_with_suites(parser, arguments)
    checkout = None if options.spec is None else Checkout(options.spec)
    cases = cases_by_requirement()
    requirement = requirement_named(options.name, all_requirements(), cases)
    print(printable(options.name))
    for label, text in explanation(requirement, cases.get(requirement.id, []), checkout):
        print(_labelled(label, printable(" ".join(text.split()))))
    return 0


def _labelled(label: str, text: str) -> str:
    """Wrapped for a terminal, but never inside a link or a name; one line for a pipe."""
    start = f"  {label:{_LABEL_WIDTH}}"
    if not sys.stdout.isatty():
        return start + text
    return textwrap.fill(
        text,
        shutil.get_terminal_size().columns,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )
