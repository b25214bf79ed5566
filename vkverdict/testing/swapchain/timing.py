"""What VK_GOOGLE_display_timing and VK_EXT_present_timing share: timed frames, and the reports on them.

The host's times are nanoseconds of its monotonic clock. A driver's times use the driver's own clock.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise
from statistics import median_low
from typing import ClassVar, Self

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.contract.arrays import Answer
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.swapchains import USABLE, Swapchain, present
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, blocked_by, expect, require, require_success, warn_unless

MILLISECOND = 1_000_000
MAX_REPORTS = 64
"""More reports than any case leaves unread."""
FIFO = vk.VK_PRESENT_MODE_FIFO_KHR
VISIBLE = vk.VK_PRESENT_STAGE_IMAGE_FIRST_PIXEL_VISIBLE_BIT_EXT
_ON_DISPLAY = (vk.VK_PRESENT_STAGE_IMAGE_FIRST_PIXEL_OUT_BIT_EXT, VISIBLE)
_USUAL_CYCLE, _LONGEST_CYCLE = 17 * MILLISECOND, 250 * MILLISECOND


@dataclass(frozen=True)
class Report:
    """An element that a query for past timings wrote."""

    element: Struct
    call: Call
    read_at: int
    stages: Sequence[Struct] = ()
    """The elements of its pPresentStages that were written."""

    @property
    def id(self) -> int:
        return int(self.element.presentID if self._is_google else self.element.presentId)

    @property
    def target(self) -> int:
        return int(self.element.desiredPresentTime if self._is_google else self.element.targetTime)

    @property
    def is_complete(self) -> bool:
        return self._is_google or bool(self.element.reportComplete)

    @property
    def times(self) -> dict[int, int]:
        """By stage, without those that are not available."""
        if self._is_google:
            return {VISIBLE: self.element.actualPresentTime} if self.element.actualPresentTime else {}
        return {one.stage: one.time for one in self.stages if one.time}

    @property
    def _is_google(self) -> bool:
        return self.element.struct_name.endswith("GOOGLE")


@dataclass
class Frame:
    timed: "TimedSwapchain"
    index: int
    id: int
    target: int
    stages: int
    flags: int
    presented_at: int = 0
    """The host's time just before the present."""

    @property
    def reports(self) -> list[Report]:
        return [report for report in self.timed.reports if report.id == self.id]

    @property
    def report(self) -> Report | None:
        return next((report for report in self.reports if report.is_complete), None)

    @property
    def time(self) -> int:
        """The time of the last stage that the surface supports, or 0."""
        return self.report.times.get(self.timed.last_stage, 0) if self.report else 0

    def __repr__(self) -> str:
        return f"present {self.id}"


