"""What a run prints."""

import fcntl
import os
import pty
import re
import shlex
import struct
import subprocess
import sys
import termios
from dataclasses import replace

import pytest

from tests import rig
from tests.plugin.small_runs import CRASH_AT_ZERO, FIFO, MODES, REFERENCE
from tests.rig import child_environment, run_cli, run_suite
from tests.rig.programs import x_server
from vkverdict.gate.baseline import read_baselines
from vkverdict.paths import BASELINES

ZERO_DEVICES = "vkEnumeratePhysicalDevices.short-array-returns-incomplete.zero"
SHORT = f"--inject={MODES}.short-says-success"
ONE_OF_EACH_AREA = [
    "--case=vkGetDisplayModePropertiesKHR.null-array-gives-count*",
    "--case=vkEnumeratePhysicalDevices.null-array-gives-count*",
    f"--case={MODES}.fifo-is-listed.*",
    "--case=vkCreateSwapchainKHR.swapchain-is-created.*",
]
RED = [
    SHORT,
    "--inject=vkEnumeratePhysicalDevices.segfault-at-zero",
    *ONE_OF_EACH_AREA[:2],
    f"--case={ZERO_DEVICES}",
]
SWAPCHAIN = "vkCreateSwapchainKHR.swapchain-is-created.xcb"


def titles(run):
    return re.findall(r"^=+ (.*?) =+$", run.stdout, re.MULTILINE)


def examples(run):
    return re.findall(r"^(?:FAIL|CRASH|WARN) (vk\S+)\n", run.stdout, re.MULTILINE)


@pytest.fixture(scope="module")
def red():
    return run_suite(*REFERENCE, *RED)


def test_progress_then_causes_then_what_was_tested_then_the_verdict(red):
    assert titles(red)[1:-1] == ["failures, by likely cause", "what was tested", "verdict", "next steps"]
    assert re.findall(r"^\[ *\d+%\] (\w+)", red.stdout, re.MULTILINE) == ["display", "enumeration", "surface"]
    assert re.search(r"^\[100%\] surface +1 Pass, 4 Fail", red.stdout, re.MULTILINE)
    assert "Fails the gate. " in red.stdout and ".py" not in red.stdout.replace("pyproject", "")
    assert red.cases[FIFO]["area"] == "surface"


def test_each_cause_comes_once_with_a_command_that_shows_the_rest(red):
    assert len(red.named("Fail")) > len(examples(red)) == 2
    [command] = re.findall(r"see all .*cts/ (.*)", red.stdout)
    again = run_suite(*shlex.split(command), "--platform=headless")
    assert set(red.named("Fail")) <= set(examples(again))


def test_workers_change_nothing_but_the_order_of_progress(red):
    run = run_suite(*REFERENCE, *RED, "-n", "2")

    def summary(one):
        return one.stdout.partition("by likely cause")[2].partition("Reports:")[0]

    assert summary(run) == summary(red) != ""
    assert len(re.findall(r"^\[ *\d+%\] \w+ ", run.stdout, re.MULTILINE)) == 3


def test_r_lists_every_failure_even_when_it_repeats_pytests_default():
    run = run_suite(*REFERENCE, SHORT, "-rfE")
    assert sorted(re.findall(r"^FAIL cts\S+::(\S+)", run.stdout, re.MULTILINE)) == run.named("Fail")
    assert len(examples(run)) == 1 < len(run.named("Fail"))


def test_q_and_x():
    run = run_suite(*REFERENCE, SHORT, "-q", "-x")
    assert examples(run) == run.named("Fail") and "%]" not in run.stdout
    assert f"and {5 - len(run.statuses)} cases were not run" in run.stdout


