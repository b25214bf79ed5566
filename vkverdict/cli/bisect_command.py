"""`vkverdict bisect`: one step of `git bisect run`."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

from vkverdict.cli.main import STOP_BISECTING
from vkverdict.errors import SetupError
from vkverdict.gate.policy import Gate
from vkverdict.paths import PACKAGE
from vkverdict.results.model import Status
from vkverdict.results.outcome import exit_code, fails_gate
from vkverdict.results.store import load_run

OLD, NEW, UNTESTABLE = 0, 1, 125

# The working folder is the driver's source tree. Modules in it must not shadow ours.
_RUN = "import sys; sys.path.insert(0, sys.argv.pop(1)); import vkverdict.__main__"


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    parser.allow_abbrev = False
    parser.add_argument("--build", metavar="COMMAND", help="a shell command that builds the driver first")
    parser.add_argument(
        "--find-fix", action="store_true", help="look for the commit that made the cases pass"
    )
    parser.add_argument("--ignore-driver-failures", action="store_true", help="as for `vkverdict run`")
    parser.epilog = (
        "Other options are those of `vkverdict run`, but no baseline is applied to the verdicts. "
        "Exits with 0 if the cases pass, 1 if they fail, "
        "125 if this commit cannot be tested, and 255, which stops the search, if the options are wrong."
    )
    try:
        options, run_options = parser.parse_known_args(arguments)
    except SystemExit as exit_request:
        return STOP_BISECTING if exit_request.code else 0
    if options.build and subprocess.run(options.build, shell=True).returncode:
        return _untestable("the build failed")
    with tempfile.TemporaryDirectory(prefix="vkverdict-bisect-") as folder:
        code = _run(*run_options, f"--report-dir={folder}", "-o", f"cache_dir={folder}/cache").returncode
        if code not in (0, 1, 3):
            return _without_a_verdict(run_options, f"cache_dir={folder}/cache")
        return verdict_on(Path(folder), options.find_fix, options.ignore_driver_failures)


def _run(*options: str, quietly: bool = False) -> subprocess.CompletedProcess[bytes]:
    command = [sys.executable, "-P", "-c", _RUN, str(PACKAGE.parent), "run", "--ungated", *options]
    return subprocess.run(command, capture_output=quietly)


def _without_a_verdict(run_options: list[str], cache: str) -> int:
    # Collecting checks the options and files, and never touches the driver.
    if _run(*run_options, "--collect-only", "-o", cache, quietly=True).returncode:
        raise SetupError("no commit can be tested with these options: stopping the search")
    return _untestable("the driver could not be loaded, or nothing was checked")


def verdict_on(folder: Path, find_fix: bool, ignores_driver: bool = False) -> int:
    try:
        run = load_run(folder)
    except SetupError:
        return _untestable("the run left no results")
    if not run.identity.device_name:
        return _untestable("the driver died before it had a device")
    gate = Gate(strict_warnings=run.strict_warnings, ignores_driver=ignores_driver)
    run.cases = [gate.after_comparison(case) for case in run.cases]
    failed = any(
        fails_gate(case, run.strict_warnings) and case.status is not Status.MISSING for case in run.cases
    )
    if exit_code(run) and not failed:
        return _untestable("some cases got no verdict")
    return NEW if failed != find_fix else OLD


def _untestable(why: str) -> int:
    print(f"vkverdict: skipping this commit: {why}", file=sys.stderr)
    return UNTESTABLE
