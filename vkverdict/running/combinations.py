"""Plays every pair of values on a platform, once for all the cases of the rule on combinations.

Each scenario is an attempt of its own, so a crash or a hang ends only that scenario. A failure is reduced
to the values that it needs, and goes to the case of their topics. Later scenarios avoid those values.
"""

import itertools
import time
from collections import Counter
from dataclasses import replace
from functools import cached_property

from vkverdict.gate.attempts import Place
from vkverdict.gate.policy import Gate
from vkverdict.results.model import RANK, CaseResult, SkipKind, Status, SurfaceUse, skipped
from vkverdict.running.attempter import Attempter, HostAttempt
from vkverdict.running.blocks import unowned
from vkverdict.running.messages import RunCase
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.scenarios.combinations import (
    CHANGE,
    JOINT,
    OFFER_ANSWER,
    PLAIN_CASE,
    RULE,
    UNREDUCED_CASE,
    after_hand_over,
    is_searched,
    scenario_of,
    topics_of,
    values_of,
    variant_of,
)
from vkverdict.scenarios.description import Choice, Offer, Options, Scenario, shown
from vkverdict.scenarios.pairs import PairCover, reduced
from vkverdict.settings import DEFAULT_CASE_TIMEOUT, Settings

_MODULE = "cts.swapchain.test_combinations"
_MOST_FAILURES = 24
_MOST_OPTIONS_AVOIDED = 3
_CASE_LIMITS_FOR_A_SEARCH = 2


def plain_case(index: NameIndex, platform: str) -> CaseInfo:
    return index.in_module(_MODULE)[f"{RULE}.{platform}.{PLAIN_CASE}"]


def offer_in(attempt: HostAttempt) -> Offer | None:
    """For an attempt with no scenario."""
    answer = attempt.result.answers.get(OFFER_ANSWER)
    return Offer(**answer) if answer and _is_plain_skip(attempt) else None


class Combinations:
    def __init__(self, attempter: Attempter, gate: Gate, settings: Settings) -> None:
        self._attempter, self._gate = attempter, gate
        self._seconds = (
            _CASE_LIMITS_FOR_A_SEARCH * max(settings.case_timeout, DEFAULT_CASE_TIMEOUT) * settings.soak
        )
        """A search ends early once the scenarios that pass have taken this long."""
        self._searches: dict[tuple[str, int], Search] = {}
        self._attempts: Counter[str] = Counter()

    def attempt(self, case: CaseInfo, place: Place, earlier: list[RunCase]) -> HostAttempt:
        """The first attempts of all cases share a search, the second attempts another, and so on."""
        variant, key = case.name.rpartition(".")[2], (case.platform, self._attempts[case.name])
        if not is_searched(case.name):
            return _play(
                self._attempter, case._replace(scenario=case.scenario or scenario_of({}, {})), place, earlier
            )
        self._attempts[case.name] += 1
        if key not in self._searches:
            self._searches[key] = Search(self._attempter, case, place, self._seconds)
        search = self._searches[key]
        found = search.attempt_for(variant)
        if isinstance(found, str):
            found = self._blocked(case, f"{RULE}.{case.platform}.{found}")
        returned, calls = frozenset(search.returned), search.calls
        result = replace(found.result, name=case.name)
        return replace(found, result=result, history=([], 0), returned=returned, calls=calls)

    def _blocked(self, case: CaseInfo, owner: str) -> HostAttempt:
        result = skipped(case.name, SkipKind.BLOCKED, f"each such combination has what fails in {owner}")
        if not self._gate.knows(owner):
            why = f"{result.reason}, which is neither in this run nor in a baseline"
            return HostAttempt(unowned(result, why))
        return HostAttempt(replace(result, blocked_by=[owner]))


