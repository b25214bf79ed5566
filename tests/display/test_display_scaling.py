"""The work on a large layout, counted in calls."""

from display_samples import one_for_each_rule
from simulated_runs import Simulation

from vkverdict.reference.layouts import Layout, Monitor, Plane
from vkverdict.results.model import Status
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.display.displays import some_scanouts
from vkverdict.testing.verbs import checking


def fully_shared(size, modes=3):
    """Every plane supports every monitor, which gives the most pairs of a mode and a plane."""
    monitor = Monitor(modes=tuple((640 + number, 480, 60000) for number in range(modes)))
    return Layout((monitor,) * size, (Plane(tuple(range(size))),) * size)


def scanouts(layout):
    with checking():
        found = some_scanouts(Context(Simulation(layout).session).get(PhysicalDevice))
    return [(scanout.mode.displayMode, scanout.plane.index) for scanout in found]


def test_a_small_layout_has_every_mode_tried_on_every_plane():
    assert len(set(scanouts(fully_shared(4)))) == 4 * 3 * 4


def test_a_large_layout_has_each_mode_and_each_plane_tried():
    pairs = scanouts(fully_shared(20))
    assert len({mode for mode, _ in pairs}) == 20 * 3
    assert {plane for _, plane in pairs} == set(range(20))
    assert len(pairs) <= 20 * 3 + 20


def test_no_display_rule_makes_a_quadratic_number_of_calls():
    small, large = Simulation(fully_shared(9)), Simulation(fully_shared(27))
    for _, case in one_for_each_rule():
        if not case.requirement.restates and case.requirement.page.lower().startswith("vk"):
            (_, few), (result, many) = small.run(case), large.run(case)
            assert result.verdict in (Status.PASS, Status.SKIP), result
            assert many <= 4 * few, case.name
