"""Faults and legal variations in what a present returns, waits for and signals."""

import itertools
from functools import partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained, number
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_submissions import SUBMIT_HOOKS, submit_to_last_queue
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    PRESENT,
    answer_present,
    newest_swapchain,
    present_one,
    record_acquire,
    state_of,
    swapchain_fault,
)
from vkverdict.faults.raw_windows import WINDOW_HOOKS, window_of
from vkverdict.reference.host_memory import free_memory, take_memory
from vkverdict.testing.surface import CAPABILITIES
from vkverdict.testing.swapchain import PRESENT_FENCES

MISMATCH = (vk.VK_SUBOPTIMAL_KHR, vk.VK_ERROR_OUT_OF_DATE_KHR)
_presents = itertools.count()
_widths: dict[int, int] = {}


@swapchain_fault("present-fails-after-a-while", PRESENT, breaks="acquired-image-is-presented")
def fails_after_a_while(real: Any, queue: int, info: Any) -> int:
    """A swapchain's sixth present fails."""
    return vk.VK_ERROR_UNKNOWN if state_of(info.pSwapchains[0]).count_call() == 6 else int(real(queue, info))


@swapchain_fault(
    "present-needs-order-of-acquisition",
    PRESENT,
    breaks="held-images-go-in-any-order",
    also={ACQUIRE: record_acquire},
)
def needs_order(real: Any, queue: int, info: Any) -> int:
    """Only the image that has been held longest can be presented."""
    held = state_of(info.pSwapchains[0]).held
    return vk.VK_ERROR_UNKNOWN if held and held.pop(0) != info.pImageIndices[0] else int(real(queue, info))


@swapchain_fault("present-refuses-retired", PRESENT, breaks="retired-swapchain-presents-held-image")
def refuses_retired(real: Any, queue: int, info: Any) -> int:
    """A retired swapchain has lost its surface."""
    return vk.VK_ERROR_SURFACE_LOST_KHR if state_of(info.pSwapchains[0]).retired else int(real(queue, info))


@fault("present-writes-first-result-only", PRESENT, breaks="each-result-is-written")
def writes_first_result_only(real: Any, queue: int, info: Any) -> int:
    """Every swapchain's result goes to pResults[0]."""
    results, info.pResults = info.pResults, ffi.NULL
    result = int(real(queue, info))
    if results:
        results[0] = result
    return result


@fault("present-returns-last-result", PRESENT, breaks="result-sums-up-swapchains")
def returns_last_result(real: Any, queue: int, info: Any) -> int:
    """The first of several swapchains is suboptimal, and the call returns the last one's result."""
    result = int(real(queue, info))
    if info.pResults and info.swapchainCount > 1:
        info.pResults[0] = vk.VK_SUBOPTIMAL_KHR
        return int(info.pResults[info.swapchainCount - 1])
    return result


@fault("present-first-swapchain-only", PRESENT, breaks="each-swapchain-gets-its-image", hangs=True)
def first_swapchain_only(real: Any, queue: int, info: Any) -> int:
    """Swapchains after the first are skipped."""
    return answer_present(info, present_one(real, queue, info.pSwapchains[0], info.pImageIndices[0]))


@swapchain_fault("present-loses-image-without-memory", PRESENT, breaks="lack-of-memory-changes-nothing")
def loses_image_without_memory(real: Any, queue: int, info: Any) -> int:
    """When memory runs out, the image no longer counts as acquired."""
    swapchain = state_of(info.pSwapchains[0])
    if swapchain.notes.pop("lost", False):
        return vk.VK_ERROR_UNKNOWN
    scratch = take_memory(swapchain.allocator)
    free_memory(swapchain.allocator, scratch or ())
    swapchain.notes["lost"] = scratch is None
    return vk.VK_ERROR_OUT_OF_HOST_MEMORY if scratch is None else int(real(queue, info))


def _unreported(real: Any, handle: int, subject: Any, *rest: Any) -> int:
    """An acquire or a present that succeeds as if the images fitted the window."""
    if (result := int(real(handle, subject, *rest))) not in MISMATCH:
        return result
    if not rest:
        return answer_present(subject, vk.VK_SUCCESS)
    if result == vk.VK_ERROR_OUT_OF_DATE_KHR:  # The driver has given no image, and signaled nothing.
        _, semaphore, fence, index = rest
        index[0] = state_of(subject).count_call() % state_of(subject).info.minImageCount
        submit_to_last_queue(signals=[semaphore] if semaphore else [], fence=fence)
    return vk.VK_SUCCESS


_resize_fault = partial(
    swapchain_fault, breaks=f"{PRESENT}.resize-is-reported", hangs=True, also=WINDOW_HOOKS | SUBMIT_HOOKS
)


