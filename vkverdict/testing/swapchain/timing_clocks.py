"""Compares a driver's times with clocks that the suite can read."""

import time
from collections.abc import Callable, Sequence

from vkverdict.testing.swapchain.timing import MILLISECOND, Frame, TimedSwapchain
from vkverdict.testing.verbs import expect

_DISPLAY_LATENCY = 250 * MILLISECOND
"""A driver may report in advance when a slow display will show the pixels."""


def two_frames_apart(timed: TimedSwapchain) -> list[Frame]:
    """Two frames with reports, and a gap between them that is longer than the refresh tolerance."""
    first = timed.first_report()
    time.sleep(4 * timed.cycle() / 1e9)
    return [first, timed.first_report()]


def expect_same_pace(frames: Sequence[Frame], stage: int) -> None:
    """A stage comes after its present and before its report, whatever the clock's origin."""
    first, second = frames
    if first.report and second.report and stage in first.report.times and stage in second.report.times:
        gap, slack = second.report.times[stage] - first.report.times[stage], 2 * first.timed.cycle()
        low = second.presented_at - first.report.read_at - slack
        high = second.report.read_at - first.presented_at + slack
        expected, note = f"{low} to {high} ns between two frames", f"{stage!r}, {first.timed.note}"
        expect(low <= gap <= high, expected, f"{gap} ns", second.report.call, note)


def expect_on_clock(
    frames: Sequence[Frame], stage: int, start: int, end: int, judge: Callable[..., None]
) -> None:
    """`start` and `end` were read from the clock around the frames. They are 0 if it cannot be read."""
    for report in (frame.report for frame in frames if start and end):
        if report and (when := report.times.get(stage)):
            holds = start - _DISPLAY_LATENCY <= when <= end + _DISPLAY_LATENCY
            judge(holds, f"a time from {start} to {end}, as its clock read", when, report.call, f"{stage!r}")
