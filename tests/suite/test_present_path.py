"""The swapchain cases on the X11 path of Mesa's hardware drivers: Present, at 60 Hz."""

from pathlib import Path

import pytest

from tests import rig
from tests.rig.machine import package_version
from tests.rig.sixty_hertz import x_server_at_60_hertz

pytestmark = pytest.mark.slow

HANGS = Path(rig.__file__).with_name("x11_present.csv")
PACED = "vkQueuePresentKHR.fifo-waits-for-the-display.xcb.first"


def test_only_known_defects_fail():
    server_is_old = tuple(map(int, package_version("xvfb").split("."))) < (21, 1, 9)
    options = ["--platform=xcb", "--case=*.xcb*", "-k", "swapchain and not combination", "--case-timeout=15"]
    options += ["--baseline=auto", *[f"--baseline={HANGS}"] * server_is_old]
    with x_server_at_60_hertz() as server:
        run = rig.run_suite(*options, driver=rig.lavapipe_on_present(), env=server)
    assert run.exit_code == 0, run.output
    assert len(run.named("Pass")) > 200
    assert run.statuses[PACED] == "Pass"  # Without Present, lavapipe does not wait for the screen.
    waits = sorted(case["observed"] for case in run.cases.values() if case["verdict"] == "Timeout")
    assert waits == ["no return within 15 s", *["no return within 2.5 s"] * 4] * server_is_old
