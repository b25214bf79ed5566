"""Faults and legal variations in acquiring and releasing images."""

import os
import threading
import time
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    PRESENT,
    RELEASE,
    answer_present,
    state_of,
    swapchain_fault,
)
from vkverdict.testing.swapchain import USABLE

ACQUIRE_2 = "vkAcquireNextImage2KHR"
NO_IMAGE = (vk.VK_NOT_READY, vk.VK_TIMEOUT)
_acquire_fences: set[int] = set()
_signaled_on_failure: set[int] = set()


@fault("acquire-counts-from-one", ACQUIRE_2, breaks="index-is-in-range")
def counts_from_one(real: Any, device: int, info: Any, index: Any) -> int:
    """The index is one too high."""
    result = int(real(device, info, index))
    index[0] += result in USABLE
    return result


@fault("acquire-gives-held-image", ACQUIRE, breaks="held-image-is-not-returned")
def gives_held_image(real: Any, *arguments: Any) -> int:
    """The index wraps around after three images, however many there are."""
    result = int(real(*arguments))
    if result in USABLE:
        arguments[-1][0] %= 3
    return result


@fault("acquire-forgets-fence", ACQUIRE, breaks="fence-is-signaled", hangs=True)
def forgets_fence(
    real: Any, device: int, swapchain: int, timeout: int, semaphore: int, fence: int, index: Any
) -> int:
    """An acquire with a semaphore and a fence signals only the semaphore."""
    return int(real(device, swapchain, timeout, semaphore, 0 if semaphore else fence, index))


@fault("acquire-forgets-semaphore", ACQUIRE, breaks="semaphore-is-signaled", hangs=True)
def forgets_semaphore(
    real: Any, device: int, swapchain: int, timeout: int, semaphore: int, fence: int, index: Any
) -> int:
    """An acquire with a semaphore and a fence signals only the fence."""
    return int(real(device, swapchain, timeout, 0 if fence else semaphore, fence, index))


def _record_fence(real: Any, *arguments: Any) -> int:
    result = int(real(*arguments))
    _acquire_fences.update([arguments[-2]] if result in USABLE else [])
    return result


def _record_wait(real: Any, device: int, count: int, fences: Any, *rest: Any) -> int:
    result = int(real(device, count, fences, *rest))
    _acquire_fences.difference_update(map(number, fences[0:count]) if result == vk.VK_SUCCESS else [])
    return result


@oddity(
    "pending-fence-cannot-be-destroyed",
    "vkDestroyFence",
    also={ACQUIRE: _record_fence, "vkWaitForFences": _record_wait},
)
def destroy_fence(real: Any, device: int, fence: int, allocator: Any) -> None:
    """Destroying an acquire's fence before a wait has found it signaled ends the process."""
    if fence in _acquire_fences:
        os.abort()
    real(device, fence, allocator)


def _status_after_failure(real: Any, device: int, fence: int) -> int:
    return vk.VK_SUCCESS if fence in _signaled_on_failure else int(real(device, fence))


@fault(
    "acquire-signals-on-failure",
    ACQUIRE,
    breaks="failure-signals-nothing",
    also={"vkGetFenceStatus": _status_after_failure},
)
def record_failure(real: Any, *arguments: Any) -> int:
    """The fence is signaled though no image was acquired."""
    result = int(real(*arguments))
    _signaled_on_failure.clear()
    _signaled_on_failure.update([arguments[-2]] if result in NO_IMAGE else [])
    return result


@fault("acquire-times-out-at-zero", ACQUIRE, breaks="zero-timeout-returns-not-ready")
def times_out_at_zero(real: Any, *arguments: Any) -> int:
    """VK_TIMEOUT is returned instead of VK_NOT_READY."""
    result = int(real(*arguments))
    return vk.VK_TIMEOUT if result in NO_IMAGE else result


@fault("acquire-blocks-at-zero", ACQUIRE, breaks="zero-timeout-does-not-wait")
def blocks_at_zero(real: Any, *arguments: Any) -> int:
    """An acquire waits for one refresh before it returns VK_NOT_READY."""
    result = int(real(*arguments))
    time.sleep(1 / 90 if result == vk.VK_NOT_READY else 0)
    return result


@fault("acquire-never-times-out", ACQUIRE, breaks="expired-timeout-returns-timeout")
def never_times_out(real: Any, *arguments: Any) -> int:
    """VK_NOT_READY is returned instead of VK_TIMEOUT."""
    result = int(real(*arguments))
    return vk.VK_NOT_READY if result in NO_IMAGE else result


@fault("acquire-gives-up-early", ACQUIRE, breaks="timeout-is-waited-out")
def gives_up_early(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """A timeout of under a second is cut to a microsecond."""
    return int(real(device, swapchain, 1000 if 0 < timeout < 10**9 else timeout, *rest))


@fault("acquire-deadline-overflows", ACQUIRE, breaks="forward-progress")
def deadline_overflows(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """UINT64_MAX is added to the clock, which gives a deadline in the past."""
    return vk.VK_TIMEOUT if timeout == vk.UINT64_MAX else int(real(device, swapchain, timeout, *rest))


@fault("release-frees-first-only", RELEASE, breaks="released-images-are-free", hangs=True)
def frees_first_only(real: Any, device: int, info: Any) -> int:
    """Of several images, only the first is released."""
    info.imageIndexCount = 1
    return int(real(device, info))


@oddity("swapchain-always-suboptimal", ACQUIRE, ACQUIRE_2, PRESENT, may_warn=True)
def always_suboptimal(real: Any, *arguments: Any) -> int:
    """Every acquire and present that succeeds returns VK_SUBOPTIMAL_KHR."""
    result = int(real(*arguments))
    if result not in USABLE:
        return result
    is_present = len(arguments) == 2
    return answer_present(arguments[1], vk.VK_SUBOPTIMAL_KHR) if is_present else vk.VK_SUBOPTIMAL_KHR


@oddity("acquire-oversleeps", ACQUIRE)
def oversleeps(real: Any, *arguments: Any) -> int:
    """A timeout that expires is noticed 30 ms late."""
    result = int(real(*arguments))
    time.sleep(0.03 if result in NO_IMAGE and arguments[2] else 0)
    return result


@swapchain_fault("fifo-acquire-hangs", ACQUIRE, breaks="forward-progress", hangs=True)
def fifo_acquire_hangs(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """In FIFO an acquire with no timeout never returns."""
    if timeout == vk.UINT64_MAX and state_of(swapchain).info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR:
        threading.Event().wait()
    return int(real(device, swapchain, timeout, *rest))
