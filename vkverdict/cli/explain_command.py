"""`vkverdict explain`: prints the rule behind a case, its link and its reading."""

import argparse
import shutil
import sys
import textwrap

from vkverdict.audit.checkout import Checkout
from vkverdict.audit.explain import explanation, overview, requirement_named
from vkverdict.audit.suite import cases_by_requirement
from vkverdict.catalogue.pages import all_requirements
from vkverdict.cli.suite_option import parse_with_suites
from vkverdict.running.case_patterns import is_command_or_extension, selector
from vkverdict.running.names import NameIndex
from vkverdict.text import printable

_LABEL_WIDTH = 13


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "name",
        metavar="CASE",
        help="a case, with or without its variants, a requirement id, a command or an extension",
    )
    parser.add_argument("--spec", metavar="DIR", help="a checkout of Vulkan-Docs, to quote its sentences")
    parser.add_argument("-v", "--verbose", action="store_true", help="list every case")
    options = parse_with_suites(parser, arguments)
    checkout = None if options.spec is None else Checkout(options.spec)
    if selected := _cases_of(options.name):
        rows = overview(selected, options.verbose)
    else:
        cases = cases_by_requirement()
        requirement = requirement_named(options.name, all_requirements(), cases)
        rows = explanation(requirement, cases.get(requirement.id, []), checkout, options.verbose)
    print(printable(options.name))
    for label, text in rows:
        print(_labelled(label, printable(" ".join(text.split()))))
    return 0


def _cases_of(name: str) -> dict[str, str]:
    """For a command or an extension, the requirement of each of its cases."""
    cases = NameIndex().every_case().values() if is_command_or_extension(name) else ()
    return {case.name: case.requirement for case in filter(selector([name]), cases)}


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
