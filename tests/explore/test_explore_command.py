"""`vkverdict explore` as a user runs it, and the suite that it leaves behind."""

import shutil
import signal
import subprocess
import sys

import pytest

from tests import rig
from tests.documented import code_blocks
from tests.repro.repro_programs import FIXED, build, run_as_documented
from tests.rig.programs import x_server

FAULT = "--inject=present-needs-device-masks"
SEARCH = "explore", "--platform=xcb", "--seed=1", "--case-timeout=60"
RULE = "vkQueuePresentKHR.combination-works.xcb"


def explore(folder, *options, driver):
    run = rig.run_cli(*SEARCH, f"--report-dir={folder}", *options, driver=driver, cwd=folder.parent)
    return rig.SuiteRun(run.exit_code, run.stdout, run.stderr, folder)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """A run with the fault, and the result of the scenario that shows it."""
    run = explore(tmp_path_factory.mktemp("cwd") / "out", "--scenarios=25", FAULT, driver=rig.lavapipe())
    (case,) = (
        one for one in run.cases.values() if one.get("observed") == "VK_ERROR_UNKNOWN" and RULE in one["name"]
    )
    return run, case


@pytest.mark.slow
def test_a_fault_is_found_shrunk_and_reported(found):
    run, case = found
    assert (run.exit_code, case["status"]) == (1, "Fail")
    assert case["note"].startswith("The scenario: frames (masks=none") and ";" not in case["note"]
    assert run.cases[f"{RULE}.explored"]["observed"].startswith("25 scenarios: ")
    assert "--seed 1 --scenarios 25" in run.stdout and "[  0%]" in run.stdout
    assert f"{case['name']},Fail" in (run.folder / "failures.csv").read_text()
    assert list(run.folder.parent.iterdir()) == [run.folder]
    assert rig.run_cli("report", run.folder, "-o", run.folder / "report.html").exit_code == 0


@pytest.mark.slow
def test_its_rerun_line_replays_it(found, tmp_path):
    _, case = found
    command = f"{case['rerun']} --report-dir={tmp_path}"
    ran = subprocess.run(command, shell=True, cwd=tmp_path, env=rig.child_environment(), capture_output=True)
    assert ran.returncode == 1
    assert f"{case['name']},Fail" in (tmp_path / "failures.csv").read_text()


@pytest.mark.slow
def test_its_file_passes_in_a_private_suite_once_the_driver_is_fixed(found, tmp_path):
    run, case = found
    shutil.copytree(run.folder / "explored/cts/scenarios", tmp_path / "cts/scenarios")
    (tmp_path / "cts/test_scenarios.py").write_text(code_blocks("exploring.md", "python")[0])
    replayed = rig.run_suite(f"--suite={tmp_path}", f"--case={case['name']}", driver=rig.lavapipe())
    assert replayed.statuses == {case["name"]: "Pass"}


@pytest.mark.slow
def test_its_c_program_builds_and_finds_no_defect_without_the_fault(found, tmp_path):
    run, case = found
    program = build((run.folder / f"explored/reproducers/{case['name']}.c").read_text(), tmp_path)
    with x_server() as (_, display):
        assert run_as_documented(program, display).exit_code == FIXED


@pytest.mark.slow
def test_ctrl_c_ends_the_search_and_keeps_the_reports(tmp_path, any_lavapipe):
    arguments = [*SEARCH, "--seconds=600", f"--report-dir={tmp_path}", *any_lavapipe.options]
    command, env = [sys.executable, "-m", "vkverdict", *arguments], rig.child_environment()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        next(line for line in process.stdout if line.startswith("["))
        process.send_signal(signal.SIGINT)
        assert "Reports: " in process.stdout.read()
    assert process.returncode in (0, 1, 2)
    assert f"{RULE}.explored," in (tmp_path / "results.csv").read_text()


@pytest.mark.parametrize("option", ["--seconds=0", "--seconds=nan", "--scenarios=-1", "--shrink-seconds=0"])
def test_a_limit_that_allows_no_search_is_refused(option):
    run = rig.run_cli("explore", option)
    assert (run.exit_code, "Give it a number above 0." in run.stderr) == (2, True)


def test_without_hypothesis_it_says_what_to_install(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['hypothesis'] = None")
    run = rig.run_cli("explore", env={"PYTHONPATH": f"{tmp_path}:{rig.CHECKOUT}"})
    assert (run.exit_code, "pip install hypothesis" in run.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [("a.json", "{", "a.json cannot be played"), ("a,b.json", '{"format": 1, "steps": []}', "Rename it")],
)
def test_a_bad_scenario_file_is_named(tmp_path, name, text, message):
    (tmp_path / "cts/scenarios").mkdir(parents=True)
    (tmp_path / "cts/scenarios" / name).write_text(text)
    (tmp_path / "cts/test_scenarios.py").write_text(code_blocks("exploring.md", "python")[0])
    run = rig.run_cli("list", f"--suite={tmp_path}")
    assert (run.exit_code, message in run.stderr, "Traceback" in run.output) == (2, True, False)


def test_a_platform_that_the_driver_keeps_from_starting_fails_the_search(tmp_path, any_lavapipe):
    run = explore(tmp_path / "out", "--scenarios=1", "--inject=mode-query-fails", driver=any_lavapipe)
    assert (run.exit_code, run.statuses) == (1, {f"{RULE}.explored": "Missing"})
    assert "VK_ERROR_UNKNOWN" in run.stdout
