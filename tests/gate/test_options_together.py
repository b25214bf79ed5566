"""Where one part of the gate meets another."""

import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

from tests.results.made_up_runs import case, command, identity, run_of, saved
from vkverdict.gate.attempts import Attempt, conclude_breaches, run_attempts
from vkverdict.gate.baseline import index_entries, parse_baseline
from vkverdict.gate.merge import driver_difference
from vkverdict.gate.origin import Origin
from vkverdict.gate.policy import Gate
from vkverdict.gate.refresh import refresh_baseline
from vkverdict.html.runs import read_runs
from vkverdict.plugin.config_file import complete_values
from vkverdict.plugin.plan import plan_from
from vkverdict.results.model import Identity, Occurs
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

BREACH = "vkA.rule.any-case"
RULES = "fifo-is-listed", "results-are-invariant"
ADDED_IN_0_2 = "vkCreateSwapchainKHR.name-can-be-removed.headless"


def gate_from(**options):
    return plan_from(complete_values({"config": "none", **options}), "").gate


@pytest.mark.parametrize(
    ("script", "label"),
    [
        ([("Pass", True, "changed"), ("Pass", False, "")], "Flake"),
        ([("Fail", False, "changed"), ("Pass", True, "")], "ExpectedFail"),
    ],
)
def test_an_attempt_that_does_not_meet_a_known_breach_is_no_improvement(script, label):
    gate, made = Gate(index_entries(parse_baseline([f"{BREACH},Fail"], ""))), []
    attempts = (
        Attempt(case("a", verdict), change=change, breaches=[case(BREACH, "Fail", met_in="a")] * is_met)
        for verdict, is_met, change in script
    )
    run_attempts(made, lambda place: next(attempts), gate)
    assert [(one.label, one.met_in) for one in conclude_breaches(made, gate)] == [(label, "a")]


@pytest.mark.parametrize("allowed", [False, True])
def test_a_layers_baseline_does_not_get_the_failures_that_were_ignored(allowed):
    gate = Gate(ignores_driver=True, allow_suite_changes=allowed, baseline_origin=Origin("0.1.0"))
    drivers = replace(gate.judge(case(ADDED_IN_0_2, "Fail")), occurs=Occurs.ALSO_WITHOUT_LAYER)
    layers = case("vkA.own", "Fail", occurs=Occurs.ONLY_WITH_LAYER, caused_by=["layer"])
    run = run_of(*map(gate.after_comparison, [drivers, layers]))
    assert refresh_baseline([], "", run).added == ["vkA.own"]


def test_ungated_ignores_no_failure():
    options = {"layer": ["some"], "ignore-driver-failures": True}
    assert (gate_from(**options).ignores_driver, gate_from(**options, ungated=True).ignores_driver) == (
        True,
        False,
    )


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_baseline_from_a_pipe_keeps_its_release():
    reading, writing = os.pipe()
    os.write(writing, b"# Known failures of acme 1, written by vkverdict 0.3.0.\n\nvkA.rule,Fail\n")
    os.close(writing)
    gate = gate_from(baseline=[f"/dev/fd/{reading}"])
    os.close(reading)
    assert (list(gate.baseline), gate.baseline_origin.release) == (["vkA.rule"], "0.3.0")


def test_a_breach_is_not_left_to_an_unselected_case_that_a_newer_suite_would_allow():
    own, other = (f"vkGetPhysicalDeviceSurfacePresentModesKHR.{rule}.headless" for rule in RULES)
    gate = Gate(allow_suite_changes=True, baseline_origin=Origin("0.0.1"), planned=frozenset([other]))
    with Runner() as runner:
        runner.open(Settings("reference", inject=("fifo-missing",)), gate)
        runner.run(runner.index.every_case()[other].module, other)
    assert [breach.name for breach in runner.breaches] == [f"{own}.any-case"]


def test_diff_does_not_blame_the_suite_when_other_drivers_came_too(tmp_path, capsys):
    name = "vkCreateSwapchainKHR.window-in-use-is-refused.xcb.other-surface"  # 0.2.0 changed its verdicts.
    old = run_of(case(name), driver=identity(driver_build_id="1"), suite_version="0.1.0")
    beside = identity(driver_build_id="1", other_drivers=["other.json"])
    new = run_of(case(name, "Crash"), driver=beside, suite_version="0.2.0")
    assert command("diff", saved(tmp_path / "old", old), saved(tmp_path / "new", new), "--format=json") == 1
    assert [change["name"] for change in json.loads(capsys.readouterr().out)["regressions"]] == [name]


def test_the_report_does_not_call_a_fixed_breach_untested(tmp_path):
    broken = run_of(case("a", breaches=[BREACH]), case("b"), case(BREACH, "Fail", met_in="a"))
    runs = {"1": broken, "2": run_of(case("a"))}
    shown = read_runs(saved(tmp_path / name, run) for name, run in runs.items()).shown
    assert [each.dropped for each in shown] == [set(), {"b"}]


def test_runs_beside_other_drivers_merge_only_with_their_like():
    here, there = (Identity(other_drivers=[f"/{folder}/radv.json"]) for folder in ("here", "there"))
    assert driver_difference(here, there) == ""
    assert driver_difference(here, Identity()).startswith("other_drivers is")
