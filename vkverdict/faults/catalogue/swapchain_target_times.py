"""Faults and legal variations of the simulated VK_GOOGLE_display_timing and FIFO_LATEST_READY."""

import time
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.raw_swapchains import PRESENT
from vkverdict.faults.simulations.display_timing import SIMULATION, DisplayTimingEngine
from vkverdict.faults.simulations.engine import QueuedFrame
from vkverdict.testing.swapchain.display_timing import PAST_TIMES, REFRESH_CYCLE

variant = SIMULATION.variant
variant("target-times-simulated")(DisplayTimingEngine)
for kind in (
    "null-count-unwritten",
    "short-says-success",
    "exact-says-incomplete",
    "count-not-written-back",
    "last-member-unwritten",
    "terminator-appended",
):
    SIMULATION.array_fault("past-times", kind, PAST_TIMES)


@variant("past-times-lag", may_warn=True)
class Lagging(DisplayTimingEngine):
    """Reports come five frames late, from a history of ten, on a clock that is not the host's."""

    ahead = 3600 * 10**9

    def due(self, target: int) -> int:
        return target - self.ahead

    def available(self) -> list[QueuedFrame]:
        del self.frames[:-10]
        return super().available()[: max(len(self.frames) - 5, 0)]

    def write(self, frame: QueuedFrame, slot: Any) -> None:
        super().write(frame, slot)
        is_replaced = self.mode == vk.VK_PRESENT_MODE_MAILBOX_KHR and frame.id % 3 == 0
        slot.actualPresentTime = slot.earliestPresentTime = 0 if is_replaced else frame.shown + self.ahead


@variant("target-time-ignored", f"{PRESENT}.frame-waits-for-target-time")
class TargetIgnored(DisplayTimingEngine):
    """Target times are offered, and every frame is shown at once."""

    def due(self, target: int) -> int:
        return 0


@variant("relaxed-fifo-ignores-target-time", f"{PRESENT}.desired-time-is-honored")
class RelaxedTargetIgnored(DisplayTimingEngine):
    """Only plain FIFO delays a frame."""

    def due(self, target: int) -> int:
        return 0 if self.mode == vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR else target


@variant("overdue-frame-dropped", f"{PRESENT}.due-frame-is-shown", hangs=True)
class OverdueDropped(DisplayTimingEngine):
    """Target times are offered, and a frame that has missed its target is never shown."""

    def due(self, target: int) -> int | None:
        return None if 0 < target < time.monotonic_ns() else target


@variant("past-times-never-come", f"{PAST_TIMES}.every-present-is-reported", hangs=True)
class NeverReports(DisplayTimingEngine):
    """The history is always empty."""

    def available(self) -> list[QueuedFrame]:
        return []


@variant("past-times-never-leave", f"{PAST_TIMES}.report-is-returned-once")
class RepeatsReports(DisplayTimingEngine):
    """A short query does not remove the reports that it returned."""

    def remove(self, given: int, available: int) -> None:
        super().remove(given if given == available else 0, available)


@variant("short-query-loses-past-times", f"{PAST_TIMES}.unread-reports-are-kept")
class LosesReports(DisplayTimingEngine):
    """What does not fit in the array is removed too."""

    def remove(self, given: int, available: int) -> None:
        super().remove(available, available)


@variant("desired-time-cut-to-32-bits", f"{PAST_TIMES}.report-names-its-present")
class TargetCut(DisplayTimingEngine):
    """A report has only the low half of its desiredPresentTime."""

    def write(self, frame: QueuedFrame, slot: Any) -> None:
        super().write(frame, slot)
        slot.desiredPresentTime &= vk.UINT32_MAX


@variant("past-times-in-microseconds", f"{PAST_TIMES}.times-follow-the-clock")
class Microseconds(DisplayTimingEngine):
    """The X server's microseconds are not converted to nanoseconds."""

    def write(self, frame: QueuedFrame, slot: Any) -> None:
        super().write(frame, slot)
        slot.actualPresentTime = slot.earliestPresentTime = frame.shown // 1000


@variant("immediate-earliest-time-differs", f"{PAST_TIMES}.earliest-time-fits-actual-time")
class EarliestIsQueued(DisplayTimingEngine):
    """In every mode, earliestPresentTime is when the present was made."""

    def write(self, frame: QueuedFrame, slot: Any) -> None:
        super().write(frame, slot)
        slot.earliestPresentTime = frame.queued


@variant("refresh-cycle-in-hertz", f"{REFRESH_CYCLE}.refresh-cycle-is-plausible")
class Hertz(DisplayTimingEngine):
    """The rate is given in place of the duration."""

    def refresh_cycle(self, properties: Any) -> int:
        properties.refreshDuration = 10**9 // self.cycle
        return vk.VK_SUCCESS
