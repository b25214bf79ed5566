"""The policy on attempts, against a fake host."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.results.made_up_runs import case
from vkverdict.gate.attempts import Attempt, Place, after_lost_attempts, run_attempts, worse_of
from vkverdict.gate.baseline import BaselineEntry
from vkverdict.gate.patterns import Pattern
from vkverdict.gate.policy import Gate
from vkverdict.results.model import FAILURES, Status
from vkverdict.results.wording import failure_rate, failure_text

PLACES = {Place.SAME_PROCESS: "S", Place.NEW_PROCESS: "N", Place.AFTER_SAME_CASES: "A"}
EVIDENCE = {
    "changed": {"change": "a monitor came"},
    "stalled": {"stall": "the machine stood still"},
    "waited": {"timed_out": True},
    "new": {"needs_new_process": True},
}
FLAKY = [Pattern(re.compile("a"), "list:1")]


def listed(status):
    return {"a": BaselineEntry("a", Status(status), "why", "known.csv", 1)}


def attempt_from(word):
    """As in "Fail+stalled+waited"."""
    verdict, *evidence = word.split("+")
    details = {key: value for name in evidence for key, value in EVIDENCE[name].items()}
    return Attempt(case("a", verdict, seconds=1), **details)


def play(gate, words):
    """The result on a host that gives these attempts in turn, and the attempts that were asked of it."""
    script, made = iter(words.split()), []
    return run_attempts(made, lambda place: attempt_from(next(script)), gate), made


# Attempts run in the Same process, in a New one, or After the same cases as the first.
@pytest.mark.parametrize(
    ("gate", "script", "label", "places"),
    [
        (Gate(), "Fail", "Fail", "S"),
        (Gate(), "Fail+changed Pass", "Flake", "SS"),
        (Gate(), "Warn+changed Pass", "Flake", "SS"),
        (Gate(), "Fail+changed Skip", "Flake", "SS"),
        (Gate(), "Fail+changed Crash", "Crash", "SS"),
        (Gate(), "Fail+changed Fail", "Fail", "SS"),
        (Gate(), "Fail+changed Fail+changed Fail+changed", "Fail", "SSS"),
        (Gate(), "Pass+changed+stalled+waited", "Pass", "S"),
        (Gate(), "Fail+stalled+waited Pass", "Flake", "SN"),
        (Gate(), "Timeout+stalled+waited Pass", "Flake", "SN"),
        (Gate(), "Fail+stalled", "Fail", "S"),
        (Gate(), "Fail+waited", "Fail", "S"),
        (Gate(), "Crash+changed+stalled+waited", "Crash", "S"),
        (Gate(), "Skip+new Pass", "Pass", "SN"),
        (Gate(), "Skip+new Fail+changed Skip+new Pass", "Flake", "SNSN"),
        (Gate(listed("Fail")), "Fail+changed Fail", "ExpectedFail", "SS"),
        (Gate(strict_warnings=True), "Fail+changed Warn", "Warn", "SS"),
        (Gate(flakes=FLAKY, retries=2), "Crash", "KnownFlake", "S"),
        (Gate(flakes=FLAKY), "Pass", "Pass", "S"),
        (Gate(listed("Fail"), flakes=FLAKY), "Pass", "KnownFlake", "S"),
        (Gate(retries=2), "Pass", "Pass", "S"),
        (Gate(retries=3), "Fail Fail Pass Pass", "Flake", "SNNA"),
        (Gate(retries=2), "Fail Fail Fail", "Fail", "SNN"),
        (Gate(retries=2), "Fail Skip Missing", "Fail", "SNN"),
        (Gate(retries=2), "Crash Timeout Fail", "Crash", "SNN"),
        (Gate(retries=2), "Crash Pass Crash Pass Crash", "Crash", "SNANA"),
        (Gate(retries=1), "Fail Pass Fail+stalled+waited Pass", "Flake", "SNAA"),
        (Gate(listed("Fail"), retries=1), "Fail", "ExpectedFail", "S"),
        (Gate(listed("Fail"), retries=1), "Pass Fail Fail", "Flake", "SNA"),
        (Gate(listed("Fail"), retries=1), "Pass Pass", "UnexpectedImprovement(Pass)", "SN"),
        (Gate(repeat=3, retries=2), "Pass Crash Fail", "Crash", "NNN"),
        (Gate(repeat=2), "Pass Fail+changed Pass", "Flake", "NNS"),
        (Gate(listed("Crash"), repeat=2), "Pass Crash", "ExpectedFail", "NN"),
        (Gate(repeat=3), "Skip", "Skip", "N"),
        (Gate(passed_before=frozenset("a")), "Skip", "Missing", "S"),
        (Gate(passed_before=frozenset("b")), "Skip", "Skip", "S"),
    ],
)
def test_where_attempts_run_and_what_they_give(gate, script, label, places):
    result, made = play(gate, script)
    assert (result.label, "".join(PLACES[attempt.place] for attempt in made)) == (label, places)


@settings(derandomize=True, max_examples=300, database=None, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["Pass", "Skip", "Warn", "Fail", "Crash", "Timeout", "Missing"]),
            st.sampled_from(["", "+changed", "+stalled", "+stalled+waited"]),
        ).map("".join),
        min_size=9,
        max_size=9,
    ),
    st.integers(0, 3),
    st.integers(1, 3),
)
def test_every_attempt_is_kept_and_no_failure_ends_as_a_pass(words, retries, repeat):
    result, made = play(Gate(retries=retries, repeat=repeat), " ".join(words))
    verdicts = [attempt.result.verdict for attempt in made]
    assert [one.verdict for one in result.attempts or [result]] == verdicts
    assert all(one.attempt_reason for one in result.attempts[1:])
    if FAILURES.intersection(verdicts):
        assert result.status in (*FAILURES, Status.FLAKE)
    if Status.CRASH in verdicts and not retries:
        assert result.status is Status.CRASH


def test_a_flake_says_why_it_ran_again():
    result, _ = play(Gate(), "Fail+changed Pass")
    assert (result.verdict, result.status) == (Status.FAIL, Status.FLAKE)
    assert "2: Pass (run again: a monitor came)" in failure_text(result)


def test_repeats_give_the_failure_rate():
    result, _ = play(Gate(repeat=5), "Pass Crash Pass Crash Pass")
    assert (failure_rate(result), result.seconds) == ("2 of 5 failed (40%): 3 Pass, 2 Crash", 5)


@pytest.mark.parametrize(("verdict", "label"), [("Pass", "Flake"), ("Skip", "Flake"), ("Fail", "Fail")])
def test_an_attempt_on_a_lost_worker_is_kept(verdict, label):
    result = after_lost_attempts([attempt_from("Missing+changed")], case("a", verdict), Gate())
    assert (result.label, [one.verdict for one in result.attempts]) == (label, ["Missing", verdict])


@pytest.mark.parametrize("verdicts", [("Crash", "Pass"), ("Pass", "Crash")])
def test_a_second_result_of_a_case_replaces_no_failure(verdicts):
    result = worse_of(*(case("a", verdict) for verdict in verdicts), strict_warnings=False)
    assert (result.label, tuple(one.verdict for one in result.attempts)) == ("Crash", verdicts)
