"""Watches whether a frame waits for its target time: in the window, and in the driver's reports."""

import time
from contextlib import suppress
from dataclasses import dataclass

from vkverdict.testing.swapchain.display_timing import DisplayTimed
from vkverdict.testing.swapchain.frames import visible_pattern
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.present_timing import RELATIVE
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.timing import MILLISECOND, Frame, Timed, show_frames
from vkverdict.testing.verbs import Skipped, expect, require

_WATCHES = (100 * MILLISECOND, 400 * MILLISECOND, 1600 * MILLISECOND)


@dataclass(frozen=True)
class Watch:
    early: str
    """How the frame was found to be early, if it was."""
    is_conclusive: bool


def expect_frame_waits(timed: Timed, flags: int = 0) -> None:
    """A busy machine gets further frames, with later targets."""
    for length in _WATCHES:
        if length == _WATCHES[0] or length / 1e9 < timed.wsi.patience:
            watch = _watch(timed, length, flags)
            if watch.early or watch.is_conclusive:
                break
    require(watch.early or watch.is_conclusive, "neither the window nor a report told when the frame came")
    expect(not watch.early, "no frame before its target time", watch.early or "none", note=timed.note)


def _watch(timed: Timed, length: int, flags: int) -> Watch:
    """The target is reckoned from an earlier frame, which cannot have been shown before it was presented."""
    picture, earlier = _picture(timed), _earlier_frame(timed, flags)
    frame, leeway = timed.frame(flags=flags, picture=picture), 2 * timed.cycle()
    until = time.monotonic_ns() + length
    gap = until + leeway - earlier.presented_at
    frame.target = gap if flags & RELATIVE else (earlier.time or earlier.presented_at) + gap
    show_frames(frame)
    presented, watched, early = time.monotonic_ns(), 0, ""
    for _ in polls((until - presented) / 1e9):
        timed.read()
        in_window = picture and Screen(timed.wsi).which(timed.swapchain, [picture]) is not None
        # Read after the look, so that a delay here can only make the frame seem later.
        if (now := time.monotonic_ns()) >= until:
            break
        watched = now - presented
        if in_window or (frame.time and timed.sees_display):
            how = "in the window" if in_window else "reported as shown"
            early = f"the frame was {how} {(until + leeway - now) // MILLISECOND} ms or more before it"
            return Watch(early, True)
    time.sleep(max(until + leeway - time.monotonic_ns(), 0) / 1e9)
    if picture:
        Screen(timed.wsi).expect_shown(timed.swapchain, picture, "after its target time")
    has_times = bool(earlier.time and not timed.collect([frame]) and frame.time and timed.sees_display)
    if has_times and (short_by := earlier.time + gap - frame.time) > leeway:
        early = f"the frame's reported time is {short_by // MILLISECOND} ms before it"
    return Watch(early, has_times or bool(picture and watched >= length // 2))


def _picture(timed: Timed) -> Picture | None:
    """A new one. None where pictures cannot be seen to arrive, which other rules report."""
    with suppress(Skipped):
        Screen(timed.wsi).require_working()
        return visible_pattern(timed.wsi, timed.swapchain, 1 + len(timed.frames))
    return None


def _earlier_frame(timed: Timed, flags: int) -> Frame:
    """Without a report, the clock of VK_GOOGLE_display_timing is taken to be the host's."""
    if isinstance(timed, DisplayTimed):
        return timed.first_report() if timed.gives_reports() else timed.show()
    frame = timed.first_report()
    require(frame.time or flags & RELATIVE, "the driver reports no time to reckon a target from")
    return frame
