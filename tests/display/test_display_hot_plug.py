"""A hot-plug never fails a case, at whichever call it happens.

CI tries a sample of the calls in one case of each rule. VKVERDICT_EXHAUSTIVE=1 tries every call of every
case.
"""

import os
import random
from dataclasses import replace

import pytest
from display_samples import display_cases, one_for_each_rule
from simulated_runs import Simulation

from vkverdict.gate import attempts
from vkverdict.reference.layouts import Layout, Monitor, Plane, monitors_with_own_planes
from vkverdict.results.model import Status

EXHAUSTIVE = bool(os.environ.get("VKVERDICT_EXHAUSTIVE"))
EVENT = 10_000
CALLS_TRIED = 2


def second_monitor(event, with_plane=True):
    when = {event: EVENT}
    first, second = monitors_with_own_planes(2).monitors
    own_plane = Plane((0,), 0, 1, scales=True, **(when if with_plane else {}))
    return Layout((replace(first, **when), second), (own_plane, Plane((1,), 1)))


LAYOUTS = {
    "appears": second_monitor("appears_at"),
    "vanishes": second_monitor("vanishes_at"),
    "vanishes-and-leaves-its-plane": second_monitor("vanishes_at", with_plane=False),
    "only-one-vanishes": Layout((Monitor(vanishes_at=EVENT),), (Plane((0,), 0, vanishes_at=EVENT),)),
}
if EXHAUSTIVE:
    LAYOUTS["appears-on-a-waiting-plane"] = second_monitor("appears_at", with_plane=False)
    LAYOUTS["first-appears"] = Layout((Monitor(appears_at=EVENT),), (Plane((0,), 0, appears_at=EVENT),))


def false_failures(layout, cases, calls_tried):
    simulation, generator = Simulation(layout), random.Random(1)
    for _, case in cases:
        _, length = simulation.run(case)
        calls = range(1, length + 1)
        for call in generator.sample(calls, min(calls_tried or length, length)):
            result, _ = simulation.run(case, clock=EVENT - call)
            if result.status not in (Status.PASS, Status.SKIP, Status.FLAKE):
                yield f"{case.name} at call {call}: {result.verdict} {result.observed}{result.reason}"


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_hot_plug_causes_no_failure(name):
    cases = display_cases() if EXHAUSTIVE else one_for_each_rule(list(LAYOUTS).index(name))
    assert list(false_failures(LAYOUTS[name], cases, None if EXHAUSTIVE else CALLS_TRIED)) == []


def test_a_hot_plug_causes_a_failure_without_a_second_attempt(monkeypatch):
    monkeypatch.setattr(attempts, "MOST_EXCUSES", 0)
    cases = [entry for entry in display_cases() if entry[1].name.endswith("every-display-has-a-plane")]
    assert "Fail" in next(false_failures(LAYOUTS["vanishes"], cases, None))
