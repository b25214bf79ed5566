"""A run ends when it is told to."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.documented import write_suite
from tests.rig import CHECKOUT, SuiteRun, child_environment, run_suite

RULES = "vkCreateInstance.ours"
# Each case leaves a file. The second then fails, or hangs.
TEST = f"""
import os, pathlib, time
from vkverdict.testing import expect, requirement

@requirement("{RULES}")
def test_ours(variant):
    pathlib.Path(__file__).parents[1].joinpath(variant).touch()
    if variant == "b" and os.environ.get("HANG"):
        time.sleep(600)
    expect(variant != "b", "no b", variant)
"""


@pytest.fixture
def suite(tmp_path):
    rules = '[requirement.ours]\nstatement = "Ours."\nvariants = ["a", "b", "c"]'
    write_suite(tmp_path, TEST, "vkCreateInstance", rules)
    return ["--driver=reference", "--suite", str(tmp_path), f"--case={RULES}.*"]


def begun(folder):
    return sorted(path.name for path in folder.glob("[abc]"))


def test_no_case_is_begun_behind_the_failure_that_ends_a_run(suite, tmp_path):
    assert run_suite(*suite, "-x").exit_code == 1
    assert begun(tmp_path) == ["a", "b"]


def test_ctrl_c_ends_a_run_whose_case_hangs(suite, tmp_path):
    options = [*suite, "--case-timeout=600", "--report-dir", tmp_path / "run"]
    with subprocess.Popen(
        [sys.executable, "-m", "pytest", "cts/", "-pno:cacheprovider", *options],
        cwd=CHECKOUT,
        env=child_environment(options, {"HANG": "1"}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        # A shell starts a background job with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while "b" not in begun(tmp_path) and process.poll() is None:
            time.sleep(0.05)
        os.kill(process.pid, signal.SIGINT)
        output = process.communicate(timeout=60)[0]
    run = SuiteRun(process.returncode, output, "", tmp_path / "run")
    assert (run.exit_code, begun(tmp_path)) == (2, ["a", "b"])
    assert {f"{RULES}.b", f"{RULES}.c"} <= set(run.named("Missing"))
    assert "Traceback" not in output
