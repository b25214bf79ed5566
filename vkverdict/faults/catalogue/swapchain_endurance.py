"""Faults and legal variations that show only over time: long loops, leaks and frame pacing."""

import os
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained, copy_of, number
from vkverdict.faults.model import fault
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    CREATE,
    DESTROY,
    PRESENT,
    state_of,
    swapchain_fault,
    swapchain_oddity,
)
from vkverdict.faults.raw_windows import WINDOW_HOOKS, window_of
from vkverdict.faults.simulations.fake_extension import hidden
from vkverdict.faults.simulations.present_waits import SIMULATION, WaitEngine
from vkverdict.reference.host_memory import take_memory
from vkverdict.system import GuardedPages
from vkverdict.testing.surface import CAPABILITIES
from vkverdict.testing.swapchain import PRESENT_FENCES, USABLE
from vkverdict.testing.swapchain.present_waits import WAIT

FIFO, MAILBOX = vk.VK_PRESENT_MODE_FIFO_KHR, vk.VK_PRESENT_MODE_MAILBOX_KHR
_leaked: list[object] = []
_swapchains_of = Counter[int]()
_surfaces_of = Counter[int]()
_device_allocators: dict[int, Any] = {}
_unthrottled: set[int] = set()
_late_fences: dict[int, float] = {}