class Search:
    def __init__(self, attempter: Attempter, case: CaseInfo, place: Place, seconds: float) -> None:
        self._attempter, self._case, self._place = attempter, case, place
        self.returned: set[str] = set()
        self.calls, self._note = 0, ""
        self._failures: list[tuple[str, Options, HostAttempt]] = []
        """Each with the variant that reports it, and the values that it needs. Skips are here too."""
        self._passes: Counter[Choice] = Counter()
        self._passed_variants: Counter[str] = Counter()
        self._passed_scenarios: set[str] = set()
        asked = self._attempt(None)
        self._offer = offer_in(asked)
        if self._offer:
            self._cover_pairs(seconds)
        else:
            self._failures.append((PLAIN_CASE, {}, asked))

    def attempt_for(self, variant: str) -> HostAttempt | str:
        """Or the variant whose failure has left this one with nothing to play."""
        own = sorted((one for name, _, one in self._failures if name == variant), key=_rank)
        if own and not _is_plain_skip(own[0]):
            others = [
                f"Another failure of this case: {one.result.note}"
                for one in own[1:]
                if not _is_plain_skip(one)
            ]
            return replace(
                own[0], result=replace(own[0].result, note=" ".join([own[0].result.note, *others]))
            )
        if count := self._passed_variants[variant]:
            return HostAttempt(_passed(variant, count, self._note))
        topics = set(variant.split(JOINT)) - {UNREDUCED_CASE}
        if self._offer and (lacking := sorted(topics - set(topics_of(self._cover.values)))):
            return HostAttempt(
                skipped(variant, SkipKind.DRIVER_LACKS, f"a choice of {lacking[0]} on this surface")
            )
        for name, values, attempt in self._failures:
            if name != UNREDUCED_CASE and topics.issuperset(topics_of(values)):
                is_verdict = attempt.result.verdict not in (Status.SKIP, Status.MISSING) and not attempt.block
                return name if is_verdict else attempt
        return HostAttempt(
            skipped(variant, SkipKind.NOTHING_TO_CHECK, self._note or "no such combination is valid")
        )

    @cached_property
    def _cover(self) -> PairCover:
        assert self._offer
        return PairCover(values_of(self._offer), self._offer.conflicts)

    def _cover_pairs(self, seconds: float) -> None:
        pairs = self._cover.pairs_left
        while row := self._cover.next_row():
            if seconds < 0 or len(self._failures) >= _MOST_FAILURES:
                why = "the time was up" if seconds < 0 else f"{_MOST_FAILURES} had failed"
                self._note = (
                    f"{self._cover.pairs_left} of {pairs} pairs of values were not played when {why}."
                )
                return
            started = time.monotonic()
            if failure := self._failure_of(row):
                if not self._reduce(row, failure):
                    return
            else:
                seconds -= time.monotonic() - started
                self._cover.note_covered(row)

    def _reduce(self, row: Options, failure: HostAttempt) -> bool:
        """False if the plain scenario fails, and so nothing is left to search."""

        def failure_of(values: Options) -> HostAttempt | None:
            found = self._failure_of(values)
            return found if found and _is_plain_skip(found) == _is_plain_skip(failure) else None

        # A crash may come from damage that an earlier scenario did, and one more try costs little.
        may_repeat = failure.result.verdict is not Status.CRASH or failure_of(row)
        found = reduced(row, failure_of, self._passes) if may_repeat else None
        if found and CHANGE in found[0]:  # The second swapchain may fail with no hand-over too.
            found = reduced(self._after_hand_over(found[0]), failure_of, self._passes) or found
        if not found:
            failure.result.note = f"It did not fail again in a new process. It had {_listed(row)}."
            self._failures.append((UNREDUCED_CASE, row, failure))
            self._cover.note_covered(row)
            return True
        values, failure = found
        failure.result.note = f"It needs {_listed(values)}, and no other choice." if values else ""
        self._failures.append((variant_of(values), values, failure))
        # Other values of the same options could fail only the same case. But one option has other partners.
        is_wide = 1 < len(values) <= _MOST_OPTIONS_AVOIDED and not _is_plain_skip(failure)
        avoided = [filter(None, self._cover.values[name]) if is_wide else [values[name]] for name in values]
        for combination in itertools.product(*avoided):
            self._cover.exclude(dict(zip(values, combination, strict=True)))
        return bool(values)

    def _after_hand_over(self, row: Options) -> Options:
        return after_hand_over(row, self._cover.values, self._cover.allows)

    def _failure_of(self, row: Options) -> HostAttempt | None:
        """Anything but a Pass."""
        scenario = scenario_of(row, self._after_hand_over(row))
        if (text := scenario.to_json()) in self._passed_scenarios:
            return None
        attempt = self._attempt(scenario)
        if attempt.result.verdict is not Status.PASS or attempt.block:
            return attempt
        self._passed_scenarios.add(text)
        self._passes.update(row.items())
        topics = topics_of(name for name in row if row[name])
        self._passed_variants.update(
            [UNREDUCED_CASE, *topics, *map(JOINT.join, itertools.combinations(topics, 2))]
        )
        return None

    def _attempt(self, scenario: Scenario | None) -> HostAttempt:
        attempt = _play(self._attempter, self._case._replace(scenario=scenario), self._place, [])
        # What a failure has left in the driver must not fail the next scenario.
        self._place = (
            Place.SAME_PROCESS if attempt.result.verdict in (Status.PASS, Status.SKIP) else Place.NEW_PROCESS
        )
        self.returned |= attempt.returned
        self.calls += attempt.calls
        return attempt


def _play(attempter: Attempter, case: CaseInfo, place: Place, earlier: list[RunCase]) -> HostAttempt:
    attempt = attempter.attempt(case, place, earlier)
    if case.scenario and attempt.result.trace:
        attempt.result.trace["scenario"] = case.scenario.to_json()
    return attempt


def _is_plain_skip(attempt: HostAttempt) -> bool:
    return attempt.result.verdict is Status.SKIP and not attempt.block


def _rank(attempt: HostAttempt) -> tuple[bool, bool, int]:
    return not attempt.result.suite_error, _is_plain_skip(attempt), RANK[attempt.result.verdict]


def _listed(values: Options) -> str:
    return ", ".join(sorted(shown({name: value for name, value in values.items() if value})))


def _passed(variant: str, count: int, note: str) -> CaseResult:
    played = f"{count} scenarios played to their end"
    return CaseResult(
        variant,
        Status.PASS,
        expected="every call has its effect",
        observed=played,
        note=note,
        surface=str(SurfaceUse.PRESENTABLE),
    )
