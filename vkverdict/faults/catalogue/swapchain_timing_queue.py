"""Faults and legal variations of the simulated VK_EXT_present_timing."""

import time
from contextlib import nullcontext
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.model import Injection, register, register_absent
from vkverdict.faults.raw_swapchains import PRESENT
from vkverdict.faults.simulations.engine import QueuedFrame
from vkverdict.faults.simulations.fake_extension import filling
from vkverdict.faults.simulations.present_timing import OFFERED, PIXEL_OUT, SIMULATION, PresentTimingEngine
from vkverdict.testing.contract.arrays import Inside
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.present_timing import (
    OUT_OF_ORDER,
    PAST_TIMINGS,
    PROPERTIES,
    QUEUE_END,
    QUEUE_SIZE,
    RELATIVE,
    STAGE_LOCAL,
    TIME_DOMAINS,
)

Times = dict[int, int]
variant = SIMULATION.variant
variant("timing-queue-simulated")(PresentTimingEngine)

_REPORTS = Inside("VkPastPresentationTimingPropertiesEXT", "pPresentationTimings")
SIMULATION.array_fault("past-timings", "count-not-written-back", PAST_TIMINGS, _REPORTS)
_CORRECT_HOOKS = SIMULATION.hooks_with(PresentTimingEngine)
register(
    Injection(
        "first-present-stage-not-offered",
        "A surface with present timing offers only the display's stage.",
        f"{CAPABILITIES2}.first-stage-is-offered",
        {**_CORRECT_HOOKS, CAPABILITIES2: filling(OFFERED.but(presentStageQueries=PIXEL_OUT))},
    )
)
register_absent(PROPERTIES, also=_CORRECT_HOOKS)


@variant("present-timing-is-sparing", may_warn=True)
class MinimalReports(PresentTimingEngine):
    """Refresh is variable and unknown at first, some times are 0, one domain is used, and slots are extra."""

    def resize(self, size: int) -> int:
        return super().resize(size) or super().resize(size + 2)

    def write(self, frame: QueuedFrame, times: Times, slot: Any) -> None:
        frame.domain_id = 7
        super().write(frame, dict.fromkeys(times, 0) if frame.id % 5 == 0 else times, slot)

    def properties(self) -> tuple[int, int, int]:
        return 1, self.cycle, vk.UINT64_MAX

    def timing_properties(self, out: Any, counter: Any) -> int:
        return super().timing_properties(out, counter) if self.last_shown else vk.VK_NOT_READY


@variant("full-timing-queue-forgotten", f"{PRESENT}.full-timing-queue-is-reported")
class FullForgotten(PresentTimingEngine):
    """Present timing is offered, and a present returns the result of its last swapchain."""

    def combined_result(self, results: list[int]) -> int:
        return results[-1]


@variant("timed-present-needs-fifo", f"{PAST_TIMINGS}.timed-frame-is-presented")
class FifoOnly(PresentTimingEngine):
    """A present that asks for timing is refused in IMMEDIATE."""

    def accept(self, request: Any, present_id: int) -> int:
        is_refused = self.mode == vk.VK_PRESENT_MODE_IMMEDIATE_KHR
        return vk.VK_ERROR_UNKNOWN if is_refused else super().accept(request, present_id)


@variant("timing-queue-one-short", f"{QUEUE_SIZE}.queue-has-its-size")
class OneShort(PresentTimingEngine):
    """The queue is a ring that keeps one slot empty."""

    def has_room(self, request: Any) -> bool:
        return not request.presentStageQueries or len(self.frames) < self.size - 1


@variant("timing-queue-shrinks-regardless", f"{QUEUE_SIZE}.resizing-keeps-the-reports")
class ShrinkDropsReports(PresentTimingEngine):
    """A size that is too small drops the newest reports."""

    def resize(self, size: int) -> int:
        del self.frames[size:]
        return super().resize(size)


@variant("relative-target-ignored", f"{PRESENT}.target-time-is-honored")
class RelativeIsAbsolute(PresentTimingEngine):
    """A relative target is treated as an absolute time, which is long past."""

    def due(self, request: Any) -> int:
        return 0 if request.flags & RELATIVE else super().due(request)


@variant("first-relative-target-kept", f"{PRESENT}.first-relative-target-is-ignored", hangs=True)
class FirstWaits(PresentTimingEngine):
    """The first frame's relative target counts from its present."""

    def due(self, request: Any) -> int:
        return super().due(request) or time.monotonic_ns() + int(request.targetTime)


