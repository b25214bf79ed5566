"""Beside the plugins that a CI system brings."""

import json
import re

import pytest

from tests.plugin.small_runs import CASES, FIFO, MODES, REFERENCE, ZERO
from tests.rig import run_suite

pytestmark = pytest.mark.slow


RED = [*REFERENCE, "--inject=fifo-missing"]
EVERY_PLUGIN = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": None, "PYTEST_ADDOPTS": None}


@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_their_reports_show_what_ours_do(tmp_path, workers):
    (tmp_path / "known.csv").write_text(f"{ZERO},Crash\n")
    skip = f"{MODES}.fifo-is-listed.xcb"
    gate = [f"--inject={MODES}.segfault-at-zero", "--baseline", tmp_path / "known.csv", "--case", skip]
    reports = ["--html", tmp_path / "report.html", "--alluredir", tmp_path / "allure"]
    run = run_suite(*RED, *gate, *reports, "--timeout=100", "--reruns=1", *workers, env=EVERY_PLUGIN)
    assert "Using --randomly-seed" in run.stdout
    assert (run.exit_code, run.named("Fail"), run.named("ExpectedFail")) == (1, [FIFO], [ZERO])
    counts = re.findall(
        r"(\d+) (Failed|Passed|Skipped|Expected failures)", (tmp_path / "report.html").read_text()
    )
    assert counts == [("1", "Failed"), ("3", "Passed"), ("1", "Skipped"), ("1", "Expected failures")]
    told = [json.loads(path.read_text()) for path in (tmp_path / "allure").glob("*-result.json")]
    wanted = dict.fromkeys(CASES, "passed") | {FIFO: "failed", ZERO: "skipped", skip: "skipped"}
    assert {one["name"]: one["status"] for one in told} == wanted


def test_a_case_that_pytest_timeout_ends_is_missing_and_the_run_goes_on():
    hanging, next_one = (
        f"{MODES}.null-array-gives-count.{rest}" for rest in ("headless.count-huge", "display.count-one")
    )
    options = [
        "--driver=reference",
        f"--inject={MODES}.hang-on-garbage-count",
        f"--case={hanging}",
        f"--case={next_one}",
    ]
    run = run_suite(*options, "-ppytest_timeout", "--timeout=5")
    assert (run.exit_code, run.statuses) == (1, {hanging: "Missing", next_one: "Pass"})
    assert "Timeout" in run.cases[hanging]["reason"]


def test_a_rerun_is_a_retry_and_keeps_the_failure():
    run = run_suite(*RED, "-ppytest_rerunfailures", "--reruns=2")
    assert [attempt["verdict"] for attempt in run.cases[FIFO]["attempts"]] == ["Fail"] * 3


def test_each_phase_of_a_case_reaches_a_plugin(tmp_path):
    (tmp_path / "listener.py").write_text("def pytest_runtest_logreport(report): print('heard', report.when)")
    run = run_suite("--driver=reference", "--case", FIFO, "-plistener", "-s", env={"PYTHONPATH": tmp_path})
    assert re.findall(r"heard (\w+)", run.stdout) == ["setup", "call", "teardown"]
