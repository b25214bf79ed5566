"""Run the suite and the command line as a user does, in a process of their own."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import IO, Any

from tests.rig.drivers import Driver
from tests.rig.machine import CHECKOUT

# A value of None removes the variable.
Environment = Mapping[str, str | Path | None]

_TIMEOUT_SECONDS = 900
_OUTER_RUN_PREFIXES = ("PYTEST_", "VK_")
_OUTER_RUN_NAMES = ("DISPLAY", "WAYLAND_DISPLAY", "FORCE_COLOR", "PY_COLORS", "CI", "BUILD_NUMBER")
_XDIST_OPTIONS = ("-n", "--numprocesses", "--tx", "--dist")


@dataclass(frozen=True, repr=False)
class Run:
    exit_code: int
    stdout: str
    stderr: str

    @property
    def output(self) -> str:
        return self.stdout + self.stderr

    def __repr__(self) -> str:
        return f"<run with exit code {self.exit_code}>"


@dataclass(frozen=True, repr=False)
class SuiteRun(Run):
    folder: Path

    @cached_property
    def statuses(self) -> dict[str, str]:
        """Each case's status, from results.csv."""
        return {name: status for name, status, _ in csv.reader(self._report("results.csv").splitlines())}

    @cached_property
    def results(self) -> dict[str, Any]:
        """The whole of results.json."""
        return json.loads(self._report("results.json"))

    @cached_property
    def cases(self) -> dict[str, dict[str, Any]]:
        return {case["name"]: case for case in self.results["cases"]}

    def named(self, *statuses: str) -> list[str]:
        """The cases that have one of these statuses."""
        return [name for name, status in self.statuses.items() if status in statuses]

    def _report(self, name: str) -> str:
        path = self.folder / name
        assert path.exists(), f"the run wrote no {name}, and exited with {self.exit_code}:\n{self.output}"
        return path.read_text(encoding="utf-8")


def run_suite(
    *options: str | Path,
    driver: Driver | None = None,
    env: Environment | None = None,
    timeout: float = _TIMEOUT_SECONDS,
) -> SuiteRun:
    """Run `pytest cts/` in the checkout. Reports and pytest's cache go to a temporary folder."""
    scratch = Path(tempfile.mkdtemp(dir=_scratch().name))
    folder = scratch / "report"
    arguments = ["pytest", "cts/", "-o", f"cache_dir={scratch / 'cache'}", "--report-dir", folder]
    arguments += [*(driver.options if driver else ()), *options]
    run = _run_module(arguments, {**(driver.env if driver else {}), **(env or {})}, CHECKOUT, timeout)
    return SuiteRun(run.exit_code, run.stdout, run.stderr, folder)


def run_cli(
    *arguments: str | Path,
    driver: Driver | None = None,
    env: Environment | None = None,
    cwd: Path = CHECKOUT,
    timeout: float = _TIMEOUT_SECONDS,
) -> Run:
    """Run this checkout's `python -m vkverdict`. A driver's options come last."""
    command = ["vkverdict", *arguments, *(driver.options if driver else ())]
    return _run_module(command, {**(driver.env if driver else {}), **(env or {})}, cwd, timeout)


def child_environment(arguments: Sequence[str | Path] = (), env: Environment | None = None) -> dict[str, str]:
    """The environment for a run with these arguments, free of the outer run's settings and servers."""
    variables: dict[str, str | Path | None] = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(_OUTER_RUN_PREFIXES) and name not in _OUTER_RUN_NAMES
    }
    variables["PYTHONPATH"] = os.pathsep.join(filter(None, [str(CHECKOUT), os.environ.get("PYTHONPATH")]))
    variables["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"  # Saves a second a run, and keeps the cases' order.
    if any(str(argument).startswith(_XDIST_OPTIONS) for argument in arguments):
        variables["PYTEST_ADDOPTS"] = "-pxdist.plugin"
    variables.update(env or {})
    return {name: str(value) for name, value in variables.items() if value is not None}


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """Removed at exit, so that fixtures of any scope can keep a run."""
    return tempfile.TemporaryDirectory(prefix="vkverdict-rig-", ignore_cleanup_errors=True)


def _run_module(arguments: Sequence[str | Path], env: Environment, cwd: Path, timeout: float) -> Run:
    # Files and not pipes, which a process that outlives the run could keep open.
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        ended = subprocess.run(
            [sys.executable, "-m", *arguments],
            cwd=cwd,
            env=child_environment(arguments, env),
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            timeout=timeout,
        )
        return Run(ended.returncode, _text_of(stdout), _text_of(stderr))


def _text_of(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode("utf-8", "backslashreplace")
