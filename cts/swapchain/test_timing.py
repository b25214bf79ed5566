"""Target present times, in both timing extensions."""

import time

from vkverdict.testing import Screen, driver_lacks, expect_none, requirement, vk
from vkverdict.testing.swapchain.display_timing import DisplayTimingWsi, GoogleTimedSwapchain
from vkverdict.testing.swapchain.present_timing import RELATIVE, ExtTimedSwapchain
from vkverdict.testing.swapchain.target_times import expect_frame_waits
from vkverdict.testing.swapchain.timing import MILLISECOND, present_frames

NEAREST = vk.VK_PRESENT_TIMING_INFO_PRESENT_AT_NEAREST_REFRESH_CYCLE_BIT_EXT


@requirement("VkPresentModeKHR.due-frame-is-shown")
def test_due_frame_is_shown(wsi: DisplayTimingWsi) -> None:
    swapchain = (timed := wsi.latest_ready_swapchain()).swapchain
    # The image in the window may be held until another replaces it.
    pictures = [
        swapchain.pattern(1 + frame) for frame in range(min(max(wsi.spare_image_count(swapchain), 1), 3))
    ]
    for frame in [timed.frame(picture=picture) for picture in pictures]:
        frame.target = time.monotonic_ns() - 50 * MILLISECOND
        wsi.expect_success(present_frames(frame))
    Screen(wsi).expect_shown(swapchain, pictures[-1], "its target time was 50 ms before its present")


@requirement("VkPresentModeKHR.frame-waits-for-target-time")
def test_frame_waits_for_target_time(wsi: DisplayTimingWsi) -> None:
    expect_frame_waits(wsi.latest_ready_swapchain())


@requirement("VkPresentTimeGOOGLE.desired-time-is-honored")
def test_desired_time_is_honored(first: GoogleTimedSwapchain) -> None:
    for timed in first.in_modes(vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR):
        expect_frame_waits(timed)


@requirement("VkPresentTimingInfoEXT.target-time-is-honored")
def test_target_time_is_honored(timed: ExtTimedSwapchain, variant: str) -> None:
    kind = RELATIVE if variant == "relative" else 0
    if not timed.takes_targets(kind):
        driver_lacks(f"{variant} target times on this surface")
    for flags in (kind, kind | NEAREST):
        expect_frame_waits(timed, flags)


@requirement("VkPresentTimingInfoFlagBitsEXT.first-relative-target-is-ignored")
def test_first_relative_target_is_ignored(timed: ExtTimedSwapchain) -> None:
    if not timed.takes_targets(RELATIVE):
        driver_lacks("relative target times on this surface")
    seconds = 1.5 * timed.wsi.wait_timeout
    frame = timed.present(int(seconds * 1e9), flags=RELATIVE)
    is_held = bool(timed.collect([frame])) or time.monotonic_ns() - frame.presented_at >= frame.target
    timed.first_report()
    expect_none(
        [frame] if is_held else [], "first frame that is held back", note=f"its target was {seconds:.2g} s"
    )
