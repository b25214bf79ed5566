"""Faults and oddities of VK_EXT_present_timing, each over a simulation of it."""

import time
from contextlib import nullcontext
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.model import Injection, register, register_absent
from vkverdict.faults.raw_swapchains import PRESENT
from vkverdict.faults.simulations.present_timing import OFFERED, PIXEL_OUT, SIMULATION, ResultsQueue
from vkverdict.faults.simulations.pretence import filling
from vkverdict.faults.simulations.timing import CYCLE, Entry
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
variant("timing-queue-simulated")(ResultsQueue)

_REPORTS = Inside("VkPastPresentationTimingPropertiesEXT", "pPresentationTimings")
SIMULATION.array_fault("past-timings", "count-not-written-back", PAST_TIMINGS, _REPORTS)
_SOUND = SIMULATION.hooks_with(ResultsQueue)
register(
    Injection(
        "first-present-stage-not-offered",
        "A surface with present timing offers only the display's stage.",
        f"{CAPABILITIES2}.first-stage-is-offered",
        {**_SOUND, CAPABILITIES2: filling(OFFERED.but(presentStageQueries=PIXEL_OUT))},
    )
)
register_absent(PROPERTIES, also=_SOUND)


@variant("present-timing-is-sparing", may_warn=True)
class Sparing(ResultsQueue):
    """Refresh is variable and unknown at first, some times are 0, one domain serves, and slots are spare."""

    def resize(self, size: int) -> int:
        return super().resize(size) or super().resize(size + 2)

    def write(self, entry: Entry, times: Times, slot: Any) -> None:
        entry.domain_id = 7
        super().write(entry, dict.fromkeys(times, 0) if entry.id % 5 == 0 else times, slot)

    def properties(self) -> tuple[int, int, int]:
        return 1, CYCLE, vk.UINT64_MAX

    def timing_properties(self, out: Any, counter: Any) -> int:
        return super().timing_properties(out, counter) if self.last_shown else vk.VK_NOT_READY


@variant("full-timing-queue-forgotten", f"{PRESENT}.full-timing-queue-is-reported")
class FullForgotten(ResultsQueue):
    """Present timing is offered, and a present returns the result of its last swapchain."""

    def overall(self, results: list[int]) -> int:
        return results[-1]


@variant("timed-present-needs-fifo", f"{PAST_TIMINGS}.timed-frame-is-presented")
class FifoOnly(ResultsQueue):
    """A present that asks for timing is refused in IMMEDIATE."""

    def accept(self, request: Any, present_id: int) -> int:
        is_refused = self.mode == vk.VK_PRESENT_MODE_IMMEDIATE_KHR
        return vk.VK_ERROR_UNKNOWN if is_refused else super().accept(request, present_id)


@variant("timing-queue-one-short", f"{QUEUE_SIZE}.queue-has-its-size")
class OneShort(ResultsQueue):
    """The queue is a ring that keeps one slot empty."""

    def has_room(self, request: Any) -> bool:
        return not request.presentStageQueries or len(self.entries) < self.size - 1


@variant("timing-queue-shrinks-regardless", f"{QUEUE_SIZE}.resizing-keeps-the-reports")
class Shrinking(ResultsQueue):
    """A size that is too small drops the newest reports."""

    def resize(self, size: int) -> int:
        del self.entries[size:]
        return super().resize(size)


@variant("relative-target-ignored", f"{PRESENT}.target-time-is-honored")
class RelativeIsAbsolute(ResultsQueue):
    """A relative target is taken for a time long past."""

    def due(self, request: Any) -> int:
        return 0 if request.flags & RELATIVE else super().due(request)


@variant("first-relative-target-kept", f"{PRESENT}.first-relative-target-is-ignored", hangs=True)
class FirstWaits(ResultsQueue):
    """The first frame's relative target counts from its present."""

    def due(self, request: Any) -> int:
        return super().due(request) or time.monotonic_ns() + int(request.targetTime)


@variant("replaced-frames-unreported", f"{PAST_TIMINGS}.every-present-is-reported", hangs=True)
class ReplacedUnreported(ResultsQueue):
    """In MAILBOX a new frame takes away the report on the one that it replaces."""

    def accept(self, request: Any, present_id: int) -> int:
        self.entries = [] if self.mode == vk.VK_PRESENT_MODE_MAILBOX_KHR else self.entries
        return super().accept(request, present_id)


