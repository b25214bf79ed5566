"""Simulates VK_EXT_present_timing on a driver that lacks it."""

import time
from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.faults.raw_swapchains import CREATE, PRESENT, present_one
from vkverdict.faults.simulations.engine import PresentationEngine, QueuedFrame, Simulation
from vkverdict.faults.simulations.fake_extension import FakeExtension, filling, hidden, stacked, without_flags
from vkverdict.faults.simulations.present_ids import ID_HOOKS, ids_in
from vkverdict.faults.simulations.timing import DELAY_HOOKS, QUICK_CASES, present_at
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.present_timing import (
    FEATURES,
    OUT_OF_ORDER,
    PARTIAL,
    PAST_TIMINGS,
    PROPERTIES,
    QUEUE_END,
    QUEUE_FULL,
    QUEUE_SIZE,
    RELATIVE,
    STAGE_LOCAL,
    SUPPORT,
    TIME_DOMAINS,
)

PIXEL_OUT = vk.VK_PRESENT_STAGE_IMAGE_FIRST_PIXEL_OUT_BIT_EXT
OFFERED = Struct(
    SUPPORT,
    presentTimingSupported=vk.VK_TRUE,
    presentAtAbsoluteTimeSupported=vk.VK_TRUE,
    presentAtRelativeTimeSupported=vk.VK_TRUE,
    presentStageQueries=QUEUE_END | PIXEL_OUT,
)
_TIMED = vk.VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT


class PresentTimingEngine(PresentationEngine):
    """Present timing is offered and follows its rules, with results that are partial and out of order."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        self.size, self.domains = 0, {3: vk.VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR, 7: STAGE_LOCAL}

    def origin(self, domain_id: int, stage: int) -> int:
        """What that clock reads when the host's reads 0."""
        return stage << 50 if self.domains[domain_id] == STAGE_LOCAL else 0

    def due(self, request: Any) -> int:
        if request.flags & RELATIVE:
            return self.last_shown and self.last_shown + int(request.targetTime)
        return int(request.targetTime) - self.origin(
            request.timeDomainId, request.targetTimeDomainPresentStage
        )

    def has_room(self, request: Any) -> bool:
        return not request.presentStageQueries or len(self.frames) < self.size

    def accept(self, request: Any, present_id: int) -> int:
        # No validation layer can see these structures, so the simulation refuses invalid ones.
        if not self.flags & _TIMED or request.timeDomainId not in self.domains:
            return vk.VK_ERROR_VALIDATION_FAILED
        with self.lock:
            if not self.has_room(request):
                return QUEUE_FULL
            times = time.monotonic_ns(), self.schedule(self.due(request)), request.targetTime
            if stages := request.presentStageQueries:
                self.frames.append(QueuedFrame(present_id, *times, stages, request.timeDomainId))
        return vk.VK_SUCCESS

    def combined_result(self, results: list[int]) -> int:
        return max(results, key=lambda result: (result < 0, result != QUEUE_FULL, result))

    def stage_times(self, frame: QueuedFrame) -> dict[int, int]:
        """The host's time for each stage so far. PIXEL_OUT is one query late, or three for odd ids."""
        times = {QUEUE_END: frame.queued}
        if frame.shown <= time.monotonic_ns() and frame.times_queried > 1 + 2 * (frame.id % 2):
            times[PIXEL_OUT] = frame.shown
        return {stage: when for stage, when in times.items() if stage & frame.stages}

    def available(self, flags: int) -> list[tuple[QueuedFrame, dict[int, int]]]:
        found = []
        for frame in self.frames:
            frame.times_queried += 1
        for frame in self.frames:
            times = self.stage_times(frame)
            if sum(times) == frame.stages or (times and flags & PARTIAL):
                found.append((frame, times))
            if sum(times) != frame.stages and not flags & OUT_OF_ORDER:
                break
        return found

    def write(self, frame: QueuedFrame, times: dict[int, int], slot: Any) -> None:
        slot.presentId, slot.targetTime, slot.presentStageCount = frame.id, frame.target, len(times)
        slot.timeDomain, slot.timeDomainId = self.domains[frame.domain_id], frame.domain_id
        slot.reportComplete = sum(times) == frame.stages
        for index, (stage, when) in enumerate(times.items()):
            slot.pPresentStages[index] = stage, when and when + self.origin(frame.domain_id, stage)

    def release(self, given: list[tuple[QueuedFrame, dict[int, int]]], left: list[QueuedFrame]) -> None:
        done = [frame for frame, times in given if sum(times) == frame.stages]
        self.frames = [frame for frame in self.frames if frame not in done]

    def past_timings(self, flags: int, out: Any) -> int:
        with self.lock:
            out.timingPropertiesCounter, out.timeDomainsCounter = self.properties()[0], 1
            available, array = self.available(flags), out.pPresentationTimings
            given = available[: out.presentationTimingCount] if array else available
            out.presentationTimingCount = len(given)
            if array:
                for index, (frame, times) in enumerate(given):
                    self.write(frame, times, array[index])
                self.release(given, [frame for frame, _ in available[len(given) :]])
        return vk.VK_INCOMPLETE if len(given) < len(available) else vk.VK_SUCCESS

    def resize(self, size: int) -> int:
        if size < len(self.frames):
            return vk.VK_NOT_READY
        self.size = size
        return vk.VK_SUCCESS

    def properties(self) -> tuple[int, int, int]:
        """The counter, the duration and the interval. They are known after the first frame."""
        return (1, self.cycle, self.cycle) if self.last_shown else (0, 0, 0)

    def timing_properties(self, out: Any, counter: Any) -> int:
        version, out.refreshDuration, out.refreshInterval = self.properties()
        if counter:
            counter[0] = version
        return vk.VK_SUCCESS

    def time_domains(self, out: Any, counter: Any) -> int:
        given = list(self.domains.items())[: out.timeDomainCount if out.pTimeDomains else None]
        out.timeDomainCount = len(given)
        for index, domain in enumerate(given if out.pTimeDomains else ()):
            out.pTimeDomainIds[index], out.pTimeDomains[index] = domain
        if counter:
            counter[0] = 1
        return vk.VK_INCOMPLETE if len(given) < len(self.domains) else vk.VK_SUCCESS