@_resize_fault("resize-goes-unreported", ACQUIRE, PRESENT)
def resize_goes_unreported(real: Any, *arguments: Any) -> int:
    """Acquire and present return VK_SUCCESS whatever the window's size."""
    return _unreported(real, *arguments)


@_resize_fault("resize-of-height-goes-unreported", ACQUIRE, PRESENT)
def compares_widths(real: Any, handle: int, subject: Any, *rest: Any) -> int:
    """Only the window's width is compared with the images'."""
    created = state_of(subject if rest else subject.pSwapchains[0]).info
    if (window := window_of(created.surface)) and window.size[:1] == (created.imageExtent.width,):
        return _unreported(real, handle, subject, *rest)
    return int(real(handle, subject, *rest))


@fault("present-fence-stops-at-null", PRESENT, breaks="present-fence-is-signaled", hangs=True)
def fence_stops_at_null(real: Any, queue: int, info: Any) -> int:
    """A null entry ends the list of present fences."""
    if (fences := chained(info, PRESENT_FENCES)) and not number(fences.pFences[0]):
        info.pNext = ffi.NULL
    return int(real(queue, info))


def _record_width(real: Any, gpu: int, surface: int, capabilities: Any) -> int:
    result = int(real(gpu, surface, capabilities))
    _widths[surface] = capabilities.currentExtent.width
    return result


def _was_resized(swapchain: int) -> bool:
    created = state_of(swapchain).info
    return _widths[created.surface] not in (created.imageExtent.width, vk.UINT32_MAX)


@swapchain_fault(
    "present-drops-fence-when-resized",
    PRESENT,
    breaks="rejected-present-is-still-queued",
    hangs=True,
    also={CAPABILITIES: _record_width},
)
def drops_fence_when_resized(real: Any, queue: int, info: Any) -> int:
    """A present to a resized window is rejected before anything is queued."""
    if _was_resized(info.pSwapchains[0]):
        return answer_present(info, vk.VK_ERROR_OUT_OF_DATE_KHR)
    return int(real(queue, info))


@swapchain_fault(
    "acquire-out-of-date-with-image",
    ACQUIRE,
    breaks="out-of-date-is-final",
    also={CAPABILITIES: _record_width},
)
def out_of_date_with_image(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """After a resize, acquire returns VK_ERROR_OUT_OF_DATE_KHR but signals the fence, and presents work."""
    result = int(real(device, swapchain, *rest))
    return vk.VK_ERROR_OUT_OF_DATE_KHR if _was_resized(swapchain) else result


def _first_is_late(real: Any, device: int, fence: int) -> int:
    swapchain = newest_swapchain()
    return vk.VK_NOT_READY if swapchain and swapchain.notes.get("late") == fence else int(real(device, fence))


@swapchain_fault(
    "present-fences-out-of-order",
    PRESENT,
    breaks="present-fences-signal-in-order",
    also={"vkGetFenceStatus": _first_is_late},
)
def fences_out_of_order(real: Any, queue: int, info: Any) -> int:
    """A swapchain's first present fence is signaled after the later ones."""
    if fences := chained(info, PRESENT_FENCES):
        state_of(info.pSwapchains[0]).notes.setdefault("late", number(fences.pFences[0]))
    return int(real(queue, info))


@fault("present-refuses-mode-switch", PRESENT, breaks="mode-can-be-switched")
def refuses_mode_switch(real: Any, queue: int, info: Any) -> int:
    """A present that names a present mode returns VK_ERROR_OUT_OF_DATE_KHR."""
    result = int(real(queue, info))
    return vk.VK_ERROR_OUT_OF_DATE_KHR if chained(info, "VkSwapchainPresentModeInfoKHR") else result


@fault("present-needs-device-masks", PRESENT, breaks="local-mode-presents")
def needs_device_masks(real: Any, queue: int, info: Any) -> int:
    """A device-group present with no masks fails."""
    group = chained(info, "VkDeviceGroupPresentInfoKHR")
    return vk.VK_ERROR_UNKNOWN if group and not group.swapchainCount else int(real(queue, info))


@oddity("present-out-of-date-now-and-then", PRESENT, may_warn=True)
def out_of_date_now_and_then(real: Any, queue: int, info: Any) -> int:
    """One present in 40 is out of date for no reason that a query shows, as when a desktop changes."""
    result = int(real(queue, info))
    is_due = next(_presents) % 40 == 1 and info.swapchainCount == 1
    return answer_present(info, vk.VK_ERROR_OUT_OF_DATE_KHR) if is_due else result
