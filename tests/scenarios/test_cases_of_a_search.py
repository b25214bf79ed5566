"""What the cases of the rule on combinations report, on drivers that are only a function of a scenario."""

from dataclasses import asdict
from types import SimpleNamespace

from tests.results.made_up_runs import case, run_of
from vkverdict.gate.attempts import Place
from vkverdict.gate.policy import Gate
from vkverdict.gate.whole_run import with_whole_run_checks
from vkverdict.results.model import CaseResult, Status
from vkverdict.running.attempter import HostAttempt
from vkverdict.running.combinations import MODULE, Combinations
from vkverdict.running.names import CaseInfo
from vkverdict.scenarios.combinations import OFFER_ANSWER, RULE, VARIANTS
from vkverdict.scenarios.description import Offer
from vkverdict.settings import Settings

OFFER = Offer({}, {"create": {"usage": ["a", "b"], "image-count": ["most"]}, "frames": {"fence": ["given"]}})


def attempts_on(driver):
    """By variant. `driver` takes a scenario's choices and its place, and gives None if it passes."""

    def attempt(info, place, _earlier):
        if not info.scenario:
            return HostAttempt(case(info.name, "Skip", answers={OFFER_ANSWER: asdict(OFFER)}))
        return driver(info.scenario.choices(), place) or HostAttempt(case(info.name))

    combinations = Combinations(SimpleNamespace(attempt=attempt), Gate(), Settings())
    blank = dict.fromkeys(CaseInfo._fields, "") | {"module": MODULE, "platform": "xcb"}
    cases = {variant: CaseInfo(**blank | {"name": f"{RULE}.xcb.{variant}"}) for variant in VARIANTS}
    return {variant: combinations.attempt(info, Place.SAME_PROCESS, []) for variant, info in cases.items()}


def breach(name):
    return CaseResult(name, Status.FAIL)


def test_a_warning_fails_no_case_that_needs_the_same_value():
    def refuses_more_images(choices, _place):
        return ("image-count", "most") in choices and HostAttempt(case("", "Warn"))

    run = run_of(*(attempt.result for attempt in attempts_on(refuses_more_images).values()))
    others = {one.name: one.label for one in with_whole_run_checks(run) if one.label not in ("Pass", "Skip")}
    assert others == {f"{RULE}.xcb.image-count": "Warn"}


def test_the_breaches_of_every_failure_of_a_case_are_reported():
    def fails_twice(choices, _place):
        usage = next((value for option, value in sorted(choices) if option == "usage"), "")
        return usage and HostAttempt(case("", "Fail"), met=[breach(usage)])

    assert sorted(one.name for one in attempts_on(fails_twice)["usage"].met) == ["a", "b"]


def test_a_breach_in_a_scenario_that_then_skips_is_reported():
    def skips(choices, _place):
        return ("usage", "a") in choices and HostAttempt(case("", "Skip"), met=[breach("a")])

    assert [one.name for one in attempts_on(skips)["usage"].met] == ["a"]


def test_a_scenario_that_needs_a_new_process_gets_one():
    def has_one_device(choices, place):
        if ("fence", "given") in choices and place is Place.SAME_PROCESS:
            return HostAttempt(case("", "Skip"), needs_new_process=True)
        return None

    attempt = attempts_on(has_one_device)["fence"]
    assert (attempt.result.verdict, attempt.needs_new_process) == (Status.PASS, False)
