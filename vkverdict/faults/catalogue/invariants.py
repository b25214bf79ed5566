"""Faults for the model. Those with `met_in` show only in a case about something else."""

import itertools
import threading
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.faults.model import fault
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    CREATE,
    PRESENT,
    answer_present,
    newest_swapchain,
    record_create,
    state_of,
    swapchain_fault,
)
from vkverdict.faults.raw_windows import WINDOW_HOOKS, was_resized, window_of
from vkverdict.faults.simulations.display_timing import SIMULATION, DisplayTimingEngine
from vkverdict.faults.simulations.present_waits import SIMULATION as WAITS
from vkverdict.faults.simulations.present_waits import WaitEngine
from vkverdict.faults.value_faults import on_output
from vkverdict.reference.host_memory import free_memory, take_memory
from vkverdict.testing.surface.queries import CAPABILITIES, FORMATS, PRESENT_MODES
from vkverdict.testing.swapchain import USABLE
from vkverdict.testing.swapchain.display_timing import REFRESH_CYCLE
from vkverdict.testing.swapchain.present_waits import WAIT

_LONG_LOOP, _RESIZES = f"{PRESENT}.frames-go-on.xcb.fifo", f"{CREATE}.swapchains-follow-resizes.xcb"
_calls = itertools.count()
_last_on_the_queue = [""]
_unsignaled: set[int] = set()


def _in(case: str) -> dict[str, Any]:
    return {"met_in": case, "reaches": (case,)}


@fault(
    "mode-query-fails", PRESENT_MODES, breaks="valid-call-succeeds", met_in=f"{PRESENT_MODES}.fifo-is-listed"
)
def mode_query_fails(real: Any, *arguments: Any) -> int:
    """Every query of the present modes returns VK_ERROR_UNKNOWN."""
    return vk.VK_ERROR_UNKNOWN


def _submit(real: Any, *arguments: Any) -> int:
    _last_on_the_queue[0] = "submit"
    return int(real(*arguments))


def _present(real: Any, *arguments: Any) -> int:
    _last_on_the_queue[0] = "present"
    return int(real(*arguments))


@fault(
    "idle-wait-fails-after-present",
    "vkQueueWaitIdle",
    breaks="error-has-a-cause",
    also={"vkQueueSubmit": _submit, PRESENT: _present},
    **_in(f"{PRESENT}.acquired-image-is-presented.xcb"),
)
def idle_wait_fails(real: Any, queue: int) -> int:
    """The wait that comes just before a swapchain is destroyed runs out of memory."""
    result = int(real(queue))
    return vk.VK_ERROR_OUT_OF_DEVICE_MEMORY if _last_on_the_queue[0] == "present" else result


@fault(
    "every-other-query-lacks-memory",
    FORMATS,
    breaks="error-has-a-cause",
    **_in(f"{PRESENT}.acquired-image-is-presented.xcb"),
)
def every_other_query_fails(real: Any, *arguments: Any) -> int:
    """A query of the formats runs out of memory, and succeeds when it is made again."""
    return int(real(*arguments)) if next(_calls) % 2 else vk.VK_ERROR_OUT_OF_HOST_MEMORY


@swapchain_fault("swapchain-goes-stale", PRESENT, breaks="error-has-a-cause", **_in(_LONG_LOOP))
def goes_stale(real: Any, queue: int, info: Any) -> int:
    """After 20 frames a swapchain is out of date, though nothing has changed."""
    result = int(real(queue, info))
    is_stale = state_of(info.pSwapchains[0]).count_call() > 20
    return answer_present(info, vk.VK_ERROR_OUT_OF_DATE_KHR) if is_stale else result


@swapchain_fault("fifo-is-always-suboptimal", PRESENT, breaks="suboptimal-has-a-cause", **_in(_LONG_LOOP))
def fifo_is_suboptimal(real: Any, queue: int, info: Any) -> int:
    """In FIFO every present is suboptimal."""
    result = int(real(queue, info))
    is_fifo = state_of(info.pSwapchains[0]).info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
    return answer_present(info, vk.VK_SUBOPTIMAL_KHR) if is_fifo and result in USABLE else result


@swapchain_fault(
    "new-swapchain-is-no-better",
    PRESENT,
    breaks="suboptimal-has-a-cause",
    **_in(f"{CREATE}.swapchains-go-on.xcb.destroyed-first"),
)
def no_better(real: Any, queue: int, info: Any) -> int:
    """The first present of each swapchain is suboptimal."""
    result = int(real(queue, info))
    is_first = state_of(info.pSwapchains[0]).count_call() == 1
    return answer_present(info, vk.VK_SUBOPTIMAL_KHR) if is_first and result in USABLE else result


@swapchain_fault(
    "present-thread-allocates",
    PRESENT,
    breaks=f"{CREATE}.callbacks-stay-in-the-call",
    **_in(f"{PRESENT}.lack-of-memory-changes-nothing.xcb"),
)
def thread_allocates(real: Any, queue: int, info: Any) -> int:
    """A thread of the swapchain's takes memory from the application's allocator."""
    allocator = state_of(info.pSwapchains[0]).allocator
    thread = threading.Thread(target=lambda: free_memory(allocator, take_memory(allocator) or []))
    thread.start()
    thread.join()
    return int(real(queue, info))


