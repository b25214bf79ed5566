"""The long loops: how long they are, what limits them, and what they must not report as a defect."""

import re

import pytest

from tests import rig

pytestmark = pytest.mark.slow


SURFACES = "--case=vkCreateSwapchainKHR.surfaces-go-on.xcb"
FRAMES = "vkQueuePresentKHR.frames-go-on"


def test_soak_makes_a_loop_longer(any_lavapipe):
    # The fault shows in a swapchain's 512th acquire, and this variant makes 300.
    options = f"--case={FRAMES}.xcb.mailbox", "--inject=frame-counter-wraps", "--case-timeout=200"
    assert set(rig.run_suite(*options, driver=any_lavapipe).statuses.values()) == {"Pass"}
    (case,) = rig.run_suite(*options, "--soak=2", driver=any_lavapipe).cases.values()
    assert (case["status"], case["observed"]) == ("Fail", "VK_TIMEOUT")
    assert 300 < int(re.search(r"frame (\d+)", case["call"])[1]) < 512


def test_a_soak_of_zero_is_refused():
    run = rig.run_suite("--soak=0", "--driver=reference")
    assert run.exit_code == 4
    assert "Give it 1 or more" in run.stderr


def test_a_loop_on_a_display_that_throttles_ends_in_time_and_says_how_far_it_got(any_lavapipe):
    run = rig.run_suite(f"--case={FRAMES}.wayland.fifo", "--case-timeout=15", driver=any_lavapipe)
    (case,) = run.cases.values()
    assert case["status"] == "Pass"
    assert re.fullmatch(r"\d+ of 300 frames were made in 1 s", case["note"])


def test_a_leak_is_reported_for_its_own_resource(any_lavapipe):
    cases = "--case=vkQueuePresentKHR.frames-leave-nothing-behind.xcb.*", SURFACES
    run = rig.run_suite(*cases, "--inject=acquire-leaks-device-memory", driver=any_lavapipe)
    # The suite's allocator uses the heap, so that grows too.
    memory, allocator = sorted(run.named("Warn"), reverse=True)
    assert (memory.split(".")[-1], allocator.split(".")[-1]) == ("memory", "device-allocator")
    assert "64 more with each frame" in run.cases[allocator]["observed"]
    own = [name for name in run.statuses if not name.endswith(".any-case")]
    assert len(run.named("Pass")) == len(own) - 2


def test_only_the_cases_about_an_acquires_fence_wait_on_it(any_lavapipe):
    cases = "--case=vkQueuePresentKHR.picture-*.xcb", "--case=vkAcquireNextImageKHR.*-timeout-*.xcb", SURFACES
    run = rig.run_suite(*cases, "--inject=acquire-fence-hangs", driver=any_lavapipe)
    assert run.named("Pass") and not run.named("Timeout")


def test_set_up_frames_alone_do_not_make_a_pass():
    # This version is only ever suboptimal after a resize, and so refuses no present.
    case = "--case=vkQueuePresentKHR.refused-present-uses-its-semaphore.xcb.resized"
    assert set(rig.run_suite(case, driver=rig.lavapipe("22.3.6")).statuses.values()) == {"Skip"}


def test_wayland_ids_that_an_earlier_case_freed_hide_no_leak(any_lavapipe):
    name = "vkGetPhysicalDeviceSurfaceCapabilitiesKHR.queries-leave-nothing-behind.wayland.server-objects"
    options = "--case=*-go-on.wayland*", "--case=*-leave-nothing-behind.wayland.server-objects"
    assert rig.run_suite(*options, driver=any_lavapipe).statuses[name] == "Warn"
