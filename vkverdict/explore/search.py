"""Plays generated scenarios on each platform in turn, until the time or their number is reached."""

import contextlib
import hashlib
import itertools
import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from vkverdict.explore.failures import (
    Failure,
    Feature,
    Symptom,
    avoiding,
    features_of,
    is_alike,
    is_part_of,
    with_values_of,
)
from vkverdict.explore.generation import search_once
from vkverdict.explore.playing import DriverUnderTest
from vkverdict.results.model import CaseResult, Status
from vkverdict.results.wording import counted
from vkverdict.scenarios.description import Offer, Scenario

_MOST_SHRINKS_OF_A_SYMPTOM, _TRIES_ALONE = 12, 3


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    scenarios: float = math.inf
    seconds_to_shrink: float = math.inf


class _LimitReachedError(Exception):
    """It ends a round."""


@dataclass
class _Round:
    platform: str
    failing: list[tuple[Scenario, CaseResult]] = field(default_factory=list)
    """Ever smaller. Once a scenario has failed, the round only shrinks it."""
    deadline: float = math.inf
    """For the shrinking."""


class Search:
    def __init__(self, driver: DriverUnderTest, offers: dict[str, Offer], seed: int, limits: Limits) -> None:
        self._driver, self._offers, self._seed, self._limits = driver, offers, seed, limits
        self.on_play: Callable[[str], None] = lambda _activity: None
        self.on_failure: Callable[[Failure], None] = lambda _failure: None
        self.failures: list[Failure] = []
        self.played: defaultdict[str, Counter[Status]] = defaultdict(Counter)
        """By platform, the verdicts of the generated scenarios. Those of shrinking are left out."""
        self.skips: dict[str, CaseResult] = {}
        """By platform, the last."""
        self._started, self._tried = time.monotonic(), set[bytes]()
        self._avoided: defaultdict[str, list[frozenset[Feature]]] = defaultdict(list)
        self._shrinks: Counter[Symptom] = Counter()

    @property
    def count(self) -> int:
        return sum(verdicts.total() for verdicts in self.played.values())

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def run(self) -> None:
        for number in itertools.count():
            before = self.count
            for platform in self._offers:
                self._run_round(_Round(platform), f"{self._seed} {number} {platform}")
            if self.count == before:  # A limit is reached, or known failures leave nothing to play.
                return

    def _run_round(self, this: _Round, seed: str) -> None:
        try:
            with contextlib.suppress(_LimitReachedError):
                search_once(self._offers[this.platform], seed, partial(self._fails, this))
            # A leak must not add up until it fails an innocent scenario, or starves the machine.
            self._driver.end_process()
            if self._driver.is_hurried:
                self._confirm_without_hurry(this)
        finally:
            # Even if the user stops the search, what has failed is kept.
            failure = self._keep(this) if this.failing else None
        if failure:
            self._try_alone(failure, this.platform)
            self.on_failure(failure)

    def _fails(self, this: _Round, generated: Scenario) -> bool:
        scenario = avoiding(generated, self._avoided[this.platform])
        if any(scenario == one for one, _ in this.failing):
            return True
        if time.monotonic() > this.deadline if this.failing else self._is_over():
            raise _LimitReachedError
        key = hashlib.sha256(f"{this.platform}{scenario.to_json()}".encode()).digest()
        # Hypothesis also tries other values and orders, and each try may cost a process or a time limit.
        is_other = this.failing and not is_part_of(scenario, this.failing[-1][0])
        if is_other or key in self._tried or not scenario.steps:
            return False
        self._tried.add(key)
        result = self._same_failure(this, scenario) if this.failing else self._new_failure(this, scenario)
        this.failing += [(scenario, result)] if result else []
        return bool(result)

    def _is_over(self) -> bool:
        return self.seconds >= self._limits.seconds or self.count >= self._limits.scenarios

    def _new_failure(self, this: _Round, scenario: Scenario) -> CaseResult | None:
        self.on_play(f"on {this.platform}")
        result, found = self._driver.play(this.platform, scenario)
        self.played[this.platform][next(iter(found.values()), result).verdict] += 1
        if result.verdict is Status.SKIP and not found:
            self.skips[this.platform] = result
        new = (found[one] for one in found if self._is_worth_shrinking(one, this.platform, scenario))
        if failure := next(new, None):
            this.deadline = time.monotonic() + self._limits.seconds_to_shrink
            self._driver.hurry_after(failure)
        return failure

    def _same_failure(self, this: _Round, scenario: Scenario) -> CaseResult | None:
        smallest, result = this.failing[-1]
        self.on_play(
            f"shrinking a {result.verdict} on {this.platform}: {counted(len(smallest.steps), 'step')}"
        )
        return self._driver.play(this.platform, scenario)[1].get(Symptom.of(result))

    def _is_worth_shrinking(self, symptom: Symptom, platform: str, scenario: Scenario) -> bool:
        """A known hang or crash may have a second cause. More often it is the first, with other values."""
        known = [one for one in self.failures if one.symptom == symptom and platform in one.results]
        if known and (
            symptom in self._driver.harmless or self._shrinks[symptom] >= _MOST_SHRINKS_OF_A_SYMPTOM
        ):
            return False
        for variant in (with_values_of(scenario, one.scenario) for one in known):
            if (
                features_of(variant) <= features_of(scenario)
                and symptom in self._driver.play(platform, variant)[1]
            ):
                self._avoid(platform, symptom, variant)
                return False
        return True

    def _confirm_without_hurry(self, this: _Round) -> None:
        """No verdict rests on a shortened limit. If the smallest scenario needed one, the first stands."""
        self._driver.stop_hurrying()
        smallest, _ = this.failing[-1]
        result = self._same_failure(this, smallest) if this.failing[1:] else None
        this.failing = [(smallest, result)] if result else this.failing[:1]

    def _keep(self, this: _Round) -> Failure | None:
        """None for a failure that is known, with other values."""
        scenario, result = this.failing[0 if self._driver.is_hurried else -1]
        self._shrinks[symptom := Symptom.of(result)] += 1
        self._avoid(this.platform, symptom, scenario)
        same = [one for one in self.failures if one.symptom == symptom]
        if any(this.platform in one.results and is_alike(scenario, one.scenario) for one in same):
            return None
        name = symptom.name + (f"-{len(same) + 1}" if same else "")
        self.failures.append(Failure(symptom, scenario, name, {this.platform: result}))
        return self.failures[-1]

    def _avoid(self, platform: str, symptom: Symptom, scenario: Scenario) -> None:
        if symptom not in self._driver.harmless:
            self._avoided[platform].append(features_of(scenario))

    def _try_alone(self, failure: Failure, found_on: str) -> None:
        """In new processes, as its file will be played. That also spares other platforms the shrinking."""

        def play_alone(platform: str) -> CaseResult | None:
            self.on_play(f"playing a shrunk scenario on {platform}")
            self._driver.end_process()
            return self._driver.play(platform, failure.scenario)[1].get(failure.symptom)

        again = next(filter(None, (play_alone(found_on) for _ in range(_TRIES_ALONE))), None)
        first, note = failure.results[found_on], f"It did not fail again in {_TRIES_ALONE} new processes."
        failure.results[found_on] = again or replace(first, note=f"{note} {first.note}".strip())
        for platform in self._offers:
            if platform != found_on and (result := play_alone(platform)):
                failure.results[platform] = result
                self._avoid(platform, failure.symptom, failure.scenario)