_CASES = "vkGetPast*EXT.*", "vk?etSwapchain*Tim*", "*.target-time-*", "*.first-relative-*", "*.full-timing-*"
SIMULATION = Simulation(PresentTimingEngine, *_CASES, fault_cases=QUICK_CASES)


def _calibrate(device: int, count: int, infos: Any, timestamps: Any, deviation: Any) -> int:
    """The driver's list of domains is unchanged, so the suite asks only for the host's clock."""
    timestamps[0:count], deviation[0] = [time.monotonic_ns()] * count, 1
    return vk.VK_SUCCESS


def _present(real: Any, queue: int, info: Any) -> int:
    with hidden(info, "VkPresentTimingsInfoEXT") as timings:
        if not (timings and timings.pTimingInfos):
            return present_at(real, queue, info, 0)
        engines = [SIMULATION.engine(info.pSwapchains[n]) for n in range(info.swapchainCount)]
        results = [one.accept(timings.pTimingInfos[n], ids_in(info)[n]) for n, one in enumerate(engines)]
        if not any(results):
            return present_at(real, queue, info, engines[0].last_shown if len(engines) == 1 else 0)
    for n, result in enumerate(results):
        results[n] = result or present_one(real, queue, info.pSwapchains[n], info.pImageIndices[n])
        if info.pResults:
            info.pResults[n] = results[n]
    return engines[0].combined_result(results)


_COMMANDS: dict[str, Callable[..., Any]] = {
    QUEUE_SIZE: SIMULATION.command("resize"),
    PROPERTIES: SIMULATION.command("timing_properties"),
    TIME_DOMAINS: SIMULATION.command("time_domains"),
    PAST_TIMINGS: lambda _device, info, out: SIMULATION.engine(info.swapchain).past_timings(info.flags, out),
    "vkGetCalibratedTimestampsKHR": _calibrate,
}
_FAKE_EXTENSION = FakeExtension(
    ("VK_EXT_present_timing", "VK_KHR_calibrated_timestamps"),
    Struct(
        FEATURES, presentTiming=vk.VK_TRUE, presentAtAbsoluteTime=vk.VK_TRUE, presentAtRelativeTime=vk.VK_TRUE
    ),
    _COMMANDS,
)
SIMULATION.hooks = stacked(
    DELAY_HOOKS,
    _FAKE_EXTENSION.hooks(),
    {CAPABILITIES2: filling(OFFERED), CREATE: without_flags(_TIMED), PRESENT: _present},
    ID_HOOKS,
)
