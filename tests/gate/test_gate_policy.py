import re

import execnet
import pytest

from tests.results.made_up_runs import case, identity, run_of
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import BaselineEntry
from vkverdict.gate.merge import merge_runs
from vkverdict.gate.patterns import Pattern
from vkverdict.gate.policy import Gate, gate_from_plain, gate_to_plain
from vkverdict.gate.refresh import refresh_baseline
from vkverdict.gate.whole_run import (
    required_extensions,
    stale_entries,
    unmet_requirements,
    with_whole_run_checks,
)
from vkverdict.results import outcome
from vkverdict.results.model import SkipKind, Status, skipped

MATCHES = [Pattern(re.compile("a"), "list:1")]


def listed(status, name="a"):
    return {name: BaselineEntry(name, Status(status), "why", "known.csv", 1)}


@pytest.mark.parametrize(
    ("entry", "verdict", "label"),
    [
        *[(status, status, "ExpectedFail") for status in ("Fail", "Crash", "Timeout", "Missing")],
        *[("Fail", status, f"UnexpectedImprovement({status})") for status in ("Pass", "Skip", "Warn")],
        ("Crash", "Fail", "UnexpectedImprovement(Fail)"),
        ("Timeout", "Fail", "UnexpectedImprovement(Fail)"),
        ("Fail", "Crash", "Crash"),
        ("Crash", "Timeout", "Timeout"),
        ("Fail", "Missing", "Missing"),
        ("Pass", "Fail", "Fail"),
        ("Pass", "Pass", "Pass"),
        ("Warn", "Warn", "Warn"),
        ("Warn", "Pass", "Pass"),
    ],
)
def test_a_verdict_against_its_entry(entry, verdict, label):
    assert Gate(listed(entry)).judge(case("a", verdict)).label == label


def test_strict_warnings_can_be_listed():
    result = Gate(listed("Warn"), strict_warnings=True).judge(case("a", "Warn"))
    assert (result.label, result.known_reason) == ("ExpectedFail", "why")


def test_nothing_excuses_an_error_in_the_suite():
    assert Gate(listed("Missing"), flakes=MATCHES).judge(case("a", "Missing", suite_error=True)).gated is None


def test_what_the_machine_lacks_settles_no_entry():
    skip = skipped("a", SkipKind.MACHINE_LACKS, "Weston")
    assert Gate(shipped=listed("Fail")).judge(skip).label == "Skip"
    assert Gate(listed("Fail")).judge(skip).label == "Skip"
    assert refresh_baseline(["a,Fail"], "known.csv", run_of(skip), prune=True).lines == ["a,Fail"]


def test_the_users_entry_comes_before_a_shipped_one():
    assert Gate(listed("Crash"), listed("Fail")).judge(case("a", "Crash")).label == "ExpectedFail"


def test_only_a_missing_case_that_the_driver_caused_goes_into_a_baseline():
    run = run_of(case("a", "Missing", skip_kind="blocked"), case("b", "Missing"))
    assert refresh_baseline([], "", run).added == ["a"]


def test_a_skips_list_comes_before_a_baseline_and_does_not_hide_lost_coverage():
    for gate, label in [
        (Gate(listed("Fail"), skips=MATCHES), "Skip"),
        (Gate(passed_before=frozenset("a"), skips=MATCHES, flakes=MATCHES), "Missing"),
    ]:
        assert gate.judge(gate.left_out("a")).label == label


def test_the_gate_knows_what_is_planned_and_what_is_listed_as_a_fail():
    gate = Gate(listed("Fail"), listed("Crash", "b"), planned=frozenset("c"))
    assert [name for name in "abcd" if gate.knows(name)] == ["a", "c"]


@pytest.mark.parametrize(("owner", "label"), [("Fail", "Skip"), ("Pass", "Missing"), ("Skip", "Missing")])
def test_a_block_stands_only_if_its_owner_fails_in_its_own_shard(owner, label):
    blocked = case("a", "Skip", skip_kind="blocked", blocked_by=["b"])
    merged = merge_runs({"1": run_of(blocked, shard="1/2"), "2": run_of(case("b", owner), shard="2/2")})
    assert merged.cases[0].label == label


@pytest.mark.parametrize(("other", "exit_code"), [("Pass", 0), ("Skip", 1)])
def test_a_required_extension_is_judged_over_all_shards(other, exit_code):
    def shard(number, verdict):
        details = {"skip_kind": "machine lacks"} if verdict == "Skip" else {}
        one = case(f"vkQueuePresentKHR.rule-{number}.xcb", verdict, platform="xcb", **details)
        return run_of(one, shard=f"{number}/2", required=["VK_KHR_swapchain"])

    assert with_whole_run_checks(shard(1, "Skip")) == shard(1, "Skip").cases
    assert outcome.exit_code(merge_runs({"1": shard(1, "Skip"), "2": shard(2, other)})) == exit_code


def test_the_gate_travels_to_a_worker():
    gate = Gate(listed("Fail"), listed("Crash", "b"), MATCHES, [], frozenset("c"), 1, 2, True)
    assert gate_from_plain(execnet.loads(execnet.dumps(gate_to_plain(gate)))) == gate


def test_an_entry_for_no_case_gets_the_nearest_name():
    names = {f"vkA.rule-{number}.xcb" for number in range(500)} | {"vkA.fifo-is-listed.xcb"}
    entries = listed("Fail", "vkA.fifo-listed.xcb") | listed("Fail", "vkA.rule-1.xcb") | listed("Fail", "zzz")
    assert stale_entries(entries.values(), names) == [
        "known.csv:1: no case is named vkA.fifo-listed.xcb; the nearest is vkA.fifo-is-listed.xcb",
        "known.csv:1: no case is named zzz",
    ]


def test_testing_less_fails():
    driver = identity(instance_extensions=["VK_KHR_surface"], device_extensions=["VK_KHR_swapchain"])
    required = required_extensions(["VK_KHR_surface,VK_KHR_display", "VK_KHR_swapchain"])
    results = [*unmet_requirements(required, driver), Gate().absent("a")]
    assert [(each.name, each.label) for each in results] == [
        ("gate.require.VK_KHR_display", "Fail"),
        ("a", "Missing"),
    ]
    with pytest.raises(SetupError, match="such as VK_KHR_swapchain"):
        required_extensions([""])