@variant("replaced-frames-unreported", f"{PAST_TIMINGS}.every-present-is-reported", hangs=True)
class ReplacedUnreported(PresentTimingEngine):
    """In MAILBOX a new frame removes the report of the one that it replaces."""

    def accept(self, request: Any, present_id: int) -> int:
        self.frames = [] if self.mode == vk.VK_PRESENT_MODE_MAILBOX_KHR else self.frames
        return super().accept(request, present_id)


@variant("short-query-loses-past-timings", f"{PAST_TIMINGS}.unread-reports-are-kept")
class LosesReports(PresentTimingEngine):
    """What does not fit in the array is removed too."""

    def release(self, given: list[tuple[QueuedFrame, Times]], left: list[QueuedFrame]) -> None:
        super().release([*given, *((frame, self.stage_times(frame)) for frame in left)], [])


@variant("partial-report-frees-its-slot", f"{PAST_TIMINGS}.partial-report-is-completed", hangs=True)
class PartialIsFinal(PresentTimingEngine):
    """A report is removed when it is first read, complete or not."""

    def release(self, given: list[tuple[QueuedFrame, Times]], left: list[QueuedFrame]) -> None:
        super().release([(frame, {frame.stages: 0}) for frame, _ in given], left)


@variant("past-timings-unlocked", f"{PAST_TIMINGS}.threads-share-the-reports")
class Unlocked(PresentTimingEngine):
    """Reports are removed a moment after they are copied, with no lock."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        self.lock = nullcontext()

    def release(self, given: list[tuple[QueuedFrame, Times]], left: list[QueuedFrame]) -> None:
        time.sleep(0.002 if given else 0)
        for frame, times in given:
            if sum(times) == frame.stages and frame in self.frames:
                self.frames.remove(frame)


@variant("past-timings-always-out-of-order", f"{PAST_TIMINGS}.reports-come-in-order")
class Unordered(PresentTimingEngine):
    """A complete report overtakes an earlier one without being allowed to."""

    def available(self, flags: int) -> list[tuple[QueuedFrame, Times]]:
        return super().available(flags | OUT_OF_ORDER)


@variant("stale-present-id-reported", f"{PAST_TIMINGS}.present-without-id-has-id-zero")
class StaleId(PresentTimingEngine):
    """A present without an id is reported under the last one."""

    last_id = 0

    def accept(self, request: Any, present_id: int) -> int:
        self.last_id = present_id or self.last_id
        return super().accept(request, self.last_id)


@variant("unqueried-stage-reported", f"{PAST_TIMINGS}.report-has-the-queried-stages")
class ExtraStage(PresentTimingEngine):
    """The first stage is reported whether or not it was queried."""

    def write(self, frame: QueuedFrame, times: Times, slot: Any) -> None:
        super().write(frame, {QUEUE_END: frame.queued, **times}, slot)
        slot.reportComplete = sum(times) == frame.stages


@variant("report-has-constant-time-domain", f"{PAST_TIMINGS}.report-names-its-time-domain")
class ConstantDomain(PresentTimingEngine):
    """timeDomain is always the stage-local one, whatever timeDomainId is."""

    def write(self, frame: QueuedFrame, times: Times, slot: Any) -> None:
        super().write(frame, times, slot)
        slot.timeDomain = STAGE_LOCAL


@variant("stage-times-on-another-clock", f"{PAST_TIMINGS}.times-follow-the-clock")
class OtherClock(PresentTimingEngine):
    """What is called CLOCK_MONOTONIC is a clock that has run a second longer."""

    def origin(self, domain_id: int, stage: int) -> int:
        return super().origin(domain_id, stage) or 10**9


@variant("refresh-interval-is-no-factor", f"{PROPERTIES}.refresh-cycle-is-plausible")
class NoFactor(PresentTimingEngine):
    """The duration and the interval are rounded differently."""

    def properties(self) -> tuple[int, int, int]:
        return 1, self.cycle, self.cycle - 1


@variant("timing-counter-stands-still", f"{PROPERTIES}.counter-follows-the-answer")
class CounterStaysZero(PresentTimingEngine):
    """The counter stays 0 when the refresh cycle becomes known."""

    def properties(self) -> tuple[int, int, int]:
        return 0, *super().properties()[1:]


@variant("stage-local-domain-missing", f"{TIME_DOMAINS}.stage-local-domain-is-listed")
class NoLocalDomain(PresentTimingEngine):
    """Only the host's clock is offered."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        del self.domains[7]


@variant("time-domains-short-says-success", f"{TIME_DOMAINS}.short-array-returns-incomplete")
class DomainsNeverIncomplete(PresentTimingEngine):
    """VK_INCOMPLETE is never returned."""

    def time_domains(self, out: Any, counter: Any) -> int:
        return min(super().time_domains(out, counter), vk.VK_SUCCESS)