def test_a_plain_test_keeps_its_traceback_and_other_plugins_see_every_failure(tmp_path):
    (tmp_path / "test_plain.py").write_text("def test_sum():\n    assert 1 + 1 == 3\n")
    (tmp_path / "counter.py").write_text(
        "def pytest_terminal_summary(terminalreporter):\n"
        "    print('counted', len(terminalreporter.stats['failed']))"
    )
    run = run_suite(tmp_path / "test_plain.py", *REFERENCE, SHORT, "-pcounter", env={"PYTHONPATH": tmp_path})
    assert run.stdout.count(">       assert 1 + 1 == 3") == 1 and len(examples(run)) == 1
    assert re.search(r"%\] pytest +1 Fail", run.stdout)
    assert f"counted {len(run.named('Fail'))}\n" in run.stdout
    assert f"= {len(run.named('Fail'))} failed" in run.stdout


def test_the_installed_command_names_no_path_of_its_own(tmp_path):
    run = run_cli("run", *REFERENCE, "--inject", CRASH_AT_ZERO, "--report-dir=out", cwd=tmp_path)
    assert run.exit_code == 1 and str(rig.CHECKOUT) not in run.stdout.replace(sys.executable, "python")


def test_progress_is_drawn_in_place_on_a_narrow_screen(tmp_path):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 40, 0, 0))
    command = [
        sys.executable,
        "-m",
        "vkverdict",
        "run",
        *REFERENCE,
        *ONE_OF_EACH_AREA[:2],
        "--report-dir=out",
    ]
    env = child_environment(env={"COLUMNS": None, "NO_COLOR": "1"})
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=terminal, stderr=terminal):
        os.close(terminal)
        printed = b""
        with pytest.raises(OSError, match="Input/output"), open(screen, "rb", 0) as stream:
            while True:
                printed += stream.read(4096)
    drawn = re.findall(r"\r(\[[^\r]*\d of \d+ *)\r(?!\n)", printed.decode())
    assert drawn and max(map(len, drawn)) < 40
    left = [line.rpartition("\r")[2] for line in printed.decode().split("\r\n")]
    assert [line.split()[-3] for line in left if "%]" in line] == ["display", "enumeration", "surface"]


def test_a_dead_display_is_reported_first_with_advice(any_lavapipe):
    run = run_suite("--case", SWAPCHAIN, driver=any_lavapipe, env={"DISPLAY": ":9876"})
    advice = "correct DISPLAY=:9876, or unset it to get a private Xvfb"
    heading, _, rest = run.stdout.partition("%]")
    assert "xcb will skip" in heading and advice in heading and "will open" not in heading
    assert re.search(f"machine lacks .*{advice}", rest)


def test_windows_on_the_users_desktop_are_announced(any_lavapipe):
    with x_server() as (_, desktop):
        shown = run_suite("--case", SWAPCHAIN, driver=any_lavapipe, env=desktop)
        hidden = run_suite(f"--case={MODES}.fifo-is-listed.xcb", driver=any_lavapipe, env=desktop)
    heading = shown.stdout.partition("%]")[0]
    assert (
        f"will open on your desktop (DISPLAY={desktop['DISPLAY']})" in heading and "env -u DISPLAY" in heading
    )
    assert hidden.exit_code == 0 and "will open" not in hidden.stdout


@pytest.mark.slow
def test_swiftshaders_defects_under_the_old_loader_fit_in_200_lines():
    """One passing or skipped case for each area prints as many lines as all of them would."""
    driver, _ = rig.swiftshader(), rig.system_loader("1.3.239")
    known = [name for file in BASELINES.glob("swiftshader*.csv") for name in read_baselines([file])]
    one_for_each_rule = {
        ".".join(name.split(".")[:2]): name for name in sorted(known, key=lambda n: ".xcb" in n)
    }
    cases = [*(f"--case={name}" for name in one_for_each_rule.values()), *ONE_OF_EACH_AREA]
    run = run_suite("--platform=xcb", *cases, driver=replace(driver, options=["--driver", str(driver.path)]))
    assert len(run.named("Crash")) > 20 and len(examples(run)) >= 7
    assert run.stdout.count("\n") <= 190  # The rest is room for warnings and for the other areas.
