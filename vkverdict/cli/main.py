"""Picks the subcommand, and turns a user's mistake into a message and exit code 2."""

import argparse
import importlib
import os
import sys

from vkverdict import __version__
from vkverdict.errors import SetupError
from vkverdict.text import printable

# Each is the module vkverdict.cli.<name>_command, with `main(parser, arguments) -> int`.
# Only the one that is asked for is imported, to keep start-up short.
COMMANDS = {
    "run": "run the suite; takes the options of `pytest cts/`",
    "doctor": "show the drivers, devices and platforms found, and how to get what is missing",
    "list": "print the case names",
    "explain": "print a case's rule, link and reading",
    "repro": "print a C program that reproduces a failure",
    "report": "write an HTML report of one or more runs",
    "baseline": "write or refresh a baseline from a run",
    "diff": "compare two runs",
    "history": "find when each case began to fail, and how often it flakes",
    "merge": "join the shards of a run",
    "bisect": "run cases with the exit codes that `git bisect run` expects",
    "coverage": "account for the sentences of the spec",
    "selfcheck": "check that the suite catches every known fault and accuses nothing legal",
}


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = argparse.ArgumentParser(
        prog="vkverdict",
        description="A conformance suite for Vulkan drivers. It confers no Khronos conformance.",
    )
    parser.add_argument("--version", action="version", version=f"vkverdict {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {name: subparsers.add_parser(name, help=job, description=job) for name, job in COMMANDS.items()}
    name = parser.parse_args(arguments[:1]).command
    try:
        command = importlib.import_module(f"vkverdict.cli.{name}_command")
        code = int(command.main(parsers[name], arguments[1:]))
        sys.stdout.flush()
        return code
    except SetupError as error:
        print(f"vkverdict: error: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough; Python must not try to flush again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
