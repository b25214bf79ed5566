"""The search, over a stand-in for the runner that fails chosen scenarios."""

from dataclasses import replace

import pytest

from vkverdict.errors import SetupError
from vkverdict.explore.failures import Symptom, avoiding, features_of
from vkverdict.explore.playing import DriverUnderTest
from vkverdict.explore.search import Limits, Search
from vkverdict.results.model import CaseResult, Identity, Status
from vkverdict.scenarios.description import Offer, Scenario, Step
from vkverdict.settings import Settings

OFFER = Offer(
    {"extensions": ["all"]},
    {
        "create": {"mode": ["mailbox", "immediate"], "bind": ["alias"], "clipped": ["true"]},
        "frames": {"fence": ["given"], "ids": ["id"], "count": ["1", "3"]},
        "resize": {},
    },
    windows=3,
)
PASS = CaseResult("", Status.PASS)
CRASH = CaseResult("", Status.CRASH, signal="SIGSEGV", library="/lib/driver.so")
HANG = CaseResult("", Status.TIMEOUT, call="vkAcquireNextImageKHR(device)", seconds=30)


class FakeRunner:
    def __init__(self, judge):
        self.judge, self.played, self.breaches = judge, [], []

    def open(self, settings, _gate):
        self.limit, self.in_this_process = settings.case_timeout, 0
        return Identity()

    def tear_down(self):
        self.in_this_process = 0

    def play(self, platform, scenario):
        self.played.append(scenario)
        self.breaches, self.in_this_process = [], self.in_this_process + 1
        return replace(self.judge(self, scenario), platform=platform, note=f"limit {self.limit:g}")


def search(judge, seed=1, count=40, platforms=("xcb",)):
    runner = FakeRunner(judge)
    found = Search(
        DriverUnderTest(runner, Settings()), dict.fromkeys(platforms, OFFER), seed, Limits(scenarios=count)
    )
    found.run()
    return found, runner


def has(scenario, option):
    return any(name == option for name, _ in scenario.choices())


def shrunk(found):
    return sorted(failure.scenario.lines() for failure in found.failures)


def test_a_seed_repeats_a_search_and_no_scenario_is_played_twice():
    first, again, other = (search(lambda *_: PASS, seed)[1].played for seed in (1, 1, 2))
    assert first == again != other
    assert len({one.to_json() for one in first}) == len(first) == 40
    assert {step.window for one in first for step in one.steps} == {0, 1, 2}
    assert {step.thread for one in first for step in one.steps} == {0, 1, 2}


def test_a_failure_is_shrunk_once_and_then_avoided_on_every_platform():
    def judge(_, scenario):
        return CRASH if has(scenario, "bind") and has(scenario, "fence") else PASS

    found, runner = search(judge, platforms=("xcb", "xlib"))
    (failure,) = found.failures
    assert sorted(failure.scenario.lines()) == ["create (bind=alias)", "frames (fence=given)"]
    assert set(failure.results) == {"xcb", "xlib"}
    assert sum(verdicts[Status.CRASH] for verdicts in found.played.values()) == 1
    later = runner.played[len(runner.played) - runner.played[::-1].index(failure.scenario) :]
    assert any(has(one, "bind") for one in later) and any(has(one, "fence") for one in later)


def test_two_causes_of_one_crash_are_two_failures_and_two_values_are_one():
    found, _ = search(lambda _, one: CRASH if has(one, "mode") or has(one, "ids") else PASS)
    assert [lines[0].partition("=")[0] for lines in shrunk(found)] == ["create (mode", "frames (ids"]
    first, second = (failure.name for failure in found.failures)
    assert second == f"{first}-2"


def test_a_breach_that_ends_no_scenario_does_not_narrow_the_search():
    breach = CaseResult("vkQueuePresentKHR.rule.xcb.any-case", Status.WARN, platform="xcb", met_in="plain")

    def judge(runner, scenario):
        runner.breaches = [breach] if any(step.action == "frames" for step in scenario.steps) else []
        return CRASH if has(scenario, "ids") else PASS

    assert shrunk(search(judge)[0]) == [["frames"], ["frames (ids=id)"]]


def test_a_hang_is_shrunk_under_a_short_limit_and_judged_under_the_whole_one():
    limits = []

    def judge(runner, scenario):
        limits.append(runner.limit)
        return HANG if has(scenario, "ids") and has(scenario, "bind") else PASS

    (failure,) = search(judge)[0].failures
    assert (len(failure.scenario.steps), failure.results["xcb"].note) == (2, "limit 30")
    assert set(limits) == {2, 30} and limits[-1] == 30


def test_a_scenario_that_fails_only_in_a_hurry_is_not_reported():
    def judge(runner, scenario):
        return HANG if runner.limit < 30 or len(scenario.steps) > 1 else PASS

    failures = search(judge, count=8)[0].failures
    assert failures and all(len(one.scenario.steps) > 1 for one in failures)


def test_a_failure_that_never_comes_again_is_kept():
    (failure,) = search(lambda runner, _: CRASH if len(runner.played) == 20 else PASS)[0].failures
    assert failure.results["xcb"].note.startswith("It did not fail again in 3 new processes.")


@pytest.mark.parametrize("error", [KeyboardInterrupt, SetupError])
def test_what_stops_the_shrinking_passes_through_and_loses_no_failure(error):
    def judge(runner, scenario):
        if any(has(one, "ids") for one in runner.played[:-1]):
            raise error("stop")
        return CRASH if has(scenario, "ids") else PASS

    found = Search(DriverUnderTest(FakeRunner(judge), Settings()), {"xcb": OFFER}, 1, Limits(scenarios=80))
    with pytest.raises(error):
        found.run()
    assert [has(failure.scenario, "ids") for failure in found.failures] == [True]


def test_no_process_plays_more_than_one_turn():
    def judge(runner, _):
        return CRASH if runner.in_this_process > 30 else PASS

    assert search(judge, count=70)[0].failures == []


def test_a_search_ends_when_everything_fails():
    found, _ = search(lambda *_: CRASH, count=10_000)
    assert shrunk(found) == [["create"], ["frames"], ["resize"]]


def test_threads_and_windows_can_be_what_is_avoided():
    scenario = Scenario((Step("frames"), Step("frames", window=1, thread=2)))
    known = features_of(scenario)
    assert not known <= features_of(avoiding(scenario, [known]))


def test_a_symptom_ignores_sizes_and_the_call_that_a_crash_interrupted():
    def failure(size):
        return CaseResult("", Status.FAIL, call=f"vkFoo({size})", expected=f"the {size} picture")

    assert Symptom.of(failure("75 x 50")) == Symptom.of(failure("1 x 1"))
    assert Symptom.of(replace(CRASH, call="vkQueueSubmit()")) == Symptom.of(replace(CRASH, call="vkFoo()"))