@swapchain_fault("poll-gives-held-image", ACQUIRE, breaks="held-image-is-not-returned", **_in(_LONG_LOOP))
def poll_gives_held_image(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """Two acquires in a row with a timeout of 0 give the same index."""
    result, notes = int(real(device, swapchain, timeout, *rest)), state_of(swapchain).notes
    if timeout:
        notes.clear()
    elif result in USABLE:
        rest[-1][0] = notes.setdefault("index", rest[-1][0])
    return result


@swapchain_fault(
    "lone-result-disagrees",
    PRESENT,
    breaks="result-sums-up-swapchains",
    **_in(f"{PRESENT}.each-result-is-written.xcb.one-swapchain"),
)
def lone_result_disagrees(real: Any, queue: int, info: Any) -> int:
    """A present to one swapchain returns VK_SUCCESS, and writes VK_SUBOPTIMAL_KHR to pResults."""
    result = int(real(queue, info))
    if info.swapchainCount == 1:
        answer_present(info, vk.VK_SUBOPTIMAL_KHR)
    return result


def _submit_unless_unsignaled(real: Any, queue: int, count: int, batches: Any, fence: int) -> int:
    """A real wait for a semaphore that nothing signals would hang the driver's own submit."""
    is_stuck = batches.waitSemaphoreCount and number(batches.pWaitSemaphores[0]) in _unsignaled
    return vk.VK_SUCCESS if is_stuck else int(real(queue, count, batches, fence))


@swapchain_fault(
    "replacement-signals-no-semaphore",
    ACQUIRE,
    breaks="semaphore-is-signaled",
    also={"vkQueueSubmit": _submit_unless_unsignaled},
    hangs=True,
    **_in(f"{CREATE}.old-swapchain-is-replaced.xcb.kept"),
)
def replacement_signals_nothing(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """An acquire from a swapchain that replaced another does not signal its semaphore."""
    _unsignaled.update([rest[1]] if state_of(swapchain).info.oldSwapchain else [])
    return int(real(device, swapchain, *rest))


@swapchain_fault(
    "out-of-date-swapchain-recovers",
    PRESENT,
    breaks="out-of-date-is-final",
    also=WINDOW_HOOKS,
    **_in(f"{ACQUIRE}.frames-end-when-out-of-date.xcb"),
)
def recovers(real: Any, queue: int, info: Any) -> int:
    """After a resize, one present is out of date, and the next ones succeed."""
    result, swapchain = int(real(queue, info)), info.pSwapchains[0]
    if not was_resized(swapchain):
        return result
    is_first = state_of(swapchain).count_call() == 1
    return answer_present(info, vk.VK_ERROR_OUT_OF_DATE_KHR if is_first else vk.VK_SUCCESS)


@WAITS.variant("idle-swapchain-completes-any-id", f"{WAIT}.future-id-times-out", (f"{WAIT}.future-id-*",))
class AnyIdCompletes(WaitEngine):
    """With no frame queued, a wait succeeds whatever its id."""

    def wait_result(self, present_id: int) -> int | None:
        is_idle = all(frame.id <= self.completed_id() for frame in self.frames)
        return vk.VK_SUCCESS if is_idle else super().wait_result(present_id)


@WAITS.variant(
    "present-id-completes-once",
    f"{WAIT}.frame-without-id-changes-nothing",
    (f"{WAIT}.frame-without-id-*",),
    hangs=True,
)
class CompletesOnce(WaitEngine):
    """A wait that succeeds uses up its id."""

    def wait(self, present_id: int, timeout: int) -> int:
        result = super().wait(present_id, timeout)
        self.frames = [frame for frame in self.frames if frame.id != present_id]
        return result


@on_array.fault(
    "used-surface-lists-no-fifo",
    PRESENT_MODES,
    breaks="fifo-is-listed",
    also={CREATE: record_create},
    **_in(_RESIZES),
)
def used_surface_lists_no_fifo(query: RawQuery) -> int:
    """FIFO is not listed for a surface that has had a swapchain."""
    fifo = query.item(vk.VK_PRESENT_MODE_FIFO_KHR)
    is_used = _has_had_a_swapchain(query.arguments[1])
    return query.deliver([one for one in query.items() if one != fifo]) if is_used else query.forward()


def _has_had_a_swapchain(surface: int) -> bool:
    return bool((swapchain := newest_swapchain()) and swapchain.info.surface == surface)


@on_array.fault(
    "lost-window-lists-no-format",
    FORMATS,
    breaks="some-format-is-listed",
    also=WINDOW_HOOKS,
    **_in(f"{FORMATS}.lost-window-gives-listed-code.xcb"),
)
def lost_window_lists_no_format(query: RawQuery) -> int:
    """Once the window is gone, the query succeeds with an empty list."""
    window = window_of(query.arguments[1])
    return query.deliver([]) if window and not window.size else query.forward()


@on_output.fault(
    "one-pixel-window-has-no-layers",
    CAPABILITIES,
    breaks="array-layers-are-positive",
    **_in(_RESIZES),
)
def no_layers(found: Any) -> None:
    """maxImageArrayLayers is 0 for a window of one pixel."""
    found.maxImageArrayLayers *= found.currentExtent.width != 1


@SIMULATION.variant("mode-rate-is-rounded", f"{REFRESH_CYCLE}.rate-fits-refresh-cycle")
class RateIsRounded(DisplayTimingEngine):
    """A display runs at 59.69 Hz, and its mode is listed as 60."""

    cycle = 10**12 // 59_690


@on_array.fault(
    "device-is-counted-and-not-listed", "vkEnumeratePhysicalDevices", breaks="null-array-gives-count"
)
def device_is_not_listed(query: RawQuery) -> int:
    """The device is counted, and then left out of the array."""
    return query.deliver([]) if query.array else query.forward()
