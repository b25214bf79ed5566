"""`vkverdict list`: the case names, one a line."""

import argparse
import fnmatch

from vkverdict.errors import SetupError
from vkverdict.testing.discovery import all_cases


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.add_argument(
        "patterns", nargs="*", metavar="PATTERN", help="only the names that match; * and ? match"
    )
    patterns = parser.parse_args(arguments).patterns or ["*"]
    names = [case.name for case in all_cases()]
    chosen = sorted({name for pattern in patterns for name in fnmatch.filter(names, pattern)})
    if not chosen:
        raise SetupError(f"no case matches {' or '.join(patterns)}. Put * where any text may stand.")
    print("\n".join(chosen))
    return 0
