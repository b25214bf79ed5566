"""The results queue of VK_EXT_present_timing, played over a driver that has none. Nothing empties it."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.faults.pretending import Pretence, hidden
from vkverdict.faults.raw_swapchains import (
    CREATE,
    PRESENT,
    known,
    note_create,
    present_alone,
    swapchain_fault,
)

FULL = vk.VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT
_TIMED = vk.VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT
_TIME_DOMAIN_ID = 7


def _set_queue_size(device: int, swapchain: int, size: int) -> int:
    known(swapchain).notes["free slots"] = size
    return vk.VK_SUCCESS


def _time_domains(device: int, swapchain: int, properties: Any, counter: Any) -> int:
    if properties.pTimeDomains:
        properties.pTimeDomains[0] = vk.VK_TIME_DOMAIN_PRESENT_STAGE_LOCAL_EXT
        properties.pTimeDomainIds[0] = _TIME_DOMAIN_ID
    properties.timeDomainCount = 1
    if counter:
        counter[0] = 1
    return vk.VK_SUCCESS


_PRETENCE = Pretence(
    ("VK_EXT_present_timing", "VK_KHR_calibrated_timestamps", "VK_KHR_present_id2"),
    Struct(
        "VkPhysicalDevicePresentTimingFeaturesEXT",
        presentTiming=vk.VK_TRUE,
        presentAtAbsoluteTime=vk.VK_FALSE,
        presentAtRelativeTime=vk.VK_FALSE,
    ),
    {
        "vkSetSwapchainPresentTimingQueueSizeEXT": _set_queue_size,
        "vkGetSwapchainTimeDomainPropertiesEXT": _time_domains,
    },
)


def _capabilities(real: Any, gpu: int, info: Any, capabilities: Any) -> int:
    with (
        hidden(capabilities, "VkPresentTimingSurfaceCapabilitiesEXT") as timing,
        hidden(capabilities, "VkSurfaceCapabilitiesPresentId2KHR") as ids,
    ):
        result = int(real(gpu, info, capabilities))
    if ids:
        ids.presentId2Supported = vk.VK_FALSE
    if timing:
        timing.presentTimingSupported = vk.VK_TRUE
        timing.presentAtAbsoluteTimeSupported = timing.presentAtRelativeTimeSupported = vk.VK_FALSE
        timing.presentStageQueries = vk.VK_PRESENT_STAGE_QUEUE_OPERATIONS_END_BIT_EXT
    return result


def _create(real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
    flags, info.flags = info.flags, info.flags & ~_TIMED
    result = note_create(real, device, info, allocator, swapchain)
    if result == vk.VK_SUCCESS:
        known(swapchain[0]).notes["timed"] = flags & _TIMED
    return result


def _present_one(real: Any, queue: int, swapchain: Any, index: int, request: Any) -> int:
    notes = known(swapchain).notes
    # No validation layer can see these structures, so the simulation refuses invalid ones.
    if not notes["timed"] or request.timeDomainId != _TIME_DOMAIN_ID or request.targetTime:
        return vk.VK_ERROR_VALIDATION_FAILED
    if request.presentStageQueries:
        if not notes.get("free slots"):
            return FULL
        notes["free slots"] -= 1
    return present_alone(real, queue, swapchain, index)


def _present(real: Any, queue: int, info: Any) -> list[int]:
    """Each swapchain's result, or the driver's own for a present that asks for no timing."""
    with hidden(info, "VkPresentTimingsInfoEXT") as timings:
        if not (timings and timings.pTimingInfos):
            return [int(real(queue, info))]
    results = [
        _present_one(real, queue, info.pSwapchains[n], info.pImageIndices[n], timings.pTimingInfos[n])
        for n in range(info.swapchainCount)
    ]
    if info.pResults:
        info.pResults[0 : len(results)] = results
    return results


_HOOKS: dict[str, Any] = {
    **_PRETENCE.hooks(),
    "vkGetPhysicalDeviceSurfaceCapabilities2KHR": _capabilities,
    CREATE: _create,
}


@swapchain_fault("timing-queue-simulated", PRESENT, **_HOOKS)
def simulated(real: Any, queue: int, info: Any) -> int:
    """Present timing is offered, and a full results queue outranks all but the other errors."""
    return max(_present(real, queue, info), key=lambda result: (result < 0, result != FULL, result))


@swapchain_fault("full-timing-queue-forgotten", PRESENT, breaks="full-timing-queue-is-reported", **_HOOKS)
def forgotten(real: Any, queue: int, info: Any) -> int:
    """Present timing is offered, and a present returns the result of its last swapchain."""
    return _present(real, queue, info)[-1]
