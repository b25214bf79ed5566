"""The verdicts of the display swapchain cases, on legal variations of the reference driver."""

from dataclasses import replace

from simulated_runs import Simulation, hooking

from vkverdict.api import vk
from vkverdict.api.callbacks import chained
from vkverdict.reference.layouts import LAYOUTS, Layout, Monitor, Plane
from vkverdict.results.model import SkipKind, Status
from vkverdict.system.screens import Area, Placement
from vkverdict.testing.core.discovery import cases_in

CASES = cases_in("cts.swapchain.test_shared_swapchains") | cases_in("cts.swapchain.test_display_placement")
PRESENT, RECTANGLES = "vkQueuePresentKHR", "vkQueuePresentKHR.rectangles-are-applied.display"


def result_of(simulation, name):
    return simulation.run(CASES[name])[0]


def test_two_displays_are_preferred_to_two_planes_of_one():
    twins = Layout((Monitor(), Monitor()), (Plane((0,), 0), Plane((0,), 0, 1), Plane((1,), 1)))
    simulation = Simulation(twins)
    result = result_of(simulation, "vkCreateSharedSwapchainsKHR.each-swapchain-presents.display")
    assert result.verdict is Status.PASS
    assert set(simulation.card.shown) == {(0, 0), (1, 2)}


def test_a_plane_that_cannot_crop_or_scale_is_skipped():
    assert "no plane can crop" in result_of(Simulation(LAYOUTS["one-monitor"]), RECTANGLES).reason


def test_a_plane_may_refuse_to_scale():
    def refuse_scaling(real, queue, info):
        asked = chained(info, "VkDisplayPresentInfoKHR")
        scales = asked and asked.srcRect.extent.width != asked.dstRect.extent.width
        return vk.VK_ERROR_OUT_OF_DATE_KHR if scales else real(queue, info)

    simulation = Simulation(LAYOUTS["many"], hooking(PRESENT, refuse_scaling))
    assert result_of(simulation, RECTANGLES).verdict is Status.PASS


def test_a_plain_present_that_the_lower_plane_refuses_needs_a_rule_that_fails():
    simulation = Simulation(LAYOUTS["many"], hooking(PRESENT, lambda *_: vk.VK_ERROR_UNKNOWN))
    assert result_of(simulation, f"{PRESENT}.plane-below-stays-visible.display").skip_kind == SkipKind.BLOCKED


def test_a_driver_that_shows_a_copy_is_not_judged():
    def copy(real, *arguments):
        result, mode = real(*arguments), simulation.card.signals[0].size
        whole = Placement(mode, Area(0, 0, *mode), Area(0, 0, *mode))
        simulation.card.shown = dict.fromkeys(simulation.card.shown, whole)
        return result

    simulation = Simulation(LAYOUTS["many"], hooking(PRESENT, copy))
    assert "the driver may copy" in result_of(simulation, RECTANGLES).reason


def test_no_output_that_the_desktop_uses_is_taken():
    simulation = Simulation(LAYOUTS["one-monitor"])
    servers = simulation.card.x_servers()
    in_use = {key: [replace(one, is_spare=False) for one in outputs] for key, outputs in servers.items()}
    simulation.card.x_servers = lambda: in_use
    case = cases_in("cts.display.test_xlib_displays")[
        "vkAcquireXlibDisplayEXT.held-display-is-refused.display"
    ]
    assert simulation.run(case)[0].reason.startswith("machine lacks")
    assert not simulation.card.leases
