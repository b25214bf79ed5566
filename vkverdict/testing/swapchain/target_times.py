"""Checks that a frame waits for its target time, both in the window and in the driver's reports."""

import time
from contextlib import suppress

from vkverdict.testing.swapchain.display_timing import GoogleTimedSwapchain
from vkverdict.testing.swapchain.frames import visible_pattern
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.present_timing import RELATIVE
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.timing import MILLISECOND, Frame, TimedSwapchain, require_presented
from vkverdict.testing.verbs import Skipped, expect, require

_TARGET_DELAYS = (100 * MILLISECOND, 400 * MILLISECOND, 1600 * MILLISECOND)


def expect_frame_waits(timed: TimedSwapchain, flags: int = 0) -> None:
    """If a try is inconclusive, as on a busy machine, it tries again with a later target."""
    for length in _TARGET_DELAYS:
        if length == _TARGET_DELAYS[0] or length / 1e9 < timed.wsi.wait_timeout:
            early, is_conclusive = _expect_timed_frame(timed, length, flags)
            if early or is_conclusive:
                break
    require(early or is_conclusive, "neither the window nor a report told when the frame came")
    expect(not early, "no frame before its target time", early or "none", note=timed.note)


def _expect_timed_frame(timed: TimedSwapchain, length: int, flags: int) -> tuple[str, bool]:
    """Returns how the frame was early, or "" if it was not, and whether that is conclusive."""
    # The target is computed from an earlier frame, which cannot have been shown before it was presented.
    picture, earlier = _picture(timed), _earlier_frame(timed, flags)
    frame, tolerance = timed.frame(flags=flags, picture=picture), 2 * timed.cycle()
    until = time.monotonic_ns() + length
    gap = until + tolerance - earlier.presented_at
    frame.target = gap if flags & RELATIVE else (earlier.time or earlier.presented_at) + gap
    require_presented(frame)
    presented, watched, early = time.monotonic_ns(), 0, ""
    for _ in polls((until - presented) / 1e9):
        timed.read()
        in_window = picture and Screen(timed.wsi).find_shown(timed.swapchain, [picture]) is not None
        # Read the clock after the window, so that a delay here can only make the frame seem later.
        if (now := time.monotonic_ns()) >= until:
            break
        watched = now - presented
        if in_window or (frame.time and timed.sees_display):
            how = "in the window" if in_window else "reported as shown"
            early = f"the frame was {how} {(until + tolerance - now) // MILLISECOND} ms or more before it"
            return early, True
    time.sleep(max(until + tolerance - time.monotonic_ns(), 0) / 1e9)
    if picture:
        Screen(timed.wsi).expect_shown(timed.swapchain, picture, "after its target time")
    has_times = bool(earlier.time and not timed.collect([frame]) and frame.time and timed.sees_display)
    if has_times and (short_by := earlier.time + gap - frame.time) > tolerance:
        early = f"the frame's reported time is {short_by // MILLISECOND} ms before it"
    return early, has_times or bool(picture and watched >= length // 2)


def _picture(timed: TimedSwapchain) -> Picture | None:
    """A new pattern, or None if no picture can be seen in the window. Other rules report that."""
    with suppress(Skipped):
        Screen(timed.wsi).require_working()
        return visible_pattern(timed.wsi, timed.swapchain, 1 + len(timed.frames))
    return None


def _earlier_frame(timed: TimedSwapchain, flags: int) -> Frame:
    """Without a report, we assume that VK_GOOGLE_display_timing uses the host's clock."""
    if isinstance(timed, GoogleTimedSwapchain):
        return timed.first_report() if timed.gives_reports() else timed.present()
    frame = timed.first_report()
    require(frame.time or flags & RELATIVE, "the driver reports no time to compute a target from")
    return frame
