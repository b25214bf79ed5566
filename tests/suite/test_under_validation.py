"""The suite uses the API validly, and --validation would tell if it did not."""

import json

import pytest

from tests import rig
from tests.documented import write_suite
from vkverdict.catalogue.pages import all_requirements
from vkverdict.testing.core.discovery import all_cases

pytestmark = pytest.mark.slow


CARELESS_TEST = """
from vkverdict.testing import Out, Surface, requirement

@requirement("vkGetPhysicalDeviceSurfaceSupportKHR.careless")
def test_careless(surface: Surface):
    surface.gpu.call("vkGetPhysicalDeviceSurfaceSupportKHR", 99, surface.handle, Out())
"""


@pytest.fixture(scope="module")
def current_layer(tmp_path_factory):
    """The environment that selects Chromium's validation layer, which comes with no manifest."""
    folder = tmp_path_factory.mktemp("layer")
    layer = {
        "name": "VK_LAYER_KHRONOS_validation",
        "type": "GLOBAL",
        "library_path": str(rig.chromium_file("libVkLayer_khronos_validation.so")),
        "api_version": "1.4.0",
        "implementation_version": "1",
        "description": "Khronos validation layer",
        "instance_extensions": [{"name": "VK_EXT_debug_utils", "spec_version": "1"}],
    }
    (folder / "layer.json").write_text(json.dumps({"file_format_version": "1.2.0", "layer": layer}))
    return {"VK_LAYER_PATH": folder}


# A case makes the same calls on xcb and on xlib, once it has its surface, so no driver needs both.
@pytest.mark.parametrize(
    ("key", "layer", "platforms"),
    [
        ("lavapipe-25.0.7", "current", "xcb,wayland,headless"),
        ("swiftshader", "current", "xcb"),
        ("lavapipe", "system", "xlib"),
    ],
)
def test_the_whole_suite_draws_no_message(key, layer, platforms, current_layer):
    env = current_layer if layer == "current" else {}
    run = rig.run_suite("--validation", "--platform", platforms, driver=rig.find_driver(key), env=env)
    assert run.results["identity"]["layers"] == ["VK_LAYER_KHRONOS_validation"]
    assert {name: case["reason"] for name, case in run.cases.items() if case.get("suite_error")} == {}
    assert len(run.named("Pass")) > 500


def test_the_layer_stops_each_misuse_that_it_can_see(current_layer):
    breakable = {case.requirement.id for case in all_cases() if case.requirement.vuid}
    run = rig.run_suite(
        "--validation", "-k", "test_valid_usage", driver=rig.radv_with_monitors(), env=current_layer
    )
    assert {run.cases[name]["requirement"] for name in run.named("Pass")} == breakable
    assert all(stated.reading for stated in all_requirements() if stated.vuid and stated.id not in breakable)


def test_several_queue_families_draw_no_message_on_a_new_instance(current_layer):
    options = ["--validation", "--case", "*.covers-surface-support.x*"]
    run = rig.run_suite(*options, driver=rig.radv("25.0.7"), env=current_layer)
    assert set(run.statuses.values()) == {"Pass"}


def test_a_cleared_pnext_does_not_pass_for_want_of_a_chain(current_layer):
    command, driver = "vkGetPipelineExecutablePropertiesKHR", rig.radv("25.0.7")
    name = f"{command}.headers-are-untouched"
    options = ["--case", name, "--inject", f"{command}.pnext-overwritten"]
    assert rig.run_suite(*options, driver=driver).statuses == {name: "Warn"}
    validated = rig.run_suite(*options, "--validation", driver=driver, env=current_layer)
    assert validated.statuses == {name: "Skip"}


def test_a_message_is_an_error_of_the_suite(any_lavapipe, current_layer, tmp_path):
    rule = '[requirement.careless]\nstatement = "S."\nplatforms = ["xcb"]'
    write_suite(tmp_path, CARELESS_TEST, "vkGetPhysicalDeviceSurfaceSupportKHR", rule)
    options = ["--validation", "--suite", tmp_path, "--case=*.careless.xcb"]
    run = rig.run_suite(*options, driver=any_lavapipe, env=current_layer)
    assert run.exit_code == 3
    assert "error in the suite, not in the driver" in run.output
    assert "VUID-vkGetPhysicalDeviceSurfaceSupportKHR-queueFamilyIndex" in run.output


def test_without_the_layer_the_run_says_how_to_get_it(any_lavapipe, tmp_path):
    run = rig.run_suite("--validation", driver=any_lavapipe, env={"VK_LAYER_PATH": tmp_path})
    assert run.exit_code >= 2
    assert "vulkan-validationlayers" in run.output
