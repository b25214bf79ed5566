"""VK_EXT_present_timing."""

import time
from collections.abc import Iterator, Sequence
from typing import Any, Self

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out, Rows
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.contract.arrays import Answer, fetch, is_blank, require_written
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.swapchain.present_ids import ID_2_FEATURE, ID_2_FLAG, ID_2_SUPPORT, present_ids
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.timing import FIFO, MAX_REPORTS, Frame, Report, TimedSwapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, blocked_by, require_success

PAST_TIMINGS, QUEUE_SIZE = "vkGetPastPresentationTimingEXT", "vkSetSwapchainPresentTimingQueueSizeEXT"
PROPERTIES, TIME_DOMAINS = "vkGetSwapchainTimingPropertiesEXT", "vkGetSwapchainTimeDomainPropertiesEXT"
FEATURES, SUPPORT = "VkPhysicalDevicePresentTimingFeaturesEXT", "VkPresentTimingSurfaceCapabilitiesEXT"
QUEUE_END = vk.VK_PRESENT_STAGE_QUEUE_OPERATIONS_END_BIT_EXT
STAGE_LOCAL = vk.VK_TIME_DOMAIN_PRESENT_STAGE_LOCAL_EXT
PARTIAL = vk.VK_PAST_PRESENTATION_TIMING_ALLOW_PARTIAL_RESULTS_BIT_EXT
OUT_OF_ORDER = vk.VK_PAST_PRESENTATION_TIMING_ALLOW_OUT_OF_ORDER_RESULTS_BIT_EXT
RELATIVE = vk.VK_PRESENT_TIMING_INFO_PRESENT_AT_RELATIVE_TIME_BIT_EXT
QUEUE_FULL = vk.VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT
_LOCAL = (STAGE_LOCAL, vk.VK_TIME_DOMAIN_SWAPCHAIN_LOCAL_EXT)
# Calibrated timestamps in the other domains are in ticks.
_IN_NANOSECONDS = (*_LOCAL, vk.VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR, vk.VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR)
_SPARE_SLOTS = 8


class PresentTimingWsi(Wsi):
    """Its device has present ids, and every timing feature that is offered."""

    more_extensions = ("VK_EXT_present_timing",)

    def __init__(self, context: Context, size: tuple[int, int] = WINDOW_SIZE) -> None:
        gpu = context.get(PhysicalDevice)
        gpu.require_features(Struct(FEATURES, presentTiming=vk.VK_TRUE), ID_2_FEATURE)
        self.features = gpu.features(FEATURES)
        self.more_features = (self.features, ID_2_FEATURE)  # type: ignore[misc]
        super().__init__(context, size)


