"""Simulates VK_GOOGLE_display_timing and FIFO_LATEST_READY on a driver that has neither."""

import time
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.api.values import Struct
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_swapchains import CREATE, PRESENT, answer_present
from vkverdict.faults.simulations.engine import PresentationEngine, QueuedFrame, Simulation
from vkverdict.faults.simulations.fake_extension import FakeExtension, hidden
from vkverdict.faults.simulations.timing import DELAY_HOOKS, QUICK_CASES, present_at
from vkverdict.testing.surface import CAPABILITIES2, PRESENT_MODES, PRESENT_MODES2
from vkverdict.testing.swapchain.display_timing import PAST_TIMES, REFRESH_CYCLE

LATEST_READY, FIFO = vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR, vk.VK_PRESENT_MODE_FIFO_KHR


class DisplayTimingEngine(PresentationEngine):
    """Target times are offered and honored, but the window gets each frame one refresh cycle early."""

    def due(self, target: int) -> int | None:
        """None drops the frame."""
        return target

    def enqueue(self, present_id: int, target: int, due: int) -> None:
        self.frames.append(QueuedFrame(present_id, time.monotonic_ns(), self.schedule(due), target))

    def available(self) -> list[QueuedFrame]:
        return [frame for frame in self.frames if frame.shown <= time.monotonic_ns()]

    def write(self, frame: QueuedFrame, slot: Any) -> None:
        slot.presentID, slot.desiredPresentTime, slot.presentMargin = frame.id, frame.target, 0
        slot.actualPresentTime = slot.earliestPresentTime = frame.shown

    def remove(self, given: int, available: int) -> None:
        del self.frames[:given]

    def past_timings(self, count: Any, timings: Any) -> int:
        available = self.available()
        count[0] = min(count[0], len(available)) if timings else len(available)
        if timings:
            for index in range(count[0]):
                self.write(available[index], timings[index])
            self.remove(count[0], len(available))
        return vk.VK_INCOMPLETE if count[0] < len(available) else vk.VK_SUCCESS

    def refresh_cycle(self, properties: Any) -> int:
        properties.refreshDuration = self.cycle
        return vk.VK_SUCCESS


_CASES = "*GOOGLE.*", "*.desired-time-*", "*.due-frame-*", "*.frame-waits-*", "*latest-ready"
SIMULATION = Simulation(DisplayTimingEngine, *_CASES, fault_cases=QUICK_CASES)
_COMMANDS = {
    PAST_TIMES: SIMULATION.command("past_timings"),
    REFRESH_CYCLE: SIMULATION.command("refresh_cycle"),
}
_FAKE_EXTENSION = FakeExtension(
    ("VK_GOOGLE_display_timing", "VK_KHR_present_mode_fifo_latest_ready"),
    Struct("VkPhysicalDevicePresentModeFifoLatestReadyFeaturesKHR", presentModeFifoLatestReady=vk.VK_TRUE),
    _COMMANDS,
)


def _list_modes(query: RawQuery) -> int:
    items, added = query.items(), query.item(LATEST_READY)
    has_surface = query.arguments[1] if query.command == PRESENT_MODES else number(query.arguments[1].surface)
    is_added = _FAKE_EXTENSION.is_active and has_surface and added not in items
    return query.deliver([*items, added]) if is_added else query.forward()


def _capabilities(real: Any, gpu: int, info: Any, capabilities: Any) -> int:
    asked = chained(info, "VkSurfacePresentModeKHR")
    if not asked or asked.presentMode != LATEST_READY:
        return int(real(gpu, info, capabilities))
    asked.presentMode = FIFO
    with hidden(capabilities, "VkSurfacePresentModeCompatibilityKHR") as compatible:
        result = int(real(gpu, info, capabilities))
    asked.presentMode = LATEST_READY
    if compatible and not compatible.pPresentModes:
        compatible.presentModeCount = 1
    elif compatible and compatible.presentModeCount:
        compatible.presentModeCount, compatible.pPresentModes[0] = 1, LATEST_READY
    return result


def _as_fifo(modes: Any, count: int) -> None:
    for index in range(count):
        modes[index] = FIFO if modes[index] == LATEST_READY else modes[index]


def _create(real: Any, device: int, info: Any, *rest: Any) -> int:
    info.presentMode = FIFO if info.presentMode == LATEST_READY else info.presentMode
    if modes := chained(info, "VkSwapchainPresentModesCreateInfoKHR"):
        _as_fifo(modes.pPresentModes, modes.presentModeCount)
    return int(real(device, info, *rest))


def _present(real: Any, queue: int, info: Any) -> int:
    if modes := chained(info, "VkSwapchainPresentModeInfoKHR"):
        _as_fifo(modes.pPresentModes, modes.swapchainCount)
    with hidden(info, "VkPresentTimesInfoGOOGLE") as times:
        due: int | None = 0
        for index in range(info.swapchainCount if times and times.pTimes else 0):
            engine, request = SIMULATION.engine(info.pSwapchains[index]), times.pTimes[index]
            if (due := engine.due(request.desiredPresentTime)) is not None:
                engine.enqueue(request.presentID, request.desiredPresentTime, due)
        return answer_present(info, vk.VK_SUCCESS) if due is None else present_at(real, queue, info, due)


SIMULATION.hooks = {
    **DELAY_HOOKS,
    **_FAKE_EXTENSION.hooks(),
    **{command: on_array(command)(_list_modes) for command in (PRESENT_MODES, PRESENT_MODES2)},
    CAPABILITIES2: _capabilities,
    CREATE: _create,
    PRESENT: _present,
}
