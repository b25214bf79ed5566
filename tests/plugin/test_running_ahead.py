"""Cases run ahead of pytest only where nothing can tell, and a run that does so still ends when told to."""

import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest

from tests.documented import write_suite
from tests.rig import CHECKOUT, SuiteRun, child_environment, run_suite
from vkverdict.plugin.ahead import may_run_ahead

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


def mark_one(items):
    items[0].add_marker("skip")


@pytest.mark.parametrize(
    ("options", "hooks", "may"),
    [
        ([], {}, True),
        (["-q", "-pxdist.plugin", "--junitxml=out.xml"], {}, True),
        ([], {"pytest_collection_modifyitems": lambda items: items.reverse()}, True),
        ([], {"pytest_collection_modifyitems": mark_one}, False),
        ([], {"pytest_runtest_setup": lambda: None}, False),
        ([], {"pytest_runtest_logreport": lambda: None}, False),
        *(
            ([one], {}, False)
            for one in ("-x", "--maxfail=9", "--stepwise", "--pdb", "-v", "-ppytest_timeout")
        ),
    ],
)
def test_what_could_tell_the_difference_forbids_it(tmp_path, monkeypatch, options, hooks, may):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "test_one.py").write_text("def test(): pass")
    found = []
    asking = {"pytest_collection_finish": lambda session: found.append(may_run_ahead(session))}
    plugins = [type("Plugin", (), asking | hooks)]
    pytest.main(["--collect-only", "--import-mode=importlib", *options], plugins=plugins)
    assert found == [may]


def test_no_case_is_begun_behind_the_failure_that_ends_a_run(suite, tmp_path):
    assert run_suite(*suite, "-x").exit_code == 1
    assert begun(tmp_path) == ["a", "b"]


def test_pytests_times_are_the_cases_own(suite, tmp_path):
    run = run_suite(*suite, "--junitxml", tmp_path / "own.xml", "-o", "junit_duration_report=call")
    told = {
        one.get("name"): one.get("time") for one in ElementTree.parse(tmp_path / "own.xml").iter("testcase")
    }
    assert told == {name: f"{case['seconds']:.3f}" for name, case in run.cases.items()}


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
