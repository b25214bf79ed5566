"""A user's desktop gives the verdicts of a private server, or says what it lacks."""

import ctypes
import ctypes.util
import shutil
import subprocess
import sys

import pytest

from tests import rig
from tests.rig.programs import wait_until, x_server

pytestmark = pytest.mark.slow

FIFO, IMMEDIATE = (f"vkAcquireNextImageKHR.forward-progress.xcb.{mode}" for mode in ("fifo", "immediate"))
SHOW_A_WINDOW = """
from vkverdict.api.journal import Journal
from vkverdict.window_systems.glfw import Desktop
from vkverdict.window_systems.wayland_frames import is_shown

window = Desktop("Wayland", Journal()).window((75, 50), visible=True)
print(is_shown(window, 0.05), window.measure())
"""


def test_a_window_keeps_a_buffer_scale_of_one_on_a_scaled_output(tmp_path_factory):
    """sway ends a client whose buffer's size the scale does not divide."""
    weston, folder = shutil.which("weston") or pytest.skip("no weston"), tmp_path_factory.mktemp("scaled")
    server = {"XDG_RUNTIME_DIR": str(folder), "WAYLAND_DISPLAY": "scaled"}
    options = "--backend=headless-backend.so", "--use-pixman", "--scale=2", "--socket=scaled"
    with subprocess.Popen([weston, *options], env=server, stderr=subprocess.DEVNULL) as compositor:
        try:
            wait_until((folder / "scaled").exists)
            env = rig.child_environment(env=server | {"WAYLAND_DEBUG": "client"})
            client = subprocess.run(
                [sys.executable, "-c", SHOW_A_WINDOW], env=env, capture_output=True, text=True
            )
        finally:
            compositor.terminate()
    assert client.stdout == "True (75, 50)\n", client.stderr
    assert ".enter(wl_output" in client.stderr and "set_buffer_scale" not in client.stderr


def test_a_screen_that_stays_blank_is_what_the_machine_lacks():
    with x_server("1280x1024x24", "-fakescreenfps", "1") as (_, blanked):
        run = rig.run_suite(
            "--case", FIFO, "--case", IMMEDIATE, driver=rig.lavapipe_on_present(), env=blanked
        )
    assert run.statuses == {FIFO: "Skip", IMMEDIATE: "Pass"}
    assert run.cases[FIFO]["reason"].startswith("machine lacks: an X11 screen that is awake")


def test_a_run_ends_the_screen_saver(any_lavapipe):
    x = ctypes.CDLL(ctypes.util.find_library("Xss") or pytest.skip("no libXss (Debian's libxss1)"))
    x.XOpenDisplay.restype = ctypes.c_void_p

    def is_saving():
        x.XScreenSaverQueryInfo(display, x.XDefaultRootWindow(display), info := (ctypes.c_long * 8)())
        return ctypes.c_int.from_buffer(info, ctypes.sizeof(ctypes.c_long)).value == 1

    with x_server() as (_, desktop):
        display = ctypes.c_void_p(x.XOpenDisplay(desktop["DISPLAY"].encode()))
        x.XActivateScreenSaver(display)
        was_saving = is_saving()
        run = rig.run_suite("--case", FIFO, driver=any_lavapipe, env=desktop)
        states = was_saving, is_saving()
        x.XCloseDisplay(display)
    assert (run.statuses, states) == ({FIFO: "Pass"}, (True, False))
