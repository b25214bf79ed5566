"""Picks the subcommand, and turns whatever stops it into a message and an exit code above 1."""

import argparse
import contextlib
import importlib
import sys
import traceback

from vkverdict import __version__
from vkverdict.errors import SetupError, refuse_empty_words
from vkverdict.system import (
    discard_output,
    is_closed_pipe,
    leave_without_leak_check,
    reset_inherited_state,
    write_utf8,
)
from vkverdict.text import printable

STOP_BISECTING = 255

# Each is the module vkverdict.cli.<name>_command, with `main(parser, arguments) -> int`.
# Only the one that is asked for is imported, to keep start-up short.
COMMANDS = {
    "run": "run the suite; takes the options of `pytest cts/`",
    "explore": "play generated scenarios for a while, and shrink and save those that fail",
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
    "selfcheck": "check that the suite catches every known fault and fails no legal variation",
}


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    leave_without_leak_check()
    reset_inherited_state()
    write_utf8()
    parser = argparse.ArgumentParser(
        prog="vkverdict",
        description="A conformance suite for Vulkan drivers. It confers no Khronos conformance.",
    )
    parser.add_argument("--version", action="version", version=f"vkverdict {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {name: subparsers.add_parser(name, help=job, description=job) for name, job in COMMANDS.items()}
    name = parser.parse_args(arguments[:1]).command
    try:
        if name != "run":  # A run checks this later, after it has set aside the previous run's reports.
            refuse_empty_words(arguments[1:])
        command = importlib.import_module(f"vkverdict.cli.{name}_command")
        code = int(command.main(parsers[name], arguments[1:]))
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        code, problem = 2, "out of memory. Raise the limit, or use a machine with more."
    except SetupError as error:
        code, problem = 2, str(error)
    except OSError as error:
        if is_closed_pipe(error):
            discard_output(sys.stdout)  # The reader, such as `head`, has closed the pipe.
            return 141
        code, problem = 2, str(SetupError.from_os_error(error))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        code, problem = (
            3,
            f"a bug in vkverdict, at {place.filename}:{place.lineno}: {error!r}. Please report it.",
        )
    with contextlib.suppress(OSError):
        print(f"vkverdict: error: {printable(problem)}", file=sys.stderr)
    # git would treat any lower code as a bad commit.
    return STOP_BISECTING if name == "bisect" else code