@swapchain_fault("frame-counter-wraps", ACQUIRE, breaks=f"{PRESENT}.frames-go-on")
def frame_counter_wraps(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """Frames are counted in nine bits, and from the 512th on none finds an image."""
    return vk.VK_TIMEOUT if state_of(swapchain).count_call() >= 512 else int(real(device, swapchain, *rest))


@swapchain_fault("present-fences-run-out", PRESENT, breaks="frames-go-on.xcb.present-fence", hangs=True)
def fences_run_out(real: Any, queue: int, info: Any) -> int:
    """A swapchain has room for 512 present fences, and later ones are never signaled."""
    if chained(info, PRESENT_FENCES) and state_of(info.pSwapchains[0]).count_call() > 512:
        with hidden(info, PRESENT_FENCES):
            return int(real(queue, info))
    return int(real(queue, info))


@SIMULATION.variant("present-ids-run-out", f"{WAIT}.ids-go-on", hangs=True)
class IdsRunOut(WaitEngine):
    """A swapchain has room for 512 ids, and later ones never complete."""

    def enqueue(self, present_id: int) -> None:
        if len(self.frames) < 512:
            super().enqueue(present_id)

    def has_frame(self, present_id: int) -> bool:
        return True


def _forget_surface(real: Any, instance: int, surface: int, allocator: Any) -> None:
    del _swapchains_of[surface]
    real(instance, surface, allocator)


@fault(
    "thirtieth-swapchain-crashes",
    CREATE,
    breaks="swapchains-go-on",
    also={"vkDestroySurfaceKHR": _forget_surface},
)
def thirtieth_crashes(real: Any, device: int, info: Any, *rest: Any) -> int:
    """A surface has a table of its swapchains, and destroyed ones are never removed."""
    _swapchains_of[number(info.surface)] += 1
    if _swapchains_of[number(info.surface)] == 30:
        os.abort()
    return int(real(device, info, *rest))


@fault("window-runs-out-of-surfaces", "vkCreateXcbSurfaceKHR", breaks=f"{CREATE}.surfaces-go-on")
def runs_out_of_surfaces(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """A window has a table of 32 surfaces, and destroyed ones are never removed."""
    _surfaces_of[info.window] += 1
    return os.abort() if _surfaces_of[info.window] > 32 else int(real(instance, info, *rest))


@swapchain_fault("polling-finds-nothing", ACQUIRE, breaks="polling-gives-an-image", hangs=True)
def polling_finds_nothing(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """Images come back from the server only during an acquire that may wait."""
    finds_nothing = not timeout and state_of(swapchain).count_call() > state_of(swapchain).info.minImageCount
    return vk.VK_NOT_READY if finds_nothing else int(real(device, swapchain, timeout, *rest))


def _leak(name: str, command: str, rule: str, summary: str, take: Callable[..., object], **also: Any) -> None:
    def hook(real: Any, *arguments: Any) -> Any:
        _leaked.append(take(*arguments))
        return real(*arguments)

    hook.__doc__ = summary
    fault(name, command, breaks=rule, also=also)(hook)


def _record_allocator(real: Any, gpu: int, info: Any, allocator: Any, device: Any) -> int:
    result = int(real(gpu, info, allocator, device))
    _device_allocators[number(device[0])] = copy_of(allocator) if allocator else ffi.NULL
    return result


def _idle_thread(*_: Any) -> None:
    threading.Thread(target=threading.Event().wait, daemon=True).start()


def _pixmap(_instance: int, surface: int, *_: Any) -> None:
    if window := window_of(surface):
        window.leak_pixmap()


_FRAMES, _SWAPCHAINS = f"{PRESENT}.frames-leave-nothing-behind", "swapchains-leave-nothing-behind"
_leak(
    "present-leaks-descriptor",
    PRESENT,
    _FRAMES,
    "Each present leaves a descriptor open.",
    lambda *_: os.dup(2),
)
_leak(
    "acquire-leaks-device-memory",
    ACQUIRE,
    _FRAMES,
    "Each acquire takes memory from the device's allocator, and never frees it.",
    lambda device, *_: take_memory(_device_allocators[number(device)]),
    vkCreateDevice=_record_allocator,
)
_leak("present-leaks-heap", PRESENT, _FRAMES, "Each present leaks 64 bytes.", lambda *_: ffi.new("char[64]"))
_leak("swapchain-leaks-thread", DESTROY, _SWAPCHAINS, "A swapchain's thread outlives it.", _idle_thread)
_leak(
    "surface-leaks-mapping",
    "vkDestroySurfaceKHR",
    "surfaces-leave-nothing-behind",
    "A page that a surface has mapped outlives it.",
    lambda *_: GuardedPages(4096),
)
_leak(
    "query-leaks-pixmap",
    CAPABILITIES,
    "queries-leave-nothing-behind",
    "Each query leaves a pixmap in the X server.",
    _pixmap,
    **WINDOW_HOOKS,
)


@swapchain_oddity("present-fills-a-cache", PRESENT)
def fills_a_cache(real: Any, queue: int, info: Any) -> int:
    """A swapchain keeps a record of each of its first 64 frames."""
    if state_of(info.pSwapchains[0]).count_call() <= 64:
        _leaked.append(ffi.new("char[256]"))
    return int(real(queue, info))


@fault("fifo-stays-unthrottled", CREATE, breaks=f"{PRESENT}.fifo-waits-for-the-display")
def stays_unthrottled(real: Any, device: int, info: Any, *rest: Any) -> int:
    """Once a surface has had a MAILBOX swapchain, FIFO no longer waits there."""
    if info.presentMode == MAILBOX:
        _unthrottled.add(number(info.surface))
    changed = copy_of(info)
    if info.presentMode == FIFO and number(info.surface) in _unthrottled:
        changed.presentMode = MAILBOX
    return int(real(device, changed, *rest))


@fault("switch-to-fifo-is-ignored", PRESENT, breaks="switch-to-fifo-waits-for-the-display")
def ignores_switch(real: Any, queue: int, info: Any) -> int:
    """A present that asks for FIFO gets MAILBOX."""
    if (switch := chained(info, "VkSwapchainPresentModeInfoKHR")) and switch.pPresentModes[0] == FIFO:
        ffi.cast("uint32_t *", switch.pPresentModes)[0] = MAILBOX
    return int(real(queue, info))


def _record_late_fence(real: Any, *arguments: Any) -> int:
    result = int(real(*arguments))
    if result in USABLE and arguments[-2]:
        _late_fences[arguments[-2]] = time.monotonic() + 1 / 60
    return result


@swapchain_oddity("acquire-fence-is-a-frame-late", "vkWaitForFences", also={ACQUIRE: _record_late_fence})
def a_frame_late(real: Any, device: int, count: int, fences: Any, *rest: Any) -> int:
    """An acquire's fence is signaled one refresh after the call."""
    time.sleep(max(_late_fences.pop(number(fences[0]), 0) - time.monotonic(), 0))
    return int(real(device, count, fences, *rest))


@fault(
    "acquire-fence-hangs",
    "vkWaitForFences",
    breaks=f"{ACQUIRE}.fence-is-signaled",
    hangs=True,
    also={ACQUIRE: _record_late_fence},
)
def fence_hangs(real: Any, device: int, count: int, fences: Any, *rest: Any) -> int:
    """A wait for an acquire's fence never returns, whatever its timeout."""
    if number(fences[0]) in _late_fences:
        threading.Event().wait()
    return int(real(device, count, fences, *rest))
