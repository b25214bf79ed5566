"""FIFO_LATEST_READY with the target times of VK_GOOGLE_display_timing, played over a driver's FIFO."""

import threading
import time
from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.api.values import Struct
from vkverdict.faults.pretending import Pretence, hidden
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    CREATE,
    PRESENT,
    answer_present,
    present_alone,
    swapchain_fault,
)

LATEST_READY, FIFO = vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR, vk.VK_PRESENT_MODE_FIFO_KHR
MODES, MODES_2 = "vkGetPhysicalDeviceSurfacePresentModesKHR", "vkGetPhysicalDeviceSurfacePresentModes2EXT"
_USERS_OF_QUEUE_OR_SWAPCHAIN = (ACQUIRE, "vkQueueSubmit", "vkQueueWaitIdle", "vkDestroySwapchainKHR")
_postponed: list[threading.Timer] = []


def _refresh_cycle(device: int, swapchain: int, properties: Any) -> int:
    properties.refreshDuration = 16_666_667
    return vk.VK_SUCCESS


def _no_past_timings(device: int, swapchain: int, count: Any, timings: Any) -> int:
    count[0] = 0
    return vk.VK_SUCCESS


_PRETENCE = Pretence(
    ("VK_GOOGLE_display_timing", "VK_KHR_present_mode_fifo_latest_ready"),
    Struct("VkPhysicalDevicePresentModeFifoLatestReadyFeaturesKHR", presentModeFifoLatestReady=vk.VK_TRUE),
    {
        "vkGetRefreshCycleDurationGOOGLE": _refresh_cycle,
        "vkGetPastPresentationTimingGOOGLE": _no_past_timings,
    },
)


def _list_modes(query: RawQuery) -> int:
    items, added = query.items(), query.item(LATEST_READY)
    has_surface = query.arguments[1] if query.command == MODES else number(query.arguments[1].surface)
    is_added = _PRETENCE.is_on and has_surface and added not in items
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


def _after_postponed(real: Any, *arguments: Any) -> Any:
    """Neither a queue nor a swapchain may be used by two threads at once."""
    while _postponed:
        _postponed.pop().join()
    return real(*arguments)


def _present(real: Any, queue: int, info: Any, seconds_to_wait: Callable[[float], float | None]) -> int:
    """`seconds_to_wait` gets those left until the target time, and gives None to drop the frame."""
    if modes := chained(info, "VkSwapchainPresentModeInfoKHR"):
        _as_fifo(modes.pPresentModes, modes.swapchainCount)
    with hidden(info, "VkPresentTimesInfoGOOGLE") as times:
        target = times.pTimes[0].desiredPresentTime if times and times.pTimes else 0
        wait = seconds_to_wait((target - time.monotonic_ns()) / 1e9) if target else 0
        if wait is not None and wait <= 0:
            return int(_after_postponed(real, queue, info))
    if wait is not None:
        # The suite's timed presents have one swapchain and no semaphores.
        frame = real, queue, info.pSwapchains[0], info.pImageIndices[0]
        timer = threading.Timer(wait, present_alone, frame)
        _after_postponed(timer.start)
        _postponed.append(timer)
    return answer_present(info, vk.VK_SUCCESS)


_HOOKS: dict[str, Any] = {
    **_PRETENCE.hooks(),
    **dict.fromkeys(_USERS_OF_QUEUE_OR_SWAPCHAIN, _after_postponed),
    **{command: on_array(command)(_list_modes) for command in (MODES, MODES_2)},
    "vkGetPhysicalDeviceSurfaceCapabilities2KHR": _capabilities,
    CREATE: _create,
}


@swapchain_fault("target-times-simulated", PRESENT, **_HOOKS)
def simulated(real: Any, queue: int, info: Any) -> int:
    """Target times are offered and kept, though a frame is in the window a refresh cycle ahead."""
    return _present(real, queue, info, lambda left: left - 1 / 60)


@swapchain_fault("target-time-ignored", PRESENT, breaks="frame-waits-for-target-time", **_HOOKS)
def ignored(real: Any, queue: int, info: Any) -> int:
    """Target times are offered, and every frame is shown at once."""
    return _present(real, queue, info, lambda left: 0)


@swapchain_fault("overdue-frame-dropped", PRESENT, breaks="due-frame-is-shown", waits=True, **_HOOKS)
def overdue_dropped(real: Any, queue: int, info: Any) -> int:
    """Target times are offered, and a frame that has missed its own is never shown."""
    return _present(real, queue, info, lambda left: left if left > 0 else None)
