"""Plays scenarios until every pair of values has been in one that passed.

A failure is reduced to the values that it needs, and later scenarios avoid those.
"""

import itertools
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from vkverdict.results.model import Status
from vkverdict.running.attempter import HostAttempt
from vkverdict.scenarios.combinations import (
    CHANGE,
    UNREDUCED_CASE,
    after_hand_over,
    scenario_of,
    values_of,
    variant_of,
    variants_within,
)
from vkverdict.scenarios.description import Choice, Offer, Options, Scenario, shown
from vkverdict.scenarios.pairs import PairCover, reduced

MOST_FAILURES = 24
_MOST_OPTIONS_AVOIDED = 3


class Found(NamedTuple):
    """An attempt that did not pass, or that met a breach."""

    attempt: HostAttempt
    values: Options
    is_reduced: bool = True

    @property
    def variant(self) -> str:
        return variant_of(self.values) if self.is_reduced else UNREDUCED_CASE

    @property
    def note(self) -> str:
        listed = ", ".join(sorted(shown({name: value for name, value in self.values.items() if value})))
        if self.is_reduced:
            return listed and f"It needs {listed}, and no other choice."
        return f"It did not happen again. The scenario had {listed}."


def is_plain_skip(attempt: HostAttempt) -> bool:
    return attempt.result.verdict is Status.SKIP and not attempt.block


class Search:
    def __init__(self, offer: Offer, play: Callable[[Scenario], HostAttempt]) -> None:
        self._cover, self._play = PairCover(values_of(offer), offer.conflicts, offer.slow), play
        self.options = list(self._cover.values)
        self.failures: list[Found] = []
        """The skips are here too."""
        self.breaches: dict[str, Found] = {}
        self.passes: Counter[str] = Counter()
        """For each variant, the number of scenarios that passed with a choice from each of its topics."""
        self.shortfall = ""
        """Why some pairs were not played."""
        self._passed_choices: Counter[Choice] = Counter()
        self._passed: dict[str, HostAttempt] = {}

    def run(self, seconds: float) -> None:
        """`seconds` limits the time of the scenarios that pass, so that a hang does not use it up."""
        pairs = self._cover.pairs_left
        while not self._plain_fails and (row := self._cover.next_row()):
            if seconds < 0 or len(self.failures) >= MOST_FAILURES:
                why = "the time was up" if seconds < 0 else f"{MOST_FAILURES} scenarios had failed"
                self.shortfall = f"{self._cover.pairs_left} of {pairs} pairs of values were left when {why}."
                break
            started = time.monotonic()
            if _has_passed(attempt := self._attempt(row)):
                seconds -= time.monotonic() - started
                self._cover.note_covered(row)
            else:
                self.failures.append(found := self._reduced_failure(row, attempt))
                self._move_past(found)
        # One that came with a failure needs no trials of its own. Trials may meet further breaches.
        settled = {breach.name: found for found in self.failures for breach in found.attempt.met}
        while name := next((name for name in self.breaches if name not in settled), ""):
            settled[name] = self._reduced(self.breaches[name], partial(_has_met, name))
        self.breaches = settled

    @property
    def _plain_fails(self) -> bool:
        return any(not found.values for found in self.failures)

    def _reduced_failure(self, row: Options, failure: HostAttempt) -> Found:
        def fails_alike(attempt: HostAttempt) -> bool:
            return not _has_passed(attempt) and is_plain_skip(attempt) == is_plain_skip(failure)

        first = Found(failure, row, is_reduced=False)
        # A crash may come from damage that an earlier scenario did, and one more try costs little.
        if failure.result.verdict is Status.CRASH and not fails_alike(self._attempt(row)):
            return first
        return self._reduced(first, fails_alike)

    def _reduced(self, first: Found, shows_it: Callable[[HostAttempt], bool]) -> Found:
        def trial(values: Options) -> HostAttempt | None:
            return attempt if shows_it(attempt := self._attempt(values)) else None

        found = reduced(first.values, trial, self._passed_choices)
        if found and CHANGE in found[0]:  # The second swapchain may fail with no hand-over too.
            found = reduced(self._after_hand_over(found[0]), trial, self._passed_choices) or found
        return Found(found[1], found[0]) if found else first

    def _move_past(self, found: Found) -> None:
        values = found.values
        if not found.is_reduced:
            self._cover.note_covered(values)
            return
        # Other values of two options could fail only the same case. Those of one have other partners.
        is_wide = 1 < len(values) <= _MOST_OPTIONS_AVOIDED and not is_plain_skip(found.attempt)
        avoided = [filter(None, self._cover.values[name]) if is_wide else [values[name]] for name in values]
        for combination in itertools.product(*avoided):
            self._cover.exclude(dict(zip(values, combination, strict=True)))

    def _after_hand_over(self, row: Options) -> Options:
        return after_hand_over(row, self._cover.values, self._cover.allows)

    def _attempt(self, row: Options) -> HostAttempt:
        """A scenario that has passed cleanly is not played again."""
        scenario = scenario_of(row, self._after_hand_over(row))
        if known := self._passed.get(text := scenario.to_json()):
            return known
        attempt = self._play(scenario)
        for breach in attempt.met:
            self.breaches.setdefault(breach.name, Found(attempt, row, is_reduced=False))
        if _has_passed(attempt):
            self._passed |= {} if attempt.met else {text: attempt}
            self._passed_choices.update(row.items())
            self.passes.update(variants_within(name for name in row if row[name]))
        return attempt


def _has_passed(attempt: HostAttempt) -> bool:
    return attempt.result.verdict is Status.PASS and not attempt.block


def _has_met(name: str, attempt: HostAttempt) -> bool:
    return any(breach.name == name for breach in attempt.met)
