import re

import execnet
import pytest

from tests.results.made_up_runs import case, identity, run_of
from vkverdict.errors import SetupError
from vkverdict.gate.baseline import Entry
from vkverdict.gate.patterns import Pattern
from vkverdict.gate.policy import Gate, gate_from_plain, gate_to_plain
from vkverdict.gate.refresh import refresh_baseline
from vkverdict.gate.whole_run import absent_cases, required_extensions, stale_entries, unmet_requirements
from vkverdict.results.model import SkipKind, Status, skipped
from vkverdict.results.wording import failure_rate

MATCHES = [Pattern(re.compile("a"), "list:1")]


def listed(status, name="a"):
    return {name: Entry(name, Status(status), "why", "known.csv", 1)}


def play(gate, verdicts):
    """Run the case on a driver that gives these verdicts in turn. Also says where each attempt ran."""
    queue, starts = verdicts.split(), []

    def attempt(start):
        starts.append(start.name[0])
        return case("a", queue.pop(0), seconds=1)

    return gate.run_case("a", attempt), "".join(starts)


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


# Attempts run In turn, Alone, or Behind the same cases as the first.
@pytest.mark.parametrize(
    ("gate", "verdicts", "label", "starts", "kept"),
    [
        (Gate(listed("Fail"), skips=MATCHES), "", "Skip", "", ""),
        (Gate(flakes=MATCHES, retries=2), "Crash", "KnownFlake", "I", ""),
        (Gate(flakes=MATCHES), "Pass", "Pass", "I", ""),
        (Gate(listed("Fail"), flakes=MATCHES), "Pass", "KnownFlake", "I", ""),
        (Gate(retries=2), "Pass", "Pass", "I", ""),
        (Gate(retries=3), "Fail Fail Pass Pass", "Flake", "IAAB", "Fail Fail Pass"),
        (Gate(retries=2), "Fail Fail Fail", "Fail", "IAA", "Fail Fail Fail"),
        (Gate(retries=2), "Fail Skip Missing", "Fail", "IAA", "Fail Skip Missing"),
        (Gate(retries=2), "Crash Timeout Fail", "Crash", "IAA", "Crash Timeout Fail"),
        (Gate(retries=2), "Crash Pass Crash Pass Crash", "Crash", "IABAB", "Crash Crash Crash"),
        (Gate(listed("Fail"), retries=1), "Fail", "ExpectedFail", "I", ""),
        (Gate(listed("Fail"), retries=1), "Pass Fail Fail", "Flake", "IAB", "Pass Fail"),
        (Gate(listed("Fail"), retries=1), "Pass Pass", "UnexpectedImprovement(Pass)", "IA", "Pass Pass"),
        (Gate(repeat=3), "Pass Crash Fail", "Crash", "AAA", "Pass Crash Fail"),
        (Gate(listed("Crash"), repeat=2), "Pass Crash", "ExpectedFail", "AA", "Pass Crash"),
        (Gate(repeat=3), "Skip", "Skip", "A", ""),
        (Gate(passed_before=frozenset("a")), "Skip", "Missing", "I", ""),
        (Gate(passed_before=frozenset("a"), skips=MATCHES, flakes=MATCHES), "", "Missing", "", ""),
        (Gate(passed_before=frozenset("b")), "Skip", "Skip", "I", ""),
    ],
)
def test_attempts(gate, verdicts, label, starts, kept):
    result, asked = play(gate, verdicts)
    assert (result.label, asked) == (label, starts)
    assert [attempt.verdict for attempt in result.attempts] == kept.split()


def test_repeats_give_the_failure_rate():
    result, _ = play(Gate(repeat=5), "Pass Crash Pass Crash Pass")
    assert (failure_rate(result), result.seconds) == ("2 of 5 failed (40%): 3 Pass, 2 Crash", 5)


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
    results = unmet_requirements(required, driver) + absent_cases(["a", "b"], {"b"})
    assert [(each.name, each.label) for each in results] == [
        ("gate.require.VK_KHR_display", "Fail"),
        ("a", "Missing"),
    ]
    with pytest.raises(SetupError, match="such as VK_KHR_swapchain"):
        required_extensions([""])
