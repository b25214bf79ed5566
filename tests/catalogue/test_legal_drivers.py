"""Legal behaviour that no driver of the rigs has, and that must not give a Fail."""

from dataclasses import replace

import pytest

from tests import rig
from tests.display.simulated_runs import Simulation, hooking
from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.reference.layouts import Layout, Monitor, Plane, find_layout
from vkverdict.results.model import Status
from vkverdict.running.attempt import run_case
from vkverdict.scenarios.combinations import RULE
from vkverdict.scenarios.description import Scenario, Step
from vkverdict.testing import expect, fetch
from vkverdict.testing.core.dependencies import unmet_dependencies
from vkverdict.testing.core.discovery import cases_in
from vkverdict.testing.display import DISPLAYS, PLANES
from vkverdict.testing.swapchain.display_modes import DisplayWsi

IMAGES = "vkGetSwapchainImagesKHR"
ON_A_PLANE = cases_in("cts.display.test_plane_properties")[f"{PLANES}.current-display-is-listed"]
MANY_IMAGES = {"mode": "VK_PRESENT_MODE_IMMEDIATE_KHR", "image-count": "8"}
SCENARIO_CASES = """
from pathlib import Path
from vkverdict.testing import scenario_cases

test_scenarios = scenario_cases(Path(__file__).parent)
"""


def test_a_driver_may_depend_on_what_the_loader_implements():
    listed = ["VK_EXT_debug_marker", "VK_KHR_swapchain"]
    assert unmet_dependencies(listed, set(listed)) == {"VK_KHR_swapchain": "VK_KHR_surface"}


def test_a_plane_may_be_on_a_display_that_is_not_available():
    def list_none(_real, _gpu, count, _array):
        count[0] = 0
        return vk.VK_SUCCESS

    simulation = Simulation(Layout((Monitor(),), (Plane((0,), 0),)), hooking(DISPLAYS, list_none))
    assert simulation.run(ON_A_PLANE)[0].verdict is Status.WARN


def test_a_retired_swapchain_may_list_null_images():
    freed = set()

    def list_images(real, device, swapchain, count, images):
        result = real(device, swapchain, count, images)
        if images and number(swapchain) in freed:
            images[0] = vk.VK_NULL_HANDLE
        return result

    def body(context):
        wsi = context.get(DisplayWsi)
        wsi.swapchain(oldSwapchain=(old := wsi.swapchain().handle))
        freed.add(int(old))
        first = fetch(wsi.device, IMAGES, old)[0]
        expect(not first, "a null handle", first)

    simulation = Simulation(find_layout(""), hooking(IMAGES, list_images))
    reply = run_case(simulation.session, replace(ON_A_PLANE, platform="display", body=body))
    assert (reply.result.verdict, reply.breaches) == (Status.PASS, [])


@pytest.mark.parametrize(
    ("variation", "steps", "verdict"),
    [
        ("changed-window-times-out", (Step("create"), Step("hide"), Step("frames")), "Pass"),
        ("immediate-refuses-many-images", (Step("create", MANY_IMAGES),), "Warn"),
    ],
)
def test_a_scenario_allows_what_the_single_rules_allow(tmp_path, variation, steps, verdict):
    for folder in ("cases", "cts"):
        (tmp_path / folder).mkdir()
    (tmp_path / "cts/test_scenarios.py").write_text(SCENARIO_CASES)
    (tmp_path / "cts/own.json").write_text(Scenario(steps).to_json())
    options = "--suite", tmp_path, "--inject", variation, "--case", (name := f"{RULE}.xcb.own")
    assert rig.run_suite(*options, driver=rig.lavapipe("25.0.7")).statuses[name] == verdict