class TimedSwapchain(ABC):
    """A swapchain, with its timed frames and every report that was read from it."""

    command: ClassVar[str]
    """The query for past timings."""
    first_id: ClassVar[int]
    """Large enough to need the highest bits of an id."""

    def __init__(self, wsi: Wsi, swapchain: Swapchain, stages: int) -> None:
        self.wsi, self.swapchain, self.device, self.stages = wsi, swapchain, wsi.device, stages
        self.last_stage = 1 << stages.bit_length() - 1
        self.sees_display = self.last_stage in _ON_DISPLAY
        self.note = f"in {swapchain.info.presentMode!r}"
        self.ids = count(self.first_id)
        self.frames: list[Frame] = []
        """The frames that were presented and asked for a report."""
        self.reports: list[Report] = []

    @abstractmethod
    def another(self, wsi: Wsi, mode: int = FIFO) -> Self: ...

    @abstractmethod
    def chain(self, frames: Sequence[Frame]) -> list[Struct]:
        """The pNext chain for a present of those frames."""

    @abstractmethod
    def ask(self, capacity: int | None, incoming: int = 0) -> Answer:
        """Queries past timings, and adds what was written to `reports`."""

    @abstractmethod
    def refresh_duration(self) -> int:
        """0 if the driver does not know it."""

    @abstractmethod
    def first_report(self) -> Frame:
        """Presents a frame and waits for its report, for a case that is about something else."""

    def in_modes(self, *modes: int) -> Iterator[Self]:
        """Yields itself, then a replacement in each of those modes that is supported. By default, in all."""
        yield (timed := self)
        for mode in self.wsi.support.unshared_modes:
            if mode != self.swapchain.info.presentMode and (mode in modes or not modes):
                self.wsi.discard(timed.swapchain)
                yield (timed := self.another(self.wsi, mode))

    def frame(
        self, target: int = 0, stages: int | None = None, flags: int = 0, picture: Picture | None = None
    ) -> Frame:
        """A frame that is ready to be presented. By default it asks for every stage."""
        index = self.swapchain.acquire_and_draw(picture)
        return Frame(self, index, next(self.ids), target, self.stages if stages is None else stages, flags)

    def overdue_frame(self) -> Frame:
        """A frame whose target time has passed, and differs from that of every other frame."""
        reported = max((report.times.get(self.last_stage, 0) for report in self.reports), default=0)
        return self.frame(max(reported, 1000) - len(self.frames))

    def present(self, target: int = 0, stages: int | None = None, flags: int = 0) -> Frame:
        require_presented(frame := self.frame(target, stages, flags))
        return frame

    def present_and_read(self, stages: int | None = None) -> Frame:
        frame = self.present(stages=stages)
        self.read()
        return frame

    def present_several(self, length: int = 6) -> list[Frame]:
        """Reads reports after each frame, since a driver may keep only a few."""
        return [self.present_and_read() for _ in range(length)]

    def read(self) -> None:
        if (call := self.ask(MAX_REPORTS).call).failed:
            self.wsi.handle_external_error(call)
            blocked_by(call)

    def collect(self, frames: Sequence[Frame]) -> list[Frame]:
        """Reads until each frame has a complete report. Returns the frames that have none at the timeout."""
        self.read_until(lambda: all(frame.report for frame in frames))
        return [frame for frame in frames if not frame.report]

    def wait_for_all_reports(self) -> None:
        """Waits for as many reports as there are frames, whatever ids they have."""
        expected = len(self.frames)
        self.read_until(lambda: len(self.reports) >= expected)

    def read_until(self, is_enough: Callable[[], bool]) -> None:
        for _ in polls(self.wsi.wait_timeout):
            self.read()
            if is_enough():
                break

    def cycle(self) -> int:
        """The tolerance for a time, since a display changes only once in each refresh cycle."""
        duration = self.refresh_duration()
        require(duration <= _LONGEST_CYCLE, f"a refresh cycle of {duration} ns is too long to wait for")
        return max(duration, _USUAL_CYCLE)

    def _duration_in(self, call: Call, output: str) -> int:
        if (duration := require_success(call)[output].members["refreshDuration"]) is UNWRITTEN:
            blocked("refreshDuration was not written", kind="no-refresh-duration", command=call.command)
        return int(duration)


def present_frames(*frames: Frame) -> Call:
    """Presents them in one call. Each frame belongs to a different swapchain."""
    chain, now = frames[0].timed.chain(frames), time.monotonic_ns()
    call = present([(frame.timed.swapchain, frame.index) for frame in frames], *chain)
    for frame in frames:
        frame.presented_at = now
        if frame.stages and call.result in USABLE:
            frame.timed.frames.append(frame)
    return call


def require_presented(*frames: Frame) -> None:
    if (call := present_frames(*frames)).result not in USABLE:
        frames[0].timed.wsi.handle_external_error(call)
        blocked_by(call, kind="timed-present-failed")


def expect_plausible_cycle(duration: int, call: Call, fifo_frames: Sequence[Frame] = ()) -> None:
    """Also compares it with consecutive frames, since FIFO shows at most one in each cycle."""
    expected = "a refresh cycle of 0.1 ms to 10 s, in nanoseconds"
    expect(not duration or MILLISECOND // 10 <= duration <= 10_000 * MILLISECOND, expected, duration, call)
    shown = [frame.time for frame in fifo_frames if frame.time and frame.timed.sees_display]
    if gaps := [later - earlier for earlier, later in pairwise(shown)]:
        note, usual = "by the driver's own reports on frames in FIFO", median_low(gaps)
        warn_unless(usual > duration * 3 // 4, f"frames {duration} ns or more apart", usual, call, note)
