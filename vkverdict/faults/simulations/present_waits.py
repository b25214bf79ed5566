"""Both versions of present wait over a driver that has neither. A fault overrides one step of `Engine`."""

import math
import threading
import time
from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.model import Hook
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, PRESENT, answer_present, known
from vkverdict.faults.simulations.present_ids import ID_HOOKS, ids_in
from vkverdict.faults.simulations.pretence import Pretence, filling, stacked, without_flags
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
QUEUED_MODES = (vk.VK_PRESENT_MODE_FIFO_KHR, vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR)
REFRESH, LATENCY = 1 / 60, 0.003


@dataclass
class Progress:
    """Of one swapchain. Times are those of `time.monotonic`."""

    mode: int
    frames: list[tuple[float, int]] = field(default_factory=list)
    """When each accepted frame is shown, and its id. It is empty until one has an id."""
    error: int = 0
    no_longer_fits: bool = False

    def reached(self) -> int:
        now = time.monotonic()
        return max((present_id for due, present_id in self.frames if due <= now), default=0)


class Engine:
    """Shows frames on a clock of 60 Hz. A swapchain with ids is out of date once it no longer fits."""

    def __init__(self) -> None:
        self.changed = threading.Condition()

    def hooks(self) -> dict[str, Hook]:
        extensions = "VK_KHR_present_wait", "VK_KHR_present_wait2"
        commands: dict[str, Any] = {WAIT: self._wait_1, WAIT_2: self._wait_2}
        own: dict[str, Hook] = {ACQUIRE: self.acquire, PRESENT: self.present, CREATE: self.create}
        beneath = {CAPABILITIES2: filling(WAIT_2_SUPPORT), CREATE: without_flags(WAIT_2_FLAG)}
        return stacked(
            own, ID_HOOKS, beneath, Pretence(extensions, [WAIT_FEATURE, WAIT_2_FEATURE], commands).hooks()
        )

    def progress(self, swapchain: Any) -> Progress:
        found: Progress = known(swapchain).notes["progress"]
        return found

    def create(self, real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
        if (result := int(real(device, info, allocator, swapchain))) == vk.VK_SUCCESS:
            known(swapchain[0]).notes["progress"] = Progress(info.presentMode)
        return result

    def acquire(self, real: Any, device: int, swapchain: int, *rest: Any) -> int:
        progress = self.progress(swapchain)
        result = progress.error or int(real(device, swapchain, *rest))
        self._note(progress, result)
        return result

    def present(self, real: Any, queue: int, info: Any) -> int:
        each = [self.progress(swapchain) for swapchain in info.pSwapchains[0 : info.swapchainCount]]
        result = int(real(queue, info))
        if len(each) == 1:
            self._note(each[0], OUT_OF_DATE if each[0].no_longer_fits and result in USABLE else result)
            result = answer_present(info, each[0].error) if each[0].error else result
        with self.changed:
            for progress, present_id in zip(each, self.ids(info), strict=True):
                if result in USABLE and (present_id or progress.frames):
                    self.enqueue(progress, present_id)
            self.changed.notify_all()
        return result

    def ids(self, info: Any) -> list[int]:
        return ids_in(info)

    def enqueue(self, progress: Progress, present_id: int) -> None:
        progress.frames.append((self.due(progress), present_id))

    def due(self, progress: Progress) -> float:
        ready = time.monotonic() + LATENCY
        if progress.mode == vk.VK_PRESENT_MODE_IMMEDIATE_KHR:
            return ready
        ahead = progress.frames[-1:] if progress.mode in QUEUED_MODES else []
        return max([math.ceil(ready / REFRESH) * REFRESH, *(due + REFRESH for due, _ in ahead)])

    def outcome(self, progress: Progress, present_id: int) -> int | None:
        """None while the wait has to go on."""
        return vk.VK_SUCCESS if progress.reached() >= present_id else progress.error or None

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        deadline = time.monotonic() + timeout / 1e9
        with self.changed:
            while True:
                now = time.monotonic()
                if (result := self.outcome(progress, present_id)) is not None:
                    return result
                if now >= deadline:
                    return vk.VK_TIMEOUT
                self.changed.wait(
                    min(deadline, now + 60, *(due for due, _ in progress.frames if due > now)) - now
                )

    def _note(self, progress: Progress, result: int) -> None:
        with self.changed:
            progress.no_longer_fits |= bool(progress.frames) and result == vk.VK_SUBOPTIMAL_KHR
            if progress.frames and result in (OUT_OF_DATE, LOST) and not progress.error:
                now, progress.error = time.monotonic(), result
                progress.frames = [(due if due <= now else math.inf, one) for due, one in progress.frames]
                self.changed.notify_all()

    # No validation layer can see these calls, so the simulation refuses invalid ones.
    def _wait_1(self, device: int, swapchain: int, present_id: int, timeout: int) -> int:
        if known(swapchain).retired:
            return vk.VK_ERROR_VALIDATION_FAILED
        return self.wait(self.progress(swapchain), present_id, timeout)

    def _wait_2(self, device: int, swapchain: int, info: Any) -> int:
        was_accepted = any(present_id == info.presentId for _, present_id in self.progress(swapchain).frames)
        if not (was_accepted and info.presentId and known(swapchain).info.flags & WAIT_2_FLAG):
            return vk.VK_ERROR_VALIDATION_FAILED
        return self._wait_1(device, swapchain, info.presentId, info.timeout)
