"""A system that is not supported, a platform of another system, and a machine with no window library."""

import ctypes.util
import subprocess
import sys

import pytest

from tests import rig

STORED = rig.CHECKOUT / "tests/results/data/format-1.json"
MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed"
# The libraries that ask for the system when they are imported are let in first.
ON_MACOS = """
import ctypes, multiprocessing, pytest, rich.console, runpy, socket, subprocess, sys, sysconfig, uuid
sys.platform = "darwin"
runpy.run_module("vkverdict", run_name="__main__")
"""


def on_macos(*arguments):
    command = [sys.executable, "-c", ON_MACOS, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=rig.CHECKOUT)


@pytest.mark.parametrize("command", ["report {0} -o {1}/report.html", "diff {0} {0}", "baseline {0}"])
def test_results_can_be_read_on_any_system(command, tmp_path):
    done = on_macos(*(word.format(STORED, tmp_path) for word in command.split()))
    assert (done.returncode, "error" in done.stderr) == (0, False)


def test_a_run_on_an_unsupported_system_says_why_it_cannot(tmp_path):
    done = on_macos("run", "--driver=reference", f"--report-dir={tmp_path}")
    assert done.returncode > 1
    assert "on Linux and Windows only, and this is darwin" in done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr


def test_another_systems_cases_are_in_the_reports_and_not_in_the_terminal():
    run = rig.run_suite("--driver=reference", f"--case={MODES}.*")
    assert (run.statuses[f"{MODES}.win32"], run.statuses[f"{MODES}.headless"]) == ("Skip", "Pass")
    assert "win32" not in run.stdout and "operating system" not in run.stdout


def test_another_systems_platform_cannot_be_asked_for():
    run = rig.run_suite("--driver=reference", "--platform=win32", f"--case={MODES}.*")
    assert run.exit_code == 4
    assert "the platform win32 is not available" in run.stdout + run.stderr


def test_without_the_wheels_library_windows_come_from_the_machines_or_skip(any_lavapipe, tmp_path):
    (tmp_path / "glfw").mkdir()
    (tmp_path / "glfw/__init__.py").touch()
    cases = f"--case={MODES}.xcb", "--case=vkEnumeratePhysicalDevices.null-array-gives-count*"
    run = rig.run_suite(*cases, driver=any_lavapipe, env={"PYTHONPATH": f"{tmp_path}:{rig.CHECKOUT}"})
    assert run.exit_code == 0 and run.named("Pass")
    if ctypes.util.find_library("glfw"):
        assert run.statuses[f"{MODES}.xcb"] == "Pass"
    else:
        assert "apt install libglfw3" in run.cases[f"{MODES}.xcb"]["reason"]
