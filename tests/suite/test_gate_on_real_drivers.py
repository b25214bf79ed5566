"""The whole suite on each real driver, gated on the shipped baselines."""

import fnmatch
import json
import re

import pytest

from tests import rig
from vkverdict.paths import BASELINES

ACQUIRE = "vkAcquireNextImageKHR.expired-timeout-returns-timeout.xcb"
QUEUE_FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties.count-is-elements-written.zero"


def suite_errors(run):
    return {name: case["reason"] for name, case in run.cases.items() if case.get("suite_error")}


@pytest.mark.parametrize(
    "key",
    ["lavapipe-22.3.6", "lavapipe-25.0.7", "swiftshader", "radv-monitors-22.3.6", "radv-monitors-25.0.7"],
)
def test_only_known_defects_fail(key, tmp_path):
    # The null device dies in each of some 200 cases that make an image, which is slow. A few are kept.
    skips = tmp_path / "skips.txt"
    skips.write_text(r"ImageSparseMemoryRequirements\w*\.(?!null-array-gives-count)" if "radv" in key else "")
    run = rig.run_suite("--baseline", "auto", "--skips", skips, driver=rig.find_driver(key))
    assert suite_errors(run) == {}
    assert len(run.named("Pass")) > 1500
    if not run.results.get("baselines"):
        pytest.skip(f"the run finished, but no baseline is shipped for this build of {key}")
    assert run.exit_code == 0, (run.folder / "failures.csv").read_text()
    assert all(run.cases[name]["known_reason"] for name in run.named("ExpectedFail"))


def test_a_hostile_driver_gets_verdicts_and_breaks_nothing():
    driver = rig.mock_icd().with_loader(rig.chromium_loader())
    run = rig.run_suite("--platform", "xcb,display", driver=driver)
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
