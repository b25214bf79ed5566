"""--drm-device with a card that has no monitor, and with bad input."""

import os
from dataclasses import replace

import pytest
from display_samples import COULD_NOT_RUN

from tests import rig

pytestmark = pytest.mark.slow


ONE_CASE = ("--case", "vkGetPhysicalDeviceDisplayPropertiesKHR.handle-is-valid")


def test_a_card_with_no_monitor_fails_nothing():
    cases = ("--case", "*Drm*", "--case", "*Display*.every-*", "--platform", "display")
    run = rig.run_suite(*cases, driver=rig.radv_with_monitors(), env={"DRM_STAND_IN_CONNECTORS": "00"})
    assert run.exit_code == 0, run.output
    assert run.statuses["vkGetDrmDisplayEXT.connector-gives-its-display-or-null"] == "Pass"
    assert "no connector has a display" in run.cases["vkAcquireDrmDisplayEXT.master-is-needed"]["reason"]


def assert_refused(run, *parts):
    (message,) = [line for line in run.stderr.splitlines() if line.strip()]
    assert run.exit_code in COULD_NOT_RUN
    assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("missing", "No such file or directory"),
        ("file", "is not a card with connectors"),
    ],
)
def test_a_path_that_is_not_a_card_is_refused(tmp_path, name, problem):
    (tmp_path / "file").write_text("kept")
    run = rig.run_suite(*ONE_CASE, "-q", "--drm-device", tmp_path / name, driver=rig.radv())
    assert_refused(run, f"--drm-device {tmp_path / name}", problem, "/dev/dri/card0")
    assert (tmp_path / "file").read_text() == "kept"


def test_a_card_that_has_another_master_is_refused():
    run = rig.run_suite(
        *ONE_CASE, "-q", driver=rig.radv_with_monitors(), env={"DRM_STAND_IN_NOT_MASTER": "1"}
    )
    assert_refused(run, "VK_ERROR_INITIALIZATION_FAILED", "DRM master", "text console")


def test_a_driver_without_the_extension_is_refused(any_lavapipe):
    driver = replace(any_lavapipe, env={**any_lavapipe.env, "LD_PRELOAD": str(rig.drm_stand_in())})
    run = rig.run_suite(*ONE_CASE, "-q", "--drm-device", os.devnull, driver=driver)
    assert_refused(run, "needs VK_EXT_acquire_drm_display, which the driver lacks")


def test_the_reference_driver_takes_no_real_card():
    run = rig.run_suite(*ONE_CASE, "-q", "--driver", "reference", "--drm-device", os.devnull)
    assert_refused(run, "--drm-device needs a real driver")
