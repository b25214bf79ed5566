"""Whole runs in which the model finds something."""

import shlex

import pytest

from tests import rig
from tests.results.made_up_runs import command
from vkverdict.results.store import load_run

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
UNKNOWN = f"{MODES}.valid-call-succeeds.headless.error-unknown.any-case"
FAULT = ("--driver=reference", "--inject=mode-query-fails")
CASES = (f"--case={MODES}.*-is-*.headless*", "--case=vkCreateSwapchainKHR.enough-images.headless")


@pytest.fixture(scope="module")
def whole():
    return rig.run_suite(*FAULT, *CASES)


def test_an_unprovoked_error_is_one_failure_that_names_the_call(whole):
    assert (whole.exit_code, whole.named("Fail", "Missing")) == (1, [UNKNOWN])
    breach, witnesses = whole.cases[UNKNOWN], [one for one in whole.cases.values() if one.get("breaches")]
    assert (breach["call"].partition("(")[0], breach["observed"]) == (MODES, "VK_ERROR_UNKNOWN")
    assert len(witnesses) > 2
    assert breach["met_in"] == min(one["name"] for one in witnesses)
    assert all(one["reason"].endswith(f"(see {MODES}.valid-call-succeeds)") for one in witnesses)


def test_it_has_a_rerun_line_a_reproducer_and_an_explanation(whole):
    options = [word for word in shlex.split(whole.cases[UNKNOWN]["rerun"]) if word.startswith("--")]
    assert rig.run_suite(*options).named("Fail") == [UNKNOWN]
    assert f"{MODES}(" in rig.run_cli("repro", whole.folder, UNKNOWN).stdout
    assert "VkResult.valid-call-succeeds" in rig.run_cli("explain", UNKNOWN).stdout


def test_a_baseline_holds_it_whether_or_not_a_run_meets_it(whole, tmp_path):
    known = tmp_path / "known.csv"
    assert command("baseline", whole.folder, "--update", known) == 0
    gated = rig.run_suite(*FAULT, *CASES, "--baseline", known)
    assert (gated.exit_code, gated.named("ExpectedFail")) == (0, [UNKNOWN])
    other = rig.run_suite(*FAULT, "--case=*.some-format-is-listed.headless", "--baseline", known)
    assert (other.exit_code, other.results["notes"]) == (0, [])


@pytest.mark.slow
def test_workers_and_shards_give_the_same_results(whole, tmp_path):
    def results(folder):
        return {one.name: (one.status, one.met_in, one.breaches) for one in load_run(folder).cases}

    shards = [rig.run_suite(*FAULT, *CASES, f"--shard={number}/2") for number in (1, 2)]
    assert [shard.named("Fail") for shard in shards] == [[UNKNOWN]] * 2
    assert command("merge", tmp_path / "merged", shards[1].folder, shards[0].folder) == 1
    workers = rig.run_suite(*FAULT, *CASES, "-n", "2")
    assert results(tmp_path / "merged") == results(workers.folder) == results(whole.folder)


def test_a_failing_case_of_the_rule_reports_it_instead():
    own, other = f"{MODES}.fifo-is-listed.headless", f"{MODES}.results-are-invariant.headless"
    options = "--driver=reference", "--inject=fifo-missing", f"--case={other}"
    assert rig.run_suite(*options, f"--case={own}").statuses == {own: "Fail", other: "Pass"}
    assert rig.run_suite(*options).statuses == {f"{own}.any-case": "Fail", other: "Pass"}


def test_a_device_that_is_counted_and_not_listed_is_the_drivers_failure():
    own, other = (
        "vkEnumeratePhysicalDevices.null-array-gives-count.count-one",
        f"{MODES}.fifo-is-listed.headless",
    )
    fault = "--inject=device-is-counted-and-not-listed"
    run = rig.run_suite("--driver=reference", fault, f"--case={own}", f"--case={other}")
    assert (run.exit_code, run.statuses) == (1, {own: "Fail", other: "Skip"})
    assert "counts 1, and writes no device" in run.cases[other]["reason"]