class ExtTimedSwapchain(TimedSwapchain):
    command, first_id = PAST_TIMINGS, 10_000_000_001
    wsi: PresentTimingWsi

    def __init__(
        self, wsi: Wsi, mode: int = FIFO, slots: int = MAX_REPORTS, swapchain: Swapchain | None = None
    ) -> None:
        """With `slots=0`, the size of the results queue is never set. By default it creates the swapchain."""
        wsi.support.require(Struct(SUPPORT, presentTimingSupported=vk.VK_TRUE), ID_2_SUPPORT)
        self.offered = wsi.support.chained(SUPPORT)
        self.each_stage = self.offered.presentStageQueries.known_bits()
        if QUEUE_END not in self.each_stage:
            blocked(f"the surface has timing, but not {QUEUE_END!r}", kind="no-first-stage")
        flags = vk.VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT | ID_2_FLAG
        swapchain = swapchain or wsi.swapchain(flags=flags, presentMode=mode, spare_images=2)
        super().__init__(wsi, swapchain, sum(self.each_stage))
        self.query_flags = 0
        self._domain: tuple[Any, int] | None = None
        if slots and (call := self.resize(slots)).result != vk.VK_SUCCESS:
            blocked_by(call, kind="no-timing-queue")

    @classmethod
    def provide(cls, context: Context) -> Self:
        return cls(context.get(PresentTimingWsi))

    def another(self, wsi: Wsi, mode: int = FIFO) -> Self:
        other = type(self)(wsi, mode)
        other.query_flags = self.query_flags
        return other

    def takes_targets(self, flags: int) -> bool:
        feature = "presentAtRelativeTime" if flags & RELATIVE else "presentAtAbsoluteTime"
        return bool(getattr(self.wsi.features, feature) and getattr(self.offered, f"{feature}Supported"))

    def overdue_frame(self) -> Frame:
        if self.takes_targets(0):
            return super().overdue_frame()
        if self.takes_targets(RELATIVE):
            return self.frame(1000 + len(self.frames), flags=RELATIVE)
        return self.frame()

    def resize(self, slots: int) -> Call:
        return self.device.query(QUEUE_SIZE, self.swapchain.handle, slots)

    @property
    def domain(self) -> tuple[Any, int]:
        """The time domain of the next frames, and its id. At first it is the one that every swapchain has."""
        self._domain = self._domain or min(self.domains(), key=lambda domain: domain[0] != STAGE_LOCAL)
        return self._domain

    def in_each_domain(self) -> Iterator[None]:
        for domain in self.domains():
            self._domain = domain
            yield

    def domains(self) -> list[tuple[Any, int]]:
        if (answer := self.ask_domains(MAX_REPORTS)).call.failed:
            blocked_by(answer.call)
        listed = answer.given
        require_written(TIME_DOMAINS, [member for pair in listed for member in pair])
        return listed or blocked(
            "the swapchain has no time domain", kind="unusable-list", command=TIME_DOMAINS
        )

    def ask_domains(self, capacity: int | None, incoming: int = 0, counter: bool = False) -> Answer:
        array = None if capacity is None else Out(length=capacity, spare=MAX_REPORTS)
        count = incoming if capacity is None else capacity
        holder = Out(timeDomainCount=count, pTimeDomains=array, pTimeDomainIds=array)
        call = self.device.query(TIME_DOMAINS, self.swapchain.handle, holder, Out() if counter else None)
        arrays = ("pTimeDomains", "pTimeDomainIds")
        return _answer(call, capacity, "pSwapchainTimeDomainProperties", "timeDomainCount", *arrays)

    def ask_properties(self, counter: bool = False) -> Call:
        return self.device.query(PROPERTIES, self.swapchain.handle, Out(), Out() if counter else None)

    def refresh_duration(self) -> int:
        if (call := self.ask_properties()).result == vk.VK_NOT_READY:
            return 0
        return self._duration_in(call, "pSwapchainTimingProperties")

    def chain(self, frames: Sequence[Frame]) -> list[Struct]:
        ids = [frame.id for frame in frames]
        timings = Struct("VkPresentTimingsInfoEXT", pTimingInfos=list(map(_timing_info, frames)))
        return [timings, present_ids(ids)] if any(ids) else [timings]

    def ask(self, capacity: int | None, incoming: int = 0) -> Answer:
        # Each row has one slot more than the driver is told, so that an overrun is visible and harmless.
        room, slots = len(self.each_stage), (capacity or 0) + _SPARE_SLOTS
        rows = Rows(slots, room + 1)
        array = Out(length=capacity, spare=_SPARE_SLOTS, presentStageCount=room, pPresentStages=rows)
        holder = Out(presentationTimingCount=incoming)
        if capacity is not None:
            holder = Out(presentationTimingCount=capacity, pPresentationTimings=array)
        info = Struct(
            "VkPastPresentationTimingInfoEXT", flags=self.query_flags, swapchain=self.swapchain.handle
        )
        call, now = self.device.call(PAST_TIMINGS, info, holder), time.monotonic_ns()
        names = "pPastPresentationTimingProperties", "presentationTimingCount", "pPresentationTimings"
        answer = _answer(call, capacity, *names)
        for number, element in enumerate(answer.given):
            row = call.outputs["pPresentStages"].elements((number + 1) * rows.width)[-rows.width :]
            self.reports.append(Report(element, call, now, [one for one in row if not is_blank(one)]))
        return answer

    def first_report(self) -> Frame:
        self.require_reports([frame := self.present()])
        return frame

    def require_reports(self, frames: Sequence[Frame]) -> list[Report]:
        if self.collect(frames):
            blocked("a present got no complete report", kind="no-timing-report")
        return [frame.report for frame in frames if frame.report]

    def clock(self, stage: int) -> int:
        """The current time in `domain`, or 0 if it cannot be read."""
        gpu, (domain, domain_id) = self.device.gpu, self.domain
        listing = "vkGetPhysicalDeviceCalibrateableTimeDomains"
        listing += "EXT" if gpu.has(f"{listing}EXT") else "KHR"
        if not (domain in _IN_NANOSECONDS and gpu.dispatch.has(listing) and domain in fetch(gpu, listing)):
            return 0
        local = Struct(
            "VkSwapchainCalibratedTimestampInfoEXT",
            swapchain=self.swapchain.handle,
            presentStage=stage if domain == STAGE_LOCAL else 0,
            timeDomainId=domain_id,
        )
        chain = [local] if domain in _LOCAL else []
        info = Struct("VkCalibratedTimestampInfoKHR", pNext=chain, timeDomain=domain)
        call = self.device.query("vkGetCalibratedTimestampsKHR", 1, [info], Out(length=1), Out())
        (now,) = require_success(call)["pTimestamps"]
        return 0 if now is UNWRITTEN else int(now)


def _timing_info(frame: Frame) -> Struct:
    timed = frame.timed
    assert isinstance(timed, ExtTimedSwapchain)
    return Struct(
        "VkPresentTimingInfoEXT",
        flags=frame.flags,
        targetTime=frame.target,
        timeDomainId=timed.domain[1],
        presentStageQueries=frame.stages,
        # The driver must ignore this member if there is no target, so it then names no stage or all stages.
        targetTimeDomainPresentStage=timed.last_stage if frame.target else timed.stages * (frame.id % 2),
    )


def _answer(call: Call, capacity: int | None, holder: str, count: str, *arrays: str) -> Answer:
    given = tuple(call.outputs[name] for name in arrays if capacity is not None)
    return Answer(call, capacity, getattr(call[holder], count), call.outputs[holder], given)
