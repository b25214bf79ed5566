"""The private Weston's output can be read only through Xvfb. Without it, no pixels are checked."""

import shutil

import pytest

from tests import rig

PICTURE = "vkQueuePresentKHR.picture-reaches-window.wayland"
RESULTS_ONLY = "vkQueuePresentKHR.acquired-image-is-presented.wayland"
pytestmark = pytest.mark.skipif(not shutil.which("weston"), reason="no weston")


def test_a_wrong_picture_is_named(any_lavapipe):
    options = "--inject=picture-upside-down", "--case-timeout=3", f"--case={PICTURE}"
    assert rig.run_suite(*options, driver=any_lavapipe).cases[PICTURE]["observed"] == "it is upside down"


def test_without_a_working_xvfb_weston_runs_headless(any_lavapipe, tmp_path):
    (tmp_path / "weston").symlink_to(shutil.which("weston"))
    (tmp_path / "Xvfb").symlink_to(shutil.which("false"))
    cases = f"--case={PICTURE}", f"--case={RESULTS_ONLY}"
    run = rig.run_suite(*cases, driver=any_lavapipe, env={"PATH": str(tmp_path)})
    assert run.statuses == {PICTURE: "Skip", RESULTS_ONLY: "Pass"}
