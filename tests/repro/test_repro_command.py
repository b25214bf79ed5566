"""`vkverdict repro` as a user types it."""

import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from tests import rig
from tests.repro.recorded_cases import DISPLAYS, MODES, recorded
from vkverdict.cli.main import main
from vkverdict.results.model import CaseResult, Run, Status
from vkverdict.results.store import results_document

FAILING = f"{MODES}.short-array-returns-incomplete.headless.one"
CRASHING = f"{DISPLAYS}.short-array-returns-incomplete.zero"
PASSING = f"{MODES}.fifo-is-listed.headless"
FLAKY = f"{MODES}.short-array-returns-incomplete.headless.zero"


@pytest.fixture(scope="module")
def results(runner, tmp_path_factory):
    faults = f"{MODES}.short-says-success", f"{DISPLAYS}.segfault-at-zero"
    (failing, identity), (crashing, _), (passing, _), (flaky, _) = (
        recorded(runner, name, *faults) for name in (FAILING, CRASHING, PASSING, FLAKY)
    )
    attempts = [replace(flaky, requirement="", rule=""), CaseResult(FLAKY, Status.PASS)]
    flaky = replace(flaky, verdict=Status.PASS, gated=Status.FLAKE, trace={}, attempts=attempts)
    file = tmp_path_factory.mktemp("run") / "results.json"
    file.write_text(results_document(Run(identity, [failing, crashing, passing, flaky])))
    return str(file)


def test_a_program_from_a_simulated_run_says_what_it_cannot_show(results, capsys):
    assert main(["repro", results, FAILING]) == 0
    assert "The run's defect was simulated." in capsys.readouterr().out.partition("#include")[0]


def test_markdown_gives_a_report_around_the_program(results, capsys):
    main(["repro", results, FAILING])
    program = capsys.readouterr().out
    assert main(["repro", "--markdown", results, FAILING]) == 0
    assert f"```c\n{program}```" in capsys.readouterr().out


def test_a_flake_is_reproduced_from_the_attempt_that_failed(results, capsys):
    assert main(["repro", results, FLAKY]) == 0
    assert "EXPECT(result == VK_INCOMPLETE);" in capsys.readouterr().out


def test_calls_that_the_failure_does_not_need_are_left_out(results, capsys):
    main(["repro", results, FAILING])
    assert capsys.readouterr().out.count(f"{MODES}(") == 2
    main(["repro", "--all-calls", results, FAILING])
    assert capsys.readouterr().out.count(f"{MODES}(") > 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([FAILING[:-1]], f"Did you mean {FAILING}"),
        ([PASSING], "has the verdict Pass and no recorded calls"),
        ([FAILING, "--driver", "lavapipe"], "--driver goes with --debug"),
        ([FAILING, "--markdown", "--debug"], "Give one of them"),
    ],
)
def test_a_usage_error_gets_a_message(results, capsys, arguments, message):
    assert main(["repro", results, *arguments]) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out == ""


def test_debug_runs_the_case_with_the_faults_of_the_run(results):
    run = rig.run_cli("repro", "--debug", results, FAILING)
    assert run.exit_code == 1, run.output
    assert "observed  VK_SUCCESS" in run.stdout
    assert "gdb --args" in run.stderr


def test_debug_takes_another_driver_and_starts_a_window_server(runner, any_lavapipe, tmp_path):
    name = f"{MODES}.fifo-is-listed.xcb"
    identity = recorded(runner, PASSING)[1]
    (tmp_path / "results.json").write_text(results_document(Run(identity, [CaseResult(name, Status.FAIL)])))
    run = rig.run_cli("repro", "--debug", tmp_path, name, "--device", "llvmpipe", driver=any_lavapipe)
    assert run.exit_code == 0, run.output
    assert run.stdout.startswith(f"PASS {name}")


@pytest.mark.skipif(not shutil.which("gdb"), reason="gdb is not installed")
def test_gdb_stops_at_the_crash(results):
    command = [sys.executable, "-m", "vkverdict", "repro", "--debug", results, CRASHING]
    gdb = [
        "gdb",
        "-nx",
        "-batch",
        "--readnever",
        "-iex",
        "set debuginfod enabled off",
        "-ex",
        "run",
        "--args",
    ]
    ran = subprocess.run(
        [*gdb, *command], env=rig.child_environment(), capture_output=True, text=True, timeout=120
    )
    if "ptrace" in ran.stderr:
        pytest.skip("this machine does not allow ptrace")
    assert "received signal SIGSEGV" in ran.stdout, ran.stderr
    assert "to debug it" not in ran.stderr
