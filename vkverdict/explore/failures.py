"""Tells failures apart, and keeps later scenarios clear of those that are known."""

import os
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vkverdict.results.model import CaseResult, Status
from vkverdict.scenarios.description import Options, Scenario, Step

Feature = tuple[str, str]
"""An option and its value, or one of these and an action."""
_ACTION, _THREADS, _WINDOWS = "", ("thread", ""), ("window", "")


class Symptom(NamedTuple):
    verdict: Status
    command: str
    detail: str

    @classmethod
    def of(cls, result: CaseResult) -> "Symptom":
        if result.met_in:  # A breach of an invariant has a name of its own.
            return cls(result.verdict, "", result.name.replace(f".{result.platform}.", "."))
        if result.signal:  # If a thread of the driver's dies, the call in progress is a matter of chance.
            return cls(result.verdict, "", f"{result.signal} in {os.path.basename(result.library)}")
        if result.verdict is Status.MISSING:
            detail = result.reason.strip().rpartition("\n")[2].partition(":")[0]
        else:
            detail = result.expected
        # Sizes, counts and times change while a scenario shrinks.
        return cls(result.verdict, result.call.partition("(")[0], re.sub(r"\b\d[\w.]*", "", detail))

    @property
    def name(self) -> str:
        return f"explored-{self.verdict.lower()}-{zlib.crc32(' '.join(self).encode()):08x}"


@dataclass
class Failure:
    symptom: Symptom
    scenario: Scenario
    name: str
    """Of its file, and the last part of its cases' names."""
    results: dict[str, CaseResult] = field(default_factory=dict)
    """By platform."""


def features_of(scenario: Scenario) -> frozenset[Feature]:
    steps = scenario.steps
    return frozenset(
        [
            *scenario.choices(),
            *((_ACTION, step.action) for step in steps),
            *([_THREADS] if any(step.thread for step in steps) else []),
            *([_WINDOWS] if len({step.window for step in steps}) > 1 else []),
        ]
    )


def is_alike(scenario: Scenario, other: Scenario) -> bool:
    """Whether one has all the actions and options of the other, whatever their values."""
    one, two = ({name or action for name, action in features_of(each)} for each in (scenario, other))
    return one <= two or two <= one


def with_values_of(other: Scenario, scenario: Scenario) -> Scenario:
    """The scenario, with the other's value for each option that both have."""
    values = dict(sorted(other.choices()))

    def changed(options: Options) -> Options:
        return {option: values.get(option, value) for option, value in options.items()}

    steps = (replace(step, options=changed(step.options)) for step in scenario.steps)
    return Scenario(tuple(steps), changed(scenario.options))


def is_part_of(scenario: Scenario, whole: Scenario) -> bool:
    """Whether it is the other with steps or options left out, or with lower numbers of windows or threads."""

    def fits(step: Step, other: Step) -> bool:
        is_lower = step.window <= other.window and step.thread <= other.thread
        return step.action == other.action and step.options.items() <= other.options.items() and is_lower

    rest = iter(whole.steps)
    has_its_steps = all(any(fits(step, other) for other in rest) for step in scenario.steps)
    return has_its_steps and scenario.options.items() <= whole.options.items()


def avoiding(scenario: Scenario, known: Iterable[frozenset[Feature]]) -> Scenario:
    """Without one feature of each known failure that it has in full.

    Which one depends on the scenario, so each is still explored beside everything else.
    """
    choice = zlib.crc32(scenario.to_json().encode())
    for features in known:
        if features and features <= features_of(scenario):
            scenario = _without(scenario, sorted(features)[choice % len(features)])
    return scenario


def _without(scenario: Scenario, feature: Feature) -> Scenario:
    def others(options: Options) -> Options:
        return dict(one for one in options.items() if one != feature)

    steps = (
        replace(
            step,
            options=others(step.options),
            window=0 if feature == _WINDOWS else step.window,
            thread=0 if feature == _THREADS else step.thread,
        )
        for step in scenario.steps
        if (_ACTION, step.action) != feature
    )
    return Scenario(tuple(steps), others(scenario.options))
