"""The queue in which VK_EXT_present_timing keeps its reports."""

from vkverdict.testing import expect_none, expect_result, requirement, vk, warn_unless
from vkverdict.testing.swapchain.present_timing import (
    QUEUE_FULL,
    QUEUE_SIZE,
    ExtTimedSwapchain,
    PresentTimingWsi,
)
from vkverdict.testing.swapchain.timing import present_frames


def expect_room(timed: ExtTimedSwapchain, frames: int, note: str) -> None:
    for number in range(frames):
        timed.wsi.expect_success(present_frames(timed.frame()), note=f"present {number + 1} {note}")


@requirement("vkQueuePresentKHR.full-timing-queue-is-reported")
def test_full_timing_queue_is_reported(wsi: PresentTimingWsi, variant: str) -> None:
    wsi.require_presentation()
    full, with_room = ExtTimedSwapchain(wsi, slots=0), ExtTimedSwapchain(wsi.another())
    both = [full, with_room] if variant == "first-full" else [with_room, full]
    call = present_frames(*(timed.frame() for timed in both))
    wsi.expect_success(call, QUEUE_FULL, note=f"pSwapchains[{both.index(full)}] has no results queue")


@requirement(f"{QUEUE_SIZE}.queue-has-its-size")
def test_queue_has_its_size(wsi: PresentTimingWsi) -> None:
    timed = ExtTimedSwapchain(wsi, slots=0)
    wsi.expect_success(present_frames(timed.frame(stages=0)), note="it asks for no stage, so needs no queue")
    for slots in (1, 5, 2):
        timed.require_reports(timed.frames)
        wsi.expect_success(timed.resize(slots), vk.VK_SUCCESS)
        expect_room(timed, slots, f"into {slots} empty slots")
        timed.require_reports(timed.frames)
        expect_room(timed, slots, f"into {slots} slots whose reports were read")
        wsi.expect_success(
            present_frames(timed.frame(stages=0)), note="it asks for no stage, so needs no slot"
        )
    call = present_frames(timed.frame())
    warn_unless(call.result == QUEUE_FULL, QUEUE_FULL, call.result, call, "both slots hold unread reports")


@requirement(f"{QUEUE_SIZE}.resizing-keeps-the-reports")
def test_resizing_keeps_the_reports(timed: ExtTimedSwapchain) -> None:
    timed.first_report()
    frames = [timed.present() for _ in range(3)]
    expect_result(timed.resize(2), vk.VK_NOT_READY, note="3 reports are outstanding")
    expect_room(timed, 1, "after a size that was refused")
    for slots in (4, 100):
        timed.wsi.expect_success(timed.resize(slots), vk.VK_SUCCESS, note="4 reports are outstanding")
    expect_room(timed, 2, "after the queue has grown")
    expect_none(timed.collect(frames), "report that is lost in resizing")
