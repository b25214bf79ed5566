"""Simulates both versions of present wait on a driver that has neither."""

import time
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, PRESENT, answer_present, state_of
from vkverdict.faults.simulations.engine import PresentationEngine, QueuedFrame, Simulation
from vkverdict.faults.simulations.fake_extension import FakeExtension, filling, stacked, without_flags
from vkverdict.faults.simulations.present_ids import ID_HOOKS, ids_in
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain import USABLE
from vkverdict.testing.swapchain.present_waits import (
    WAIT,
    WAIT_2,
    WAIT_2_FEATURE,
    WAIT_2_FLAG,
    WAIT_2_SUPPORT,
    WAIT_FEATURE,
)

OUT_OF_DATE, LOST = vk.VK_ERROR_OUT_OF_DATE_KHR, vk.VK_ERROR_SURFACE_LOST_KHR
NEVER = vk.UINT64_MAX
_LATENCY, _LONGEST_SLEEP = 3_000_000, 60 * 10**9


class WaitEngine(PresentationEngine):
    """Present wait is offered, at 60 Hz. A swapchain with ids goes out of date after it is suboptimal."""

    cycle = 10**9 // 60
    error = 0
    was_suboptimal = False

    def acquire(self, real: Any, *arguments: Any) -> int:
        result = self.error or int(real(*arguments))
        self._record(result)
        return result

    def present(self, real: Any, queue: int, info: Any) -> int:
        """The engine of the first swapchain handles the whole call."""
        result = int(real(queue, info))
        if info.swapchainCount == 1:
            self._record(OUT_OF_DATE if self.was_suboptimal and result in USABLE else result)
            result = answer_present(info, self.error) if self.error else result
        for index, present_id in enumerate(self.ids(info)):
            engine = SIMULATION.engine(info.pSwapchains[index])
            with engine.lock:
                if result in USABLE and (present_id or engine.frames):
                    engine.enqueue(present_id)
                    engine.lock.notify_all()
        return result

    def ids(self, info: Any) -> list[int]:
        return ids_in(info)

    def enqueue(self, present_id: int) -> None:
        now = time.monotonic_ns()
        self.frames.append(QueuedFrame(present_id, now, self.schedule(now + _LATENCY)))

    def schedule(self, due: int) -> int:
        if self.mode not in (vk.VK_PRESENT_MODE_FIFO_KHR, vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR):
            self.last_shown = 0  # The frame does not wait behind earlier ones.
        return due if self.mode == vk.VK_PRESENT_MODE_IMMEDIATE_KHR else super().schedule(due)

    def has_frame(self, present_id: int) -> bool:
        return any(frame.id == present_id for frame in self.frames)

    def completed_id(self) -> int:
        return max((frame.id for frame in self.frames if frame.shown <= time.monotonic_ns()), default=0)

    def wait_result(self, present_id: int) -> int | None:
        """None while the wait must continue."""
        return vk.VK_SUCCESS if self.completed_id() >= present_id else self.error or None

    def wait(self, present_id: int, timeout: int) -> int:
        deadline = time.monotonic_ns() + timeout
        with self.lock:
            while True:
                now = time.monotonic_ns()
                if (result := self.wait_result(present_id)) is not None:
                    return result
                if now >= deadline:
                    return vk.VK_TIMEOUT
                pending = [frame.shown for frame in self.frames if frame.shown > now]
                self.lock.wait((min(deadline, now + _LONGEST_SLEEP, *pending) - now) / 1e9)

    def _record(self, result: int) -> None:
        with self.lock:
            self.was_suboptimal |= bool(self.frames) and result == vk.VK_SUBOPTIMAL_KHR
            if self.frames and result in (OUT_OF_DATE, LOST) and not self.error:
                now, self.error = time.monotonic_ns(), result
                for frame in self.frames:
                    frame.shown = frame.shown if frame.shown <= now else NEVER
                self.lock.notify_all()


def _acquire(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    return SIMULATION.engine(swapchain).acquire(real, device, swapchain, *rest)


def _present(real: Any, queue: int, info: Any) -> int:
    return SIMULATION.engine(info.pSwapchains[0]).present(real, queue, info)


# No validation layer can see these two calls, so the simulation refuses invalid ones.
def _wait(device: int, swapchain: int, present_id: int, timeout: int) -> int:
    if state_of(swapchain).retired:
        return vk.VK_ERROR_VALIDATION_FAILED
    return SIMULATION.engine(swapchain).wait(present_id, timeout)


def _wait_2(device: int, swapchain: int, info: Any) -> int:
    engine = SIMULATION.engine(swapchain)
    if not (info.presentId and engine.has_frame(info.presentId) and engine.flags & WAIT_2_FLAG):
        return vk.VK_ERROR_VALIDATION_FAILED
    return _wait(device, swapchain, info.presentId, info.timeout)


SIMULATION = Simulation(WaitEngine, "vkWaitForPresent*", "*.frame-with-id-is-presented.*")
_NAMES = "VK_KHR_present_wait", "VK_KHR_present_wait2"
SIMULATION.hooks = stacked(
    {ACQUIRE: _acquire, PRESENT: _present},
    ID_HOOKS,
    {CAPABILITIES2: filling(WAIT_2_SUPPORT), CREATE: without_flags(WAIT_2_FLAG)},
    FakeExtension(_NAMES, [WAIT_FEATURE, WAIT_2_FEATURE], {WAIT: _wait, WAIT_2: _wait_2}).hooks(),
)
