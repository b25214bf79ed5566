"""`vkverdict list`: the case names, one a line."""

import argparse

from vkverdict.cli.suite_option import parse_with_suites
from vkverdict.errors import SetupError
from vkverdict.running.case_patterns import names_selected
from vkverdict.running.names import NameIndex


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "patterns",
        nargs="*",
        metavar="PATTERN",
        help="a command, an extension, or names in which * and ? match",
    )
    patterns = parse_with_suites(parser, arguments).patterns
    chosen = names_selected(patterns, NameIndex().every_case().values())
    if not chosen:
        raise SetupError(f"no case matches {' or '.join(patterns)}. Use * to match any text.")
    print("\n".join(chosen))
    return 0
