"""Every rule can fail, and nothing legal does."""

import re
from dataclasses import replace
from fnmatch import fnmatch

import pytest

from tests import rig
from vkverdict.faults.overlay import known_injections
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.clean_driver import CleanDriver
from vkverdict.selfcheck.matrix import faults_without_case, requirements_without_fault, run_matrix
from vkverdict.selfcheck.sampling import unrelated_cases
from vkverdict.selfcheck.trials import run_trial
from vkverdict.settings import Settings

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"


def test_every_must_has_a_fault_and_every_fault_a_case():
    injections = known_injections().values()
    assert [requirement.id for requirement in requirements_without_fault(injections)] == []
    assert [injection.name for injection in faults_without_case(injections)] == []


def test_a_requirement_that_loses_its_fault_is_noticed():
    others = [one for one in known_injections().values() if one.name != "mailbox-missing"]
    assert [stated.rule for stated in requirements_without_fault(others)] == ["wayland-lists-mailbox"]


@pytest.mark.slow
def test_selfcheck_catches_every_fault_and_passes_every_legal_variation():
    drivers = [rig.lavapipe("25.0.7"), rig.swiftshader()]
    options = [f"--driver={driver.path}" for driver in drivers]
    run = rig.run_cli("selfcheck", "--complete", *options)
    assert run.exit_code == 0, [
        line for line in run.output.splitlines() if re.search("PROBLEM|not tried", line)
    ]
    assert re.search(
        r"^(\d{3,}) of \1 faults caught; 0 of \d{2,} variations rejected", run.stdout, re.MULTILINE
    )


@pytest.mark.slow
def test_selfcheck_itself_can_fail():
    legal_called_fault = replace(known_injections()["fifo-only"], breaks=f"{MODES}.fifo-is-listed")
    fault_called_legal = replace(known_injections()["fifo-missing"], breaks="")
    missed, false_alarm = run_matrix([legal_called_fault, fault_called_legal], [Settings("reference")], False)
    assert missed.problem == "missed"
    assert false_alarm.problem.startswith(f"false alarm in {MODES}.fifo-is-listed")


class AlteringRunner:
    """A runner that gives another verdict to some cases: every time, or every time but the first."""

    def __init__(self, runner, verdict, rules, skip_first=False):
        self._runner, self._verdict, self._rules, self._skip_first = runner, verdict, rules, skip_first
        self._seen = set()

    def __getattr__(self, name):
        return getattr(self._runner, name)

    def run(self, module, name):
        result = self._runner.run(module, name)
        if fnmatch(name.split(".")[1], self._rules) and (name in self._seen or not self._skip_first):
            result = replace(result, verdict=self._verdict, observed="", reason="altered")
        self._seen.add(name)
        return result


@pytest.fixture(scope="module")
def runners():
    with Runner() as for_controls, Runner() as for_trials:
        yield for_controls, for_trials


def trial_of(name, for_controls, for_trials):
    return run_trial(
        for_trials, known_injections()[name], CleanDriver(for_controls, Settings("reference")), False
    )


@pytest.mark.slow
def test_a_missing_case_under_a_legal_variation_is_a_false_alarm(runners):
    trial = trial_of("fifo-only", runners[0], AlteringRunner(runners[1], Status.MISSING, "fifo-is-listed"))
    assert trial.problem == f"false alarm in {MODES}.fifo-is-listed.headless: Missing, altered"


@pytest.mark.slow
def test_a_race_in_the_driver_is_not_a_false_alarm(runners):
    racing = AlteringRunner(runners[0], Status.FAIL, "fifo-is-listed", skip_first=True)
    trial = trial_of("fifo-only", racing, AlteringRunner(runners[1], Status.FAIL, "fifo-is-listed"))
    assert trial.driver
    assert trial.problem == ""


def test_missing_cases_count_among_the_other_rules_of_a_fault(runners):
    trial = trial_of("fifo-missing", runners[0], AlteringRunner(runners[1], Status.MISSING, "[!f]*"))
    assert (trial.caught_as, trial.problem) == ("Fail", "fails too many other rules")


@pytest.mark.slow
def test_expensive_cases_run_when_they_can_change_the_outcome(runners):
    fault, driver = known_injections()["fifo-missing"], CleanDriver(runners[0], Settings("reference"))
    sample = [one for one in unrelated_cases(fault, driver, False) if driver.passes(one)]
    rules = [one.case.requirement.rule for one in sorted(sample, key=lambda one: driver.control(one).cost)]
    failing = AlteringRunner(runners[1], Status.FAIL, rules[0])
    for rule in rules[-4:]:
        failing = AlteringRunner(failing, Status.FAIL, rule)
    assert run_trial(failing, fault, driver, False).problem == "fails too many other rules"


def test_a_missing_case_does_not_catch_a_fault(runners):
    trial = trial_of("fifo-missing", runners[0], AlteringRunner(runners[1], Status.MISSING, "fifo-is-listed"))
    assert trial.problem == "missed"


@pytest.mark.slow
def test_the_reference_driver_passes_where_there_is_no_loader(tmp_path):
    (tmp_path / "libvulkan.so.1").write_text("a loader that cannot be loaded")
    bare = {"LD_LIBRARY_PATH": tmp_path, "PATH": "/nowhere"}
    run = rig.run_suite("--driver", "reference", "--strict-warnings", env=bare)
    assert run.exit_code == 0
    assert set(run.statuses.values()) == {"Pass", "Skip"}
    assert not [name for name in run.named("Skip") if run.cases[name]["reason"].startswith("blocked")]
    assert "SIMULATED" in run.stdout
    assert "SIMULATED" in (run.folder / "junit.xml").read_text()
