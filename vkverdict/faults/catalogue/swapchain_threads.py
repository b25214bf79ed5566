"""State that a driver shares between threads without a lock, ties to one thread, or locks for too long."""

import threading
import time
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, PRESENT, answer_present
from vkverdict.testing.surface.queries import CAPABILITIES, SUPPORT

_lock, _scratch, _thread_state = threading.Lock(), ffi.new("VkSurfaceCapabilitiesKHR *"), threading.local()


def _yield_thread() -> None:
    """Lets other threads run, as a driver does when it waits for the window system."""
    time.sleep(0 if threading.current_thread() is threading.main_thread() else 0.002)


@fault("capabilities-pass-through-a-static", CAPABILITIES, breaks="threads-get-the-same-answers")
def through_a_static(real: Any, gpu: int, surface: int, capabilities: Any) -> int:
    """Every query builds its answer in one static structure."""
    result = int(real(gpu, surface, _scratch))
    _yield_thread()
    capabilities[0] = _scratch[0]
    return result


_is_set_up: dict[int, bool] = {}


@fault("server-is-set-up-without-a-lock", SUPPORT, breaks="first-queries-can-overlap")
def set_up_without_lock(real: Any, gpu: int, family: int, surface: int, supported: Any) -> int:
    """The first query publishes its record of the server before it has filled it in."""
    is_first, was_set_up = surface not in _is_set_up, _is_set_up.setdefault(surface, False)
    result = int(real(gpu, family, surface, supported))
    if is_first:
        _yield_thread()
        _is_set_up[surface] = True
    elif not was_set_up:
        supported[0] = vk.VK_FALSE
    return result


@fault("one-swapchain-is-made-at-a-time", CREATE, breaks="windows-work-side-by-side")
def refuses_overlap(real: Any, *arguments: Any) -> int:
    """A window counts as in use while a swapchain is being made for any other."""
    if not _lock.acquire(blocking=False):
        return vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR
    try:
        _yield_thread()
        return int(real(*arguments))
    finally:
        _lock.release()


def _acquire_for_this_thread(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    vars(_thread_state)[str(swapchain)] = True
    return int(real(device, swapchain, *rest))


@fault(
    "acquired-image-is-thread-local",
    PRESENT,
    breaks="swapchain-passes-between-threads",
    also={ACQUIRE: _acquire_for_this_thread},
)
def thread_local(real: Any, queue: int, info: Any) -> int:
    """Except on the main thread, only the thread that has acquired from a swapchain can present to it."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_main or str(number(info.pSwapchains[0])) in vars(_thread_state):
        return int(real(queue, info))
    return answer_present(info, vk.VK_ERROR_UNKNOWN)


@fault("acquire-holds-device-lock", ACQUIRE, breaks="blocked-acquire-holds-up-nothing", hangs=True)
def locked(real: Any, *arguments: Any) -> int:
    """An acquire keeps a lock on all swapchains while it waits."""
    with _lock:
        return int(real(*arguments))


@oddity(
    "window-system-calls-take-turns",
    CREATE,
    PRESENT,
    CAPABILITIES,
    reaches=("*threads*", "*side-by-side*", "*holds-up*"),
)
def take_turns(real: Any, *arguments: Any) -> int:
    """One lock guards creation, presents and capability queries."""
    return locked(real, *arguments)
