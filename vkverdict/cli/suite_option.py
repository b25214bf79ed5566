"""--suite, for the commands that name cases and run none."""

import argparse

from vkverdict.catalogue.suites import add_suites
from vkverdict.plugin.config_file import complete_values


def parse_with_suites(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    parser.add_argument("--suite", action="append", metavar="DIR", help="as for `vkverdict run`")
    parser.add_argument(
        "--config", metavar="FILE", help="take suites from this file; default: ./vkverdict.toml"
    )
    options = parser.parse_args(arguments)
    given = {name: value for name in ("suite", "config") if (value := getattr(options, name)) is not None}
    add_suites(complete_values(given)["suite"])
    return options
