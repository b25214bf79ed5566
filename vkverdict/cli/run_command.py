"""`vkverdict run`: `pytest cts/` from any folder, ignoring that folder's pytest settings."""

import argparse
import os
from pathlib import Path

import pytest

from vkverdict import plugin
from vkverdict.paths import SUITE_ROOT
from vkverdict.plugin.options import add_options


class _OwnUsage:
    def pytest_addoption(self, parser: pytest.Parser) -> None:
        parser.prog = "vkverdict run"


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    if {"-h", "--help"} & set(arguments):
        parser.usage = "%(prog)s [options] [PATH ...]"
        parser.add_argument(
            "PATH", nargs="*", help="a folder, file, node id, command or extension; default: all"
        )
        add_options(parser.add_argument)
        parser.epilog = (
            "pytest's options work too, such as -k, -x, -v, --lf and -n: `pytest --help` lists them."
        )
        parser.parse_args(["--help"])
    own = ["-p", plugin.__name__, "--noconftest", "-c", os.devnull, f"--rootdir={SUITE_ROOT}"]
    own += ["-o", f"cache_dir={Path.cwd() / '.pytest_cache'}"]
    return int(pytest.main([*own, *arguments], [_OwnUsage()]))
