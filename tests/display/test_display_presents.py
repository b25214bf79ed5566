"""Whether a display's refusal counts against the driver or the machine, on the reference driver."""

import pytest
from simulated_runs import Simulation, hooking

from tests import rig
from vkverdict.api import vk
from vkverdict.reference.layouts import monitors_with_own_planes
from vkverdict.results.model import Status
from vkverdict.settings import Settings
from vkverdict.testing.core.discovery import cases_in

CASES = cases_in("cts.swapchain.test_displays")
FIRST, EACH = (
    f"vkQueuePresentKHR.display-takes-the-mode.display.{name}" for name in ("first", "each-display")
)
NEEDS_NO_CARD = "vkDestroySwapchainKHR.freed-swapchain-is-not-used.display"
CREATE, PRESENT = "vkCreateSwapchainKHR", "vkQueuePresentKHR"


def simulation_with(hooked="", hook=None):
    simulation = Simulation(monitors_with_own_planes(2), hooking(hooked, hook))
    simulation.session.settings = Settings("reference", case_timeout=0.6)
    return simulation


def result_of(simulation, name):
    return simulation.run(CASES[name])[0]


def refuse(*_):
    return vk.VK_ERROR_INITIALIZATION_FAILED


def test_a_present_abandons_the_process():
    simulation = simulation_with()
    assert result_of(simulation, FIRST).verdict is Status.PASS
    assert simulation.session.abandoned
    assert simulation.session.display_has_presented


def test_a_refusal_on_a_card_that_is_ours_fails():
    assert result_of(simulation_with(CREATE, refuse), FIRST).verdict is Status.FAIL


def test_a_refusal_after_an_unplug_is_a_machine_skip():
    def unplug_and_refuse(*_):
        simulation.card.set_plugged(min(simulation.card.connectors()), False)
        return refuse()

    simulation = simulation_with(CREATE, unplug_and_refuse)
    assert result_of(simulation, FIRST).reason.startswith("machine lacks")


@pytest.mark.parametrize(("has_presented", "kind"), [(False, "machine lacks"), (True, "blocked")])
def test_with_no_card_a_refusal_is_a_machine_skip_until_a_display_has_presented(has_presented, kind):
    simulation = simulation_with(CREATE, refuse)
    simulation.session.card, simulation.session.display_has_presented = None, has_presented
    assert result_of(simulation, NEEDS_NO_CARD).reason.startswith(kind)


def test_a_card_that_drives_only_one_display_is_a_warning():
    made = []

    def refuse_the_second(real, *arguments):
        made.append(arguments)
        return refuse() if len(made) > 1 else real(*arguments)

    assert result_of(simulation_with(CREATE, refuse_the_second), EACH).verdict is Status.WARN


def test_an_unplugged_display_may_lose_its_surface_and_is_plugged_in_again():
    def lose_when_unplugged(real, *arguments):
        return vk.VK_ERROR_SURFACE_LOST_KHR if simulation.card.unplugged else real(*arguments)

    simulation = simulation_with(PRESENT, lose_when_unplugged)
    assert (
        result_of(simulation, f"{PRESENT}.unplugged-display-gives-listed-code.display").verdict is Status.PASS
    )
    assert not simulation.card.unplugged


def test_a_present_that_the_kernel_does_not_see_is_a_warning():
    result = result_of(simulation_with(PRESENT, lambda *_: vk.VK_SUCCESS), FIRST)
    assert (result.verdict, result.observed) == (Status.WARN, "no connector of the card has changed")


@pytest.mark.slow
def test_a_fault_in_process_state_affects_no_later_case():
    run = rig.run_suite(
        "-k",
        "test_displays.py",
        "--driver",
        "reference",
        "--inject",
        "display-keeps-its-first-mode",
        "--case-timeout=12",
    )
    assert run.statuses[NEEDS_NO_CARD] == "Pass"
    assert run.statuses["vkDestroySwapchainKHR.display-is-restored-or-left.display"] == "Pass"
    assert run.statuses["vkQueuePresentKHR.display-takes-the-mode.display.after-another"] == "Fail"
