"""Gives the cases of the rule on combinations their results, from one search on each platform.

Each scenario is an attempt of its own, so a crash or a hang ends only that scenario.
"""

from collections import Counter
from dataclasses import replace

from vkverdict.gate.attempts import Place
from vkverdict.gate.policy import Gate
from vkverdict.results.model import PASS_OR_SKIP, RANK, CaseResult, SkipKind, Status, SurfaceUse, skipped
from vkverdict.running.attempter import Attempter, HostAttempt
from vkverdict.running.blocks import unowned
from vkverdict.running.messages import RunCase
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.running.search import Found, Search, is_plain_skip
from vkverdict.scenarios.combinations import (
    JOINT,
    OFFER_ANSWER,
    PLAIN_CASE,
    RULE,
    UNREDUCED_CASE,
    is_searched,
    scenario_of,
    topics_of,
)
from vkverdict.scenarios.description import Offer, Scenario
from vkverdict.settings import DEFAULT_CASE_TIMEOUT, Settings

MODULE = "cts.swapchain.test_combinations"
_CASE_LIMITS_FOR_A_SEARCH = 4


def plain_case(index: NameIndex, platform: str) -> CaseInfo:
    return index.in_module(MODULE)[f"{RULE}.{platform}.{PLAIN_CASE}"]


def offer_in(attempt: HostAttempt) -> Offer | None:
    """For an attempt with no scenario."""
    answer = attempt.result.answers.get(OFFER_ANSWER)
    return Offer(**answer) if answer and is_plain_skip(attempt) else None


class Combinations:
    def __init__(self, attempter: Attempter, gate: Gate, settings: Settings) -> None:
        self._attempter, self._gate = attempter, gate
        limit = max(settings.case_timeout, DEFAULT_CASE_TIMEOUT)
        self._seconds = _CASE_LIMITS_FOR_A_SEARCH * limit * settings.soak
        self._searches: dict[tuple[str, int], tuple[HostAttempt, Search | None]] = {}
        self._attempts: Counter[str] = Counter()

    def attempt(self, case: CaseInfo, place: Place, earlier: list[RunCase]) -> HostAttempt:
        """The first attempts of all cases share a search, the second attempts another, and so on."""
        if not is_searched(case.name):
            return self._play(case, case.scenario or scenario_of({}, {}), place, earlier)
        key = case.platform, self._attempts[case.name]
        self._attempts[case.name] += 1
        if key not in self._searches:
            self._searches[key] = self._search(case, place)
        asked, search = self._searches[key]
        found = self._attempt_in(search, case) if search else self._left_with_nothing(case, Found(asked, {}))
        return replace(
            found,
            result=replace(found.result, name=case.name),
            met=[replace(breach, met_in=case.name) for breach in found.met],
            history=([], 0),
            returned=asked.returned,
            calls=asked.calls,
        )

    def _search(self, case: CaseInfo, place: Place) -> tuple[HostAttempt, Search | None]:
        """Also returns the attempt that asked for the offer. It counts the calls of the whole search."""
        asked = last = self._play(case, None, place, [])

        def play(scenario: Scenario) -> HostAttempt:
            nonlocal last
            # What a failure has left in the driver must not fail the next scenario.
            is_clean = last.result.verdict in PASS_OR_SKIP
            last = self._play(case, scenario, Place.SAME_PROCESS if is_clean else Place.NEW_PROCESS, [])
            if last.needs_new_process:
                last = self._play(case, scenario, Place.NEW_PROCESS, [])
            asked.returned, asked.calls = asked.returned | last.returned, asked.calls + last.calls
            return last

        if not (offer := offer_in(asked)):
            return asked, None
        (search := Search(offer, play)).run(self._seconds)
        return asked, search

    def _play(
        self, case: CaseInfo, scenario: Scenario | None, place: Place, earlier: list[RunCase]
    ) -> HostAttempt:
        attempt = self._attempter.attempt(case._replace(scenario=scenario), place, earlier)
        for result in (attempt.result, *attempt.met):
            if scenario and result.trace:
                result.trace["scenario"] = scenario.to_json()
        return attempt

    def _attempt_in(self, search: Search, case: CaseInfo) -> HostAttempt:
        variant = case.name.rpartition(".")[2]
        own = [one for one in search.failures if one.variant == variant and not is_plain_skip(one.attempt)]
        if own:
            attempt = _worst_of(own)
        elif count := search.passes[variant]:
            attempt = HostAttempt(_passed(case, count, search.shortfall))
        else:
            attempt = self._unplayed(search, case, set(variant.split(JOINT)) - {UNREDUCED_CASE})
        for name, found in search.breaches.items():
            if found.variant == variant and all(one.name != name for one in attempt.met):
                met = [replace(one, note=found.note) for one in found.attempt.met if one.name == name]
                attempt = replace(
                    attempt, met=attempt.met + met, change=attempt.change or found.attempt.change
                )
        return attempt

    def _unplayed(self, search: Search, case: CaseInfo, topics: set[str]) -> HostAttempt:
        if lacking := topics - set(topics_of(search.options)):
            return HostAttempt(skipped(case.name, SkipKind.DRIVER_LACKS, f"a choice of {min(lacking)} here"))
        for found in sorted(search.failures, key=lambda one: len(one.values)):
            if found.is_reduced and topics.issuperset(topics_of(found.values)):
                return self._left_with_nothing(case, found)
        why = search.shortfall or "the driver has no valid combination of these"
        return HostAttempt(skipped(case.name, SkipKind.NOTHING_TO_CHECK, why))

    def _left_with_nothing(self, case: CaseInfo, cause: Found) -> HostAttempt:
        """A defect is reported by one case. What kept a scenario from a verdict holds for this case too."""
        if cause.attempt.block or cause.attempt.result.verdict in (Status.SKIP, Status.MISSING):
            return cause.attempt
        owner = f"{RULE}.{case.platform}.{cause.variant}"
        if cause.attempt.result.verdict is Status.WARN:  # That is legal, so no case has to fail for it.
            why = f"its scenarios need what warns in {owner}"
            return HostAttempt(skipped(case.name, SkipKind.NOTHING_TO_CHECK, why))
        result = skipped(case.name, SkipKind.BLOCKED, f"its scenarios need what fails in {owner}")
        if self._gate.knows(owner, cause.attempt.result.verdict):
            return HostAttempt(replace(result, blocked_by=[owner]))
        return HostAttempt(
            unowned(result, f"{result.reason}, which is neither in this run nor in a baseline")
        )


def _worst_of(failures: list[Found]) -> HostAttempt:
    worst = min(
        failures, key=lambda one: (not one.attempt.result.suite_error, RANK[one.attempt.result.verdict])
    )
    others = [f"Another failure: {one.note}" for one in failures if one is not worst and one.is_reduced]
    return replace(worst.attempt, result=replace(worst.attempt.result, note=" ".join([worst.note, *others])))


def _passed(case: CaseInfo, count: int, note: str) -> CaseResult:
    expected, observed = "every call has its effect", f"it had, in {count} scenarios"
    surface = str(SurfaceUse.PRESENTABLE)
    return CaseResult(
        case.name, Status.PASS, expected=expected, observed=observed, note=note, surface=surface
    )
