"""A window that the compositor hides is not the driver's fault, and a hang on a shown one is."""

import shutil
import subprocess
import time

import pytest

from tests import rig

pytestmark = pytest.mark.slow


FIFO, MAILBOX = (f"vkAcquireNextImageKHR.forward-progress.wayland.{mode}" for mode in ("fifo", "mailbox"))
EXTENT = "vkCreateSwapchainKHR.offered-value-is-usable.wayland.extent"


@pytest.fixture
def kiosk(tmp_path_factory):
    """Weston's kiosk shell makes each window full-screen, and shows none when it has no seat."""
    if not shutil.which("weston"):
        pytest.skip("no weston")
    folder = tmp_path_factory.mktemp("kiosk")
    options = "--backend=headless-backend.so", "--shell=kiosk-shell.so", "--use-pixman", "--socket=kiosk"
    server = {"XDG_RUNTIME_DIR": str(folder), "WAYLAND_DISPLAY": "kiosk"}
    with subprocess.Popen(
        [shutil.which("weston"), *options], env=server, stderr=subprocess.DEVNULL
    ) as weston:
        try:
            while weston.poll() is None and not (folder / "kiosk").exists():
                time.sleep(0.01)
            yield server
        finally:
            weston.terminate()


def test_only_the_cases_that_wait_for_frames_skip_on_a_hidden_window(any_lavapipe, kiosk):
    run = rig.run_suite(
        *(f"--case={name}" for name in (FIFO, MAILBOX, EXTENT)), driver=any_lavapipe, env=kiosk
    )
    assert run.statuses == {FIFO: "Skip", MAILBOX: "Pass", EXTENT: "Pass"}
    assert run.cases[FIFO]["reason"].startswith("machine lacks")


def test_a_hang_on_a_shown_window_is_a_timeout(any_lavapipe):
    run = rig.run_suite(
        "--inject=fifo-acquire-hangs", "--case-timeout=4", f"--case={FIFO}", driver=any_lavapipe
    )
    assert run.statuses == {FIFO: "Timeout"}
