"""Faults and legal variations when the window of a swapchain is destroyed, hidden or resized."""

import threading
from collections import Counter
from functools import partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.faults.model import Hook
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    CREATE,
    DESTROY,
    PRESENT,
    answer_present,
    record_create,
    state_of,
    swapchain_fault,
    swapchain_oddity,
)
from vkverdict.faults.raw_windows import WINDOW_HOOKS, was_resized, window_of
from vkverdict.testing.swapchain import USABLE

OUT_OF_DATE, SUBOPTIMAL = vk.VK_ERROR_OUT_OF_DATE_KHR, vk.VK_SUBOPTIMAL_KHR
_swapchains_by_size = Counter[object]()


window_fault = partial(swapchain_fault, also=WINDOW_HOOKS)


def _is_gone(surface: int) -> bool:
    return bool((window := window_of(surface)) and not window.size)


def _is_hidden(swapchain: int) -> bool:
    return bool((window := window_of(state_of(swapchain).info.surface)) and window.is_hidden)


def _time_out(timeout: int) -> int:
    threading.Event().wait(None if timeout == vk.UINT64_MAX else timeout / 1e9)
    return vk.VK_TIMEOUT if timeout else vk.VK_NOT_READY


@window_fault("destroy-hangs-without-window", DESTROY, breaks="swapchain-ends-without-window", hangs=True)
def destroy_hangs(real: Any, device: int, swapchain: int, allocator: Any) -> None:
    """Destroying a swapchain waits for an event of its window, which is gone."""
    if swapchain and _is_gone(state_of(swapchain).info.surface):
        threading.Event().wait()
    real(device, swapchain, allocator)


