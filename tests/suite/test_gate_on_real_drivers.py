"""The whole suite on each real driver, gated on the shipped baselines."""

import fnmatch
import json
import re
from dataclasses import replace

import pytest

from tests import rig
from vkverdict.gate.baseline import read_baselines
from vkverdict.paths import BASELINES

ACQUIRE = "vkAcquireNextImageKHR.expired-timeout-returns-timeout.xcb"
QUEUE_FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties.count-is-elements-written.zero"


def suite_errors(run):
    return {name: case["reason"] for name, case in run.cases.items() if case.get("suite_error")}


@pytest.mark.parametrize(
    "key",
    ["lavapipe-22.3.6", "lavapipe-25.0.7", "swiftshader", "radv-monitors-22.3.6", "radv-monitors-25.0.7"],
)
def test_only_known_defects_fail(key):
    run = rig.run_suite("--baseline", "auto", driver=rig.find_driver(key))
    assert suite_errors(run) == {}
    assert len(run.named("Pass")) > 1500
    if not run.results.get("baselines"):
        pytest.skip(f"the run finished, but no baseline is shipped for this build of {key}")
    assert run.exit_code == 0, (run.folder / "failures.csv").read_text()
    assert all(run.cases[name]["known_reason"] for name in run.named("ExpectedFail"))
    assert run.stdout.count("\n") <= 40 + 2 * ("radv" in key), run.stdout  # It has a shim to tell of.


def test_a_gate_on_radvs_null_device_stays_green(each_radv):
    rules = ["size-is-written-back", "covers-*", "swapchain-is-created", "some-format-*", "plain-image-*"]
    driver = replace(each_radv, env={"RADV_FORCE_FAMILY": "navi10"})
    run = rig.run_suite("--baseline", "auto", *(f"--case=*.{rule}*" for rule in rules), driver=driver)
    assert run.exit_code == 0, run.output
    assert len(run.named("ExpectedFail")) >= 3


def test_only_a_shim_that_is_loaded_brings_its_skips_list():
    driver, name = rig.radv("25.0.7"), "vkCreateSwapchainKHR.swapchain-is-created.headless"
    options = ["--baseline", "auto", "--case", name]
    assert "preload-noop-drm-shim.skips" in rig.run_suite(*options, driver=driver).cases[name]["reason"]
    mistyped = {"LD_PRELOAD": "/nowhere/libamdgpu_noop_drm_shim.so"}
    assert rig.run_suite(*options, driver=rig.lavapipe("25.0.7"), env=mistyped).statuses == {name: "Pass"}


def test_a_compositor_with_no_gpu_fails_one_rule_and_blocks_the_rest():
    name = "vkGetPhysicalDeviceSurfaceFormatsKHR.some-format-is-listed.wayland"
    run = rig.run_suite("--case", name, driver=rig.radv("25.0.7"))
    assert run.statuses == {name: "Skip"}
    assert "covers-surface-support" in run.cases[name]["reason"]


def test_every_shipped_entry_has_its_reason():
    entries = [entry for path in BASELINES.glob("*.csv") for entry in read_baselines([path]).values()]
    assert len(entries) > 100
    assert [entry.place for entry in entries if not entry.reason] == []


def test_a_hostile_driver_gets_verdicts_and_breaks_nothing():
    driver = rig.mock_icd().with_loader(rig.chromium_loader())
    run = rig.run_suite("--platform", "xcb,display", "--shard", "1/3", driver=driver)
    assert suite_errors(run) == {}
    assert run.exit_code == 1


def test_every_baseline_entry_is_a_finding_and_the_other_way_round():
    findings = (rig.CHECKOUT / "docs" / "findings.md").read_text()
    patterns = set(re.findall(r"`(vk[\w*]+\.[\w*.-]+)`", findings))
    lines = [line for path in BASELINES.glob("*.csv") for line in path.read_text().splitlines()]
    entries = {line.split(",")[0] for line in lines if line.startswith("vk")}
    assert entries == {name for pattern in patterns for name in fnmatch.filter(entries, pattern)}
    assert [pattern for pattern in patterns if not fnmatch.filter(entries, pattern)] == []


def test_diff_shows_what_changed_between_two_lavapipes():
    options = ["--case", ACQUIRE, "--case", QUEUE_FAMILIES, "--repeat", "3"]
    old, new = (rig.run_suite(*options, driver=rig.lavapipe(version)) for version in rig.MESA_VERSIONS)
    diff = rig.run_cli("diff", old.folder, new.folder, "--format", "json")
    changes = json.loads(diff.stdout)
    assert diff.exit_code == 1
    assert [change["name"] for change in changes["fixes"]] == [ACQUIRE]
    assert [change["name"] for change in changes["regressions"]] == [QUEUE_FAMILIES]
    assert "3 of 3" in rig.run_cli("diff", old.folder, new.folder).stdout
