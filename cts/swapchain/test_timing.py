"""Target present times, and the queue of timing results."""

import time

from vkverdict.testing import Screen, expect, requirement, vk
from vkverdict.testing.swapchain import present
from vkverdict.testing.swapchain.timing import (
    MILLISECOND,
    DisplayTimingWsi,
    PresentTimingWsi,
    target_time,
    timing_requests,
    watch_future_frame,
)


@requirement("VkPresentModeKHR.due-frame-is-shown")
def test_due_frame_is_shown(wsi: DisplayTimingWsi) -> None:
    swapchain = wsi.latest_ready_swapchain()
    # The image in the window may be held until another replaces it.
    pictures = [swapchain.pattern(1 + frame) for frame in range(min(max(wsi.spare(swapchain), 1), 3))]
    for number, index in enumerate([swapchain.ready_image(picture) for picture in pictures], 1):
        past = time.monotonic_ns() - 50 * MILLISECOND
        wsi.expect_success(swapchain.present(index, target_time(number, past)))
    Screen(wsi).expect_shown(swapchain, pictures[-1], "its target time was 50 ms before its present")


@requirement("VkPresentModeKHR.frame-waits-for-target-time")
def test_frame_waits_for_target_time(wsi: DisplayTimingWsi) -> None:
    swapchain = wsi.latest_ready_swapchain()
    watch = watch_future_frame(wsi, swapchain)
    early = f"the frame, {watch.early_by // MILLISECOND} ms or more before its target time"
    expect(not watch.early_by, "the earlier frame until the target time", early)
    Screen(wsi).expect_shown(swapchain, watch.picture, "after its target time")


@requirement("vkQueuePresentKHR.full-timing-queue-is-reported")
def test_full_timing_queue_is_reported(wsi: PresentTimingWsi, variant: str) -> None:
    wsi.require_presentation()
    full, roomy = wsi.timed_swapchain(slots=0), wsi.another().timed_swapchain(slots=4)
    swapchains = [full, roomy] if variant == "first-full" else [roomy, full]
    images = [(swapchain, swapchain.ready_image()) for swapchain in swapchains]
    call = present(images, timing_requests(swapchains))
    note = f"pSwapchains[{swapchains.index(full)}] has no results queue"
    wsi.expect_success(call, vk.VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT, note=note)
