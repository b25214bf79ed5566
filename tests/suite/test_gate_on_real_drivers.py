"""The whole suite on each real driver, gated on the shipped baselines. The tests here share those runs."""

import json
from dataclasses import replace
from functools import cache

import pytest

from tests import rig
from vkverdict.gate.baseline import read_baselines
from vkverdict.paths import BASELINES

pytestmark = pytest.mark.slow


ACQUIRE = "vkAcquireNextImageKHR.expired-timeout-returns-timeout.xcb"
QUEUE_FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties.count-is-elements-written.zero"
MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
# What Mesa gives these rules nothing to judge with.
NOTHING_TO_CHECK = {
    "vkCreateDisplayModeKHR.failed-allocation-is-clean",
    "vkGetDisplayModeProperties2KHR.chained-outputs-are-filled",
    "vkGetPhysicalDeviceDisplayPlanePropertiesKHR.current-display-is-supported",
    # The stand-in's monitors cannot be unplugged.
    "vkGetPhysicalDeviceDisplayPropertiesKHR.list-follows-the-plug",
    "vkGetPhysicalDeviceDisplayPropertiesKHR.name-outlasts-the-plug",
    "vkRegisterDeviceEventEXT.hot-plug-signals-the-fence",
    # Xvfb has no display to lend.
    "vkAcquireXlibDisplayEXT.acquired-display-is-listed",
    "vkAcquireXlibDisplayEXT.held-display-is-refused",
    "vkAcquireXlibDisplayEXT.released-display-can-be-acquired",
    "vkAcquireXlibDisplayEXT.returns-listed-code",
    "vkCreateSharedSwapchainsKHR.command-is-provided",
}
# Its baseline has this defect of 25.0.7.
TIMEOUT_LOSES_DEVICE = "vkRegisterDeviceEventEXT.fence-waits-for-a-hot-plug"


@cache
def whole_run(key):
    return rig.run_suite("--baseline", "auto", driver=rig.find_driver(key))


def verdicts(run, *commands):
    """What the driver did, whatever its baseline says."""
    return {name: case["verdict"] for name, case in run.cases.items() if name.partition(".")[0] in commands}


def rule_of(name):
    return ".".join(name.split(".")[:2])


def suite_errors(run):
    return {name: case["reason"] for name, case in run.cases.items() if case.get("suite_error")}


@pytest.mark.parametrize(
    "key",
    ["lavapipe-22.3.6", "lavapipe-25.0.7", "swiftshader", "radv-monitors-22.3.6", "radv-monitors-25.0.7"],
)
def test_only_known_defects_fail(key):
    run = whole_run(key)
    assert suite_errors(run) == {}
    assert len(run.named("Pass")) > 1500
    if not run.results.get("baselines"):
        pytest.skip(f"the run finished, but no baseline is shipped for this build of {key}")
    assert run.exit_code == 0, (run.folder / "failures.csv").read_text()
    assert all(run.cases[name]["known_reason"] for name in run.named("ExpectedFail"))
    assert run.stdout.count("\n") <= 40 + 2 * ("radv" in key), run.stdout  # It has a shim to tell of.


@pytest.mark.parametrize("version", rig.MESA_VERSIONS)
def test_lavapipe_passes_present_modes_and_skips_displays(version):
    run = whole_run(f"lavapipe-{version}")
    assert set(verdicts(run, MODES).values()) == {"Pass", "Skip"}
    for platform in ("xcb", "xlib", "wayland"):
        assert run.statuses[f"{MODES}.fifo-is-listed.{platform}"] == "Pass"
        assert run.statuses[f"{MODES}.short-array-returns-incomplete.{platform}.zero"] == "Pass"
    assert run.statuses[f"{MODES}.wayland-lists-mailbox.wayland"] == "Pass"
    displays = verdicts(run, *(f"vkGetPhysicalDeviceDisplay{what}PropertiesKHR" for what in ("", "Plane")))
    reasons = {run.cases[name].get("reason") for name in displays}
    assert reasons == {"driver lacks: VK_KHR_display"}


@pytest.mark.parametrize("version", rig.MESA_VERSIONS)
def test_each_window_is_found_on_westons_output(version):
    cases = whole_run(f"lavapipe-{version}").cases
    for rule in ("picture-reaches-window", "each-swapchain-gets-its-image"):
        case = cases[f"vkQueuePresentKHR.{rule}.wayland"]
        assert case["status"] == "Pass"
    assert "picture that was drawn" in case["expected"]


@pytest.mark.parametrize(
    ("key", "name", "told"),
    [
        ("lavapipe-22.3.6", ACQUIRE, {"expected": "VK_TIMEOUT", "observed": "VK_NOT_READY"}),
        (
            "swiftshader",
            QUEUE_FAMILIES.replace("zero", "one-more"),
            {"expected": "count 1", "observed": "count 2"},
        ),
        (
            "swiftshader",
            f"{MODES}.surfaceless-lists-only-common-modes.surfaceless",
            {"observed": "VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR"},
        ),
    ],
    ids=["timeout", "queue families", "surfaceless"],
)
def test_a_known_defect_is_told_in_its_own_values(key, name, told):
    case = whole_run(key).cases[name]
    assert (case["verdict"], {part: case[part] for part in told}) == ("Fail", told)


