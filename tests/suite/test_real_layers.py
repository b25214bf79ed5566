"""A short selection on real layers: their known defects are theirs, and nothing else fails the gate."""

import re
import shlex
import shutil

import pytest

from tests import rig
from tests.repro.repro_programs import DEFECT, build, run_as_documented
from tests.rig.layers import layer
from tests.rig.programs import x_server

pytestmark = pytest.mark.slow

LOST_FENCE = "vkQueuePresentKHR.present-fence-is-signaled.xcb.beside-null"
NULL_SWAPCHAIN = "vkDestroySwapchainKHR.null-handle-is-ignored.xcb"
TOOL_AT_ZERO = "vkGetPhysicalDeviceToolPropertiesEXT.nothing-written-past-capacity.zero"
DRIVERS_DEFECT = "vkGetPipelineCacheData.size-is-written-back.far-more"
PICTURE = "vkQueuePresentKHR.picture-reaches-window.xcb"
HARMLESS = (
    "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.xcb",
    "vkCreateSwapchainKHR.swapchain-is-created.xcb",
    "vkQueuePresentKHR.each-swapchain-gets-its-image.xcb",
)


def run_with(package, *options, cases):
    found, driver = layer(package), rig.lavapipe("25.0.7")
    selection = [f"--case={name}" for name in cases]
    options = ("--layer", found.manifest, "--ignore-driver-failures", *options, *selection)
    return rig.run_suite(*options, driver=driver, env=found.env)


def caused_by_the_layer(run):
    return {name for name, case in run.cases.items() if case.get("occurs") == "only with the layer"}


@pytest.mark.parametrize(
    ("package", "version", "defect"),
    [("vkbasalt", "0.3.2.8", NULL_SWAPCHAIN), ("gfxreconstruct", "0.9.18", TOOL_AT_ZERO)],
)
def test_a_layers_defect_alone_fails_the_gate(package, version, defect):
    run = run_with(package, "--layer-changes-picture", cases=[*HARMLESS, DRIVERS_DEFECT, defect])
    expected = (1, {defect}) if layer(package).version.startswith(version) else (0, set())
    assert (run.exit_code, caused_by_the_layer(run)) == expected
    assert run.statuses[DRIVERS_DEFECT] == "ExpectedFail"
    assert {run.statuses[name] for name in HARMLESS} == {"Pass"}
    assert "--loader none" not in run.stdout


def test_mangohuds_lost_fence_is_its_own_and_the_printed_command_shows_it(tmp_path):
    run = run_with("mangohud", "--layer-changes-picture", cases=[*HARMLESS, LOST_FENCE])
    assert (run.exit_code, caused_by_the_layer(run)) == (1, {LOST_FENCE})
    program = build(rig.run_cli("repro", run.folder, LOST_FENCE).stdout, tmp_path)
    with x_server() as (_, environment):
        assert run_as_documented(program, environment).exit_code == DEFECT


def test_an_overlay_fails_on_pixels_and_is_told_the_option():
    run = run_with("mesa-overlay", cases=[PICTURE])
    assert caused_by_the_layer(run) == {PICTURE}
    assert "--layer-changes-picture" in run.cases[PICTURE]["note"]


def test_the_documented_job_is_green_on_mesas_overlay(tmp_path):
    page = (rig.CHECKOUT / "docs/layers.md").read_text()
    command = shlex.split(re.search(r"run: vkverdict (run .*)", page)[1])
    shutil.copy(layer("mesa-overlay").manifest, manifest := tmp_path / "layer.json")
    command = [manifest if word == "$LAYER" else word for word in command]
    selection = [f"--case={name}" for name in (*HARMLESS, DRIVERS_DEFECT, PICTURE)]
    run = rig.run_cli(*command, "--layer-changes-picture", *selection, cwd=tmp_path)
    assert run.exit_code == 0
    assert "1 ExpectedFail" in run.stdout
