"""`vkverdict list`: the case names, one a line."""

import argparse
import fnmatch

from vkverdict.cli.suite_option import parse_with_suites
from vkverdict.errors import SetupError
from vkverdict.running.names import NameIndex


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "patterns", nargs="*", metavar="PATTERN", help="only the names that match; * and ? match"
    )
    patterns = parse_with_suites(parser, arguments).patterns or ["*"]
    names = list(NameIndex().every_case())
    chosen = sorted({name for pattern in patterns for name in fnmatch.filter(names, pattern)})
    if not chosen:
        raise SetupError(f"no case matches {' or '.join(patterns)}. Use * to match any text.")
    print("\n".join(chosen))
    return 0