@pytest.mark.parametrize("version", rig.MESA_VERSIONS)
def test_every_display_rule_meets_mesas_display_code(version):
    run = whole_run(f"radv-monitors-{version}")
    statuses = {name: case["verdict"] for name, case in run.cases.items() if case["area"] == "display"}
    judged = {rule_of(name) for name, status in statuses.items() if status != "Skip"}
    assert set(map(rule_of, statuses)) - judged == NOTHING_TO_CHECK
    objections = {name: status for name, status in statuses.items() if status not in ("Pass", "Skip")}
    objections.pop(TIMEOUT_LOSES_DEVICE, None)
    assert objections == {"vkReleaseDisplayEXT.descriptor-stays-open": "Warn"}
    assert [status for name, status in run.statuses.items() if name.endswith(".display.idle")] == ["Pass"] * 4
    # These come after the cases that make Mesa close a descriptor.
    assert statuses["vkGetPhysicalDeviceDisplayProperties2KHR.agrees-with-first-form"] == "Pass"
    layout = run.cases["vkGetPhysicalDeviceDisplayPlanePropertiesKHR.every-display-has-a-plane"]["answers"]
    assert len(layout["display layout"]["displays"]) == rig.STAND_IN_DISPLAYS
    assert len(layout["display layout"]["planes"]) == rig.STAND_IN_CONNECTORS


@pytest.mark.parametrize("version", rig.MESA_VERSIONS)
def test_a_gate_on_radvs_null_device_stays_green(version):
    rules = ["size-is-written-back", "covers-*", "swapchain-is-created", "some-format-*", "plain-image-*"]
    driver = replace(rig.radv(version), env={"RADV_FORCE_FAMILY": "navi10"})
    run = rig.run_suite("--baseline", "auto", *(f"--case=*.{rule}*" for rule in rules), driver=driver)
    assert run.exit_code == 0, run.output
    assert len(run.named("ExpectedFail")) >= 2


def test_only_a_shim_that_is_loaded_brings_its_skips_list():
    name = "vkCreateSwapchainKHR.swapchain-is-created.headless"
    assert "preload-noop-drm-shim.skips" in whole_run("radv-monitors-25.0.7").cases[name]["reason"]
    options = ["--baseline", "auto", "--case", name]
    mistyped = {"LD_PRELOAD": "/nowhere/libamdgpu_noop_drm_shim.so"}
    assert rig.run_suite(*options, driver=rig.lavapipe("25.0.7"), env=mistyped).statuses == {name: "Pass"}


def test_a_compositor_with_no_gpu_gets_one_warning_and_skips_the_rest():
    name = "vkGetPhysicalDeviceSurfaceFormatsKHR.some-format-is-listed.wayland"
    owner = "vkGetPhysicalDeviceWaylandPresentationSupportKHR.covers-surface-support.wayland"
    run = rig.run_suite("--case", name, "--case", owner, driver=rig.radv("25.0.7"))
    assert run.statuses == {name: "Skip", owner: "Warn"}
    assert "machine lacks: a Wayland compositor with linux-dmabuf" in run.cases[name]["reason"]


def test_every_shipped_entry_has_its_reason():
    entries = [entry for path in BASELINES.glob("*.csv") for entry in read_baselines([path]).values()]
    assert len(entries) > 100
    assert [entry.place for entry in entries if not entry.reason] == []


def test_a_hostile_driver_gets_verdicts_and_breaks_nothing():
    driver = rig.mock_icd().with_loader(rig.chromium_loader())
    # It shows no picture and signals no fence, so most of its time is waiting.
    run = rig.run_suite("--platform=xcb,display", "--shard=1/3", "--case-timeout=6", driver=driver)
    assert suite_errors(run) == {}
    assert run.exit_code == 1
    assert len(run.named("Pass")) > 500


def test_diff_shows_what_changed_between_two_lavapipes():
    options = ["--case", ACQUIRE, "--case", QUEUE_FAMILIES, "--repeat", "3"]
    old, new = (rig.run_suite(*options, driver=rig.lavapipe(version)) for version in rig.MESA_VERSIONS)
    diff = rig.run_cli("diff", old.folder, new.folder, "--format", "json")
    changes = json.loads(diff.stdout)
    assert diff.exit_code == 1
    assert [change["name"] for change in changes["fixes"]] == [ACQUIRE]
    assert [change["name"] for change in changes["regressions"]] == [QUEUE_FAMILIES]
    assert "3 of 3" in rig.run_cli("diff", old.folder, new.folder).stdout