@window_fault("acquire-starves-without-window", ACQUIRE, breaks="frames-end-without-window", hangs=True)
def starves_without_window(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """No image comes back from a window that is gone, and no error either."""
    is_gone = _is_gone(state_of(swapchain).info.surface)
    return _time_out(timeout) if is_gone else int(real(device, swapchain, timeout, *rest))


@window_fault("create-misreports-lost-window", CREATE, breaks="creation-ends-without-window")
def misreports_lost_window(real: Any, device: int, info: Any, *rest: Any) -> int:
    """For a destroyed window, creation returns a code that the command does not have."""
    return OUT_OF_DATE if _is_gone(number(info.surface)) else record_create(real, device, info, *rest)


@window_fault("fifo-starves-while-hidden", ACQUIRE, breaks="hidden-window-takes-frames", hangs=True)
def starves_while_hidden(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """In FIFO, the images that are presented to an unmapped window never come back."""
    state = state_of(swapchain)
    state.notes["lost"] = state.notes.get("lost", 0) + 1 if _is_hidden(swapchain) else 0
    if (
        state.info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
        and state.notes["lost"] > state.info.minImageCount
    ):
        return _time_out(timeout)
    return int(real(device, swapchain, timeout, *rest))


@window_fault("present-needs-shown-window", PRESENT, breaks=f"{ACQUIRE}.unseen-window-takes-frames")
def needs_shown_window(real: Any, queue: int, info: Any) -> int:
    """A window that is unmapped at a swapchain's first present counts as lost."""
    was_hidden = state_of(swapchain := info.pSwapchains[0]).notes.setdefault("hidden", _is_hidden(swapchain))
    result = int(real(queue, info))
    return answer_present(info, vk.VK_ERROR_SURFACE_LOST_KHR) if was_hidden else result


@window_fault("present-stays-hidden", PRESENT, breaks="picture-returns-with-window")
def stays_hidden(real: Any, queue: int, info: Any) -> int:
    """The first present after a window is mapped again fails."""
    notes, is_hidden = state_of(info.pSwapchains[0]).notes, _is_hidden(info.pSwapchains[0])
    was_hidden, notes["hidden"] = notes.get("hidden"), is_hidden
    result = int(real(queue, info))
    return answer_present(info, vk.VK_ERROR_UNKNOWN) if was_hidden and not is_hidden else result


@swapchain_oddity("hiding-outdates-swapchain", PRESENT, also=WINDOW_HOOKS)
def hiding_outdates(real: Any, queue: int, info: Any) -> int:
    """A swapchain goes out of date when its window is unmapped."""
    result, swapchain = int(real(queue, info)), info.pSwapchains[0]
    is_hidden = _is_hidden(swapchain)
    was_hidden = state_of(swapchain).notes.setdefault("hidden", is_hidden)
    return answer_present(info, OUT_OF_DATE) if is_hidden and not was_hidden else result


def _record_first_size(real: Any, device: int, info: Any, *rest: Any) -> int:
    if window := window_of(number(info.surface)):
        window.first_size = window.first_size or window.size
    return record_create(real, device, info, *rest)


@window_fault(
    "resize-outdates-for-good",
    ACQUIRE,
    breaks=f"{CREATE}.swapchains-follow-resizes",
    also={**WINDOW_HOOKS, CREATE: _record_first_size},
)
def always_out_of_date(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """The surface keeps its first size, so that every swapchain after a resize is out of date."""
    window = window_of(state_of(swapchain).info.surface)
    return (
        OUT_OF_DATE
        if window and window.size not in ((), window.first_size)
        else int(real(device, swapchain, *rest))
    )


@swapchain_oddity("resize-is-noticed-late", ACQUIRE, also={**WINDOW_HOOKS, CREATE: _record_first_size})
def noticed_late(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """The first two swapchains of each new size are out of date at once."""
    state = state_of(swapchain)
    window = window_of(state.info.surface)
    if window and window.size not in ((), window.first_size) and not was_resized(swapchain):
        place = state.info.surface, window.size
        if "is late" not in state.notes:
            state.notes["is late"] = _swapchains_by_size[place] < 2
            _swapchains_by_size[place] += 1
        if state.notes["is late"]:
            return OUT_OF_DATE
    return int(real(device, swapchain, *rest))


@swapchain_oddity(
    "changed-window-times-out",
    ACQUIRE,
    may_warn=True,
    also=WINDOW_HOOKS,
    reaches=("*.frames-end-when-out-of-date.*", "*-window-takes-frames.*", "*.picture-returns-with-window.*"),
)
def hidden_times_out(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """On an unmapped or resized window, only an acquire with no timeout waits long enough for an image."""
    is_slow = 0 < timeout < vk.UINT64_MAX and (_is_hidden(swapchain) or was_resized(swapchain))
    return vk.VK_TIMEOUT if is_slow else int(real(device, swapchain, timeout, *rest))


def _suboptimal_without(*, semaphore: bool) -> Hook:
    def hook(
        real: Any, device: int, swapchain: int, timeout: int, signal: int, fence: int, index: Any
    ) -> int:
        if not was_resized(swapchain):
            return int(real(device, swapchain, timeout, signal, fence, index))
        result = int(real(device, swapchain, timeout, 0 if semaphore else signal, 0, index))
        return SUBOPTIMAL if result in USABLE else result

    unsignaled = "fence or semaphore" if semaphore else "fence"
    hook.__doc__ = f"After a resize, acquire returns VK_SUBOPTIMAL_KHR and signals no {unsignaled}."
    return hook


for _name, _semaphore in (
    ("suboptimal-acquire-signals-nothing", True),
    ("suboptimal-acquire-forgets-fence", False),
):
    window_fault(_name, ACQUIRE, breaks="suboptimal-acquire-signals", hangs=True)(
        _suboptimal_without(semaphore=_semaphore)
    )


@window_fault("suboptimal-present-keeps-image", PRESENT, breaks="suboptimal-swapchain-goes-on", hangs=True)
def keeps_image(real: Any, queue: int, info: Any) -> int:
    """A present to a resized window returns VK_SUBOPTIMAL_KHR, and never gives the image back."""
    if info.swapchainCount > 1 or not was_resized(info.pSwapchains[0]):
        return int(real(queue, info))
    return answer_present(info, SUBOPTIMAL)


@window_fault("present-stops-at-trouble", PRESENT, breaks="trouble-spares-other-swapchains")
def stops_at_trouble(real: Any, queue: int, info: Any) -> int:
    """The swapchains after a retired one in a present get its result."""
    result = int(real(queue, info))
    return answer_present(info, OUT_OF_DATE) if state_of(info.pSwapchains[0]).retired else result


@swapchain_oddity("retired-present-is-refused", PRESENT)
def refuses_retired(real: Any, queue: int, info: Any) -> int:
    """A present to a retired swapchain is out of date, and still waits for its semaphores."""
    result = int(real(queue, info))
    retired = [state_of(one).retired for one in info.pSwapchains[0 : info.swapchainCount]]
    for entry in (entry for entry, is_retired in enumerate(retired) if is_retired and info.pResults):
        info.pResults[entry] = OUT_OF_DATE
    return OUT_OF_DATE if any(retired) and result in USABLE else result


@window_fault("acquire-reports-resize-once", ACQUIRE, breaks="frames-end-when-out-of-date", hangs=True)
def reports_once(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """Only one acquire reports a resize. The next one waits for an image that never comes."""
    if not was_resized(swapchain):
        return int(real(device, swapchain, timeout, *rest))
    notes = state_of(swapchain).notes
    was_told, notes["told"] = notes.get("told"), True
    return _time_out(timeout) if was_told else OUT_OF_DATE
