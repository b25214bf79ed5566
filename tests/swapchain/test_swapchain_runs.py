"""Real drivers and X servers: known defects are reported, and a small or covered screen is not one."""

import base64
import os
import sys

import pytest

from tests import rig
from tests.rig.programs import running, x_server

pytestmark = pytest.mark.slow


PICTURE = "vkQueuePresentKHR.picture-reaches-window.xcb"
REPLACED = "vkCreateSwapchainKHR.old-swapchain-is-replaced.xcb.kept"
COVER = """
import ctypes, sys, time
x = ctypes.CDLL("libX11.so.6")
x.XOpenDisplay.restype = ctypes.c_void_p
display = ctypes.c_void_p(x.XOpenDisplay(None))
window = x.XCreateSimpleWindow(display, x.XDefaultRootWindow(display), 0, 0, 640, 480, 0, 0, 0x808080)
x.XMapRaised(display, window)
x.XSync(display, 0)
print(flush=True)
while True:
    x.XRaiseWindow(display, window)
    x.XSync(display, 0)
    time.sleep(0.0002)
"""


def test_a_wrong_picture_is_named_and_kept_and_blocks_the_other_pixel_rules(any_lavapipe):
    options = "--inject=picture-upside-down", "--case-timeout=5", "--case=*.picture-*.xcb"
    run = rig.run_suite(*options, driver=any_lavapipe)
    assert (run.named("Fail"), len(run.named("Skip"))) == ([PICTURE], 3)
    assert "it is upside down" in run.cases[PICTURE]["observed"]
    pictures = {label: base64.b64decode(text) for label, text in run.cases[PICTURE]["pictures"].items()}
    assert list(pictures) == ["expected", "observed", "difference"]
    assert len(set(pictures.values())) == 3
    assert all(png.startswith(b"\x89PNG") for png in pictures.values())


def test_the_failure_names_the_gravity_that_is_ignored():
    name = "vkQueuePresentKHR.scaling-is-applied.xcb.one-to-one"
    options = "--inject=gravity-offered-and-ignored", "--case-timeout=5", f"--case={name}"
    run = rig.run_suite(*options, driver=rig.lavapipe("25.0.7"))
    assert run.named("Fail") == [name]
    assert "VK_PRESENT_GRAVITY_CENTERED_BIT" in run.cases[name]["call"]


def test_a_window_off_the_screen_is_a_skip(any_lavapipe):
    with x_server("32x32x24", "-bs") as (_, server):
        run = rig.run_suite(f"--case={PICTURE}", driver=any_lavapipe, env=server)
    assert run.statuses == {PICTURE: "Skip"}
    assert run.cases[PICTURE]["reason"].startswith("machine lacks")


@pytest.mark.parametrize(
    ("options", "allowed"), [((), {"Pass"}), (("-bs",), {"Pass", "Skip"})], ids=["backing store", "none"]
)
def test_a_covered_window_is_never_a_failure(any_lavapipe, options, allowed):
    with (
        x_server("640x480x24", *options) as (_, server),
        running([sys.executable, "-c", COVER], env={**os.environ, **server}),
    ):
        run = rig.run_suite("--case-timeout=5", f"--case={PICTURE}", driver=any_lavapipe, env=server)
    assert run.statuses[PICTURE] in allowed


def test_an_earlier_picture_is_not_mistaken_for_one_that_is_not_shown(any_lavapipe):
    options = "--inject=nothing-shown-after-hand-over", "--case-timeout=3", f"--case={REPLACED}"
    alone = rig.run_suite(*options, driver=any_lavapipe)
    late = rig.run_suite(
        *options, "--case=*.images-keep-what-is-copied.xcb", "--repeat=3", driver=any_lavapipe
    )
    assert alone.named("Fail") == late.named("Fail") == [REPLACED]
    assert alone.cases[REPLACED]["observed"] == late.cases[REPLACED]["observed"]


def test_a_race_between_swapchains_shows_every_time():
    name = "vkQueuePresentKHR.frames-keep-order-across-swapchains.xcb"
    run = rig.run_suite("--case-timeout=3", "--repeat=3", f"--case={name}", driver=rig.lavapipe("25.0.7"))
    assert [attempt["verdict"] for attempt in run.cases[name]["attempts"]] == ["Warn"] * 3


def test_replacing_swapchains_survives_a_present_that_is_out_of_date(any_lavapipe):
    name = "vkQueuePresentKHR.frames-keep-order-across-swapchains.xcb"
    options = "--inject=present-out-of-date-now-and-then", "--case-timeout=10", f"--case={name}"
    case = rig.run_suite(*options, driver=any_lavapipe).cases[name]
    assert case.get("attempts", [case])[-1]["verdict"] in ("Pass", "Warn")


def test_a_fence_that_stays_pending_is_not_destroyed():
    injections = "--inject=acquire-forgets-fence", "--inject=pending-fence-cannot-be-destroyed"
    cases = "--case=vkAcquireNextImageKHR.fence-is-signaled.xcb.with-semaphore", "--case=*ImageKHR.zero*.xcb"
    run = rig.run_suite(*injections, *cases, "--case-timeout=3", driver=rig.lavapipe("25.0.7"))
    assert sorted(run.statuses.values()) == ["Fail", "Pass", "Pass"]


def test_a_flag_is_passed_only_in_a_mode_in_which_the_surface_takes_it():
    name = "vkAcquireNextImageKHR.deferred-images-are-backed"
    options = "--inject=surface-takes-few-flags", f"--case={name}.*", "--platform=xcb,wayland"
    run = rig.run_suite(*options, driver=rig.lavapipe("25.0.7"))
    assert run.statuses == {f"{name}.xcb": "Skip", f"{name}.wayland": "Pass"}


def test_other_contents_through_the_other_alias_are_a_warning():
    name = "vkQueuePresentKHR.bound-image-shares-memory.xcb"
    run = rig.run_suite("--inject=alias-reads-differently", f"--case={name}", driver=rig.lavapipe("22.3.6"))
    assert run.statuses == {name: "Warn"}


def test_an_image_count_that_one_mode_refuses_is_a_warning(any_lavapipe):
    options = "--case=vkCreateSwapchainKHR.enough-images.xcb", "--inject=immediate-refuses-many-images"
    (case,) = rig.run_suite(*options, driver=any_lavapipe).cases.values()
    assert (case["status"], case["observed"]) == ("Warn", "VK_ERROR_INITIALIZATION_FAILED")