@variant("short-query-loses-past-timings", f"{PAST_TIMINGS}.unread-reports-are-kept")
class Losing(ResultsQueue):
    """What does not fit in the array is removed too."""

    def release(self, given: list[tuple[Entry, Times]], left: list[Entry]) -> None:
        super().release([*given, *((entry, self.reached(entry)) for entry in left)], [])


@variant("partial-report-frees-its-slot", f"{PAST_TIMINGS}.partial-report-is-completed", hangs=True)
class PartialIsFinal(ResultsQueue):
    """A report is removed when it is first read, complete or not."""

    def release(self, given: list[tuple[Entry, Times]], left: list[Entry]) -> None:
        super().release([(entry, {entry.stages: 0}) for entry, _ in given], left)


@variant("past-timings-unlocked", f"{PAST_TIMINGS}.threads-share-the-reports")
class Unlocked(ResultsQueue):
    """Reports are removed a moment after they are copied, with no lock."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        self.lock = nullcontext()

    def release(self, given: list[tuple[Entry, Times]], left: list[Entry]) -> None:
        time.sleep(0.002 * bool(given))
        for entry, times in given:
            if sum(times) == entry.stages and entry in self.entries:
                self.entries.remove(entry)


@variant("past-timings-always-out-of-order", f"{PAST_TIMINGS}.reports-come-in-order")
class Unordered(ResultsQueue):
    """A complete report overtakes an earlier one without being allowed to."""

    def available(self, flags: int) -> list[tuple[Entry, Times]]:
        return super().available(flags | OUT_OF_ORDER)


@variant("stale-present-id-reported", f"{PAST_TIMINGS}.present-without-id-has-id-zero")
class StaleId(ResultsQueue):
    """A present without an id is reported under the last one."""

    last_id = 0

    def accept(self, request: Any, present_id: int) -> int:
        self.last_id = present_id or self.last_id
        return super().accept(request, self.last_id)


@variant("unqueried-stage-reported", f"{PAST_TIMINGS}.report-has-the-queried-stages")
class ExtraStage(ResultsQueue):
    """The first stage is reported whether or not it was queried."""

    def write(self, entry: Entry, times: Times, slot: Any) -> None:
        super().write(entry, {QUEUE_END: entry.queued, **times}, slot)
        slot.reportComplete = sum(times) == entry.stages


@variant("report-has-constant-time-domain", f"{PAST_TIMINGS}.report-names-its-time-domain")
class ConstantDomain(ResultsQueue):
    """timeDomain is always the stage-local one, whichever id stands beside it."""

    def write(self, entry: Entry, times: Times, slot: Any) -> None:
        super().write(entry, times, slot)
        slot.timeDomain = STAGE_LOCAL


@variant("stage-times-on-another-clock", f"{PAST_TIMINGS}.times-follow-the-clock")
class OtherClock(ResultsQueue):
    """What is called CLOCK_MONOTONIC is a clock that has run a second longer."""

    def origin(self, domain_id: int, stage: int) -> int:
        return super().origin(domain_id, stage) or 10**9


@variant("refresh-interval-is-no-factor", f"{PROPERTIES}.refresh-cycle-is-plausible")
class NoFactor(ResultsQueue):
    """The duration and the interval are rounded differently."""

    def properties(self) -> tuple[int, int, int]:
        return 1, CYCLE, CYCLE - 1


@variant("timing-counter-stands-still", f"{PROPERTIES}.counter-follows-the-answer")
class StillCounter(ResultsQueue):
    """The counter stays 0 when the refresh cycle is learnt."""

    def properties(self) -> tuple[int, int, int]:
        return 0, *super().properties()[1:]


@variant("stage-local-domain-missing", f"{TIME_DOMAINS}.stage-local-domain-is-listed")
class NoLocalDomain(ResultsQueue):
    """Only the host's clock is offered."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        del self.domains[7]


@variant("time-domains-short-says-success", f"{TIME_DOMAINS}.short-array-returns-incomplete")
class DomainsNeverIncomplete(ResultsQueue):
    """VK_INCOMPLETE is never returned."""

    def time_domains(self, out: Any, counter: Any) -> int:
        return min(super().time_domains(out, counter), vk.VK_SUCCESS)
