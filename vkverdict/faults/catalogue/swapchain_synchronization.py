"""Presents that do not wait for their semaphores, and old frames that come back."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import wait
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, copy_of, number
from vkverdict.faults.model import Hook, Injection, fault, register
from vkverdict.faults.raw_submissions import SUBMIT_HOOKS, submit_to_last_queue
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    CREATE,
    PRESENT,
    answer_present,
    present_one,
    record_create,
    state_of,
    swapchain_fault,
)
from vkverdict.faults.raw_windows import WINDOW_HOOKS, was_resized
from vkverdict.faults.simulations.fake_extension import BASIC_CASES, stacked
from vkverdict.faults.simulations.present_waits import SIMULATION, WaitEngine
from vkverdict.faults.simulations.queues import (
    FAMILY_HOOKS,
    QUEUE_HOOKS,
    present_with,
    queue_of,
    semaphores_of,
    the_drivers_queue,
    unfinished_work,
)
from vkverdict.testing.swapchain import PRESENT_FENCES
from vkverdict.testing.swapchain.present_waits import WAIT

_WAITED, _OTHER_QUEUES = f"{PRESENT}.semaphores-are-waited-for", f"{PRESENT}.other-queues-are-waited-for"
_FENCE = f"{PRESENT}.present-fence-follows-semaphores"
_CASES = (f"{_WAITED}.*", f"{_OTHER_QUEUES}.*", "*-follows-semaphores.*", "*.present-fence*", BASIC_CASES)
_left_signaled: set[int] = set()

register(
    Injection(
        "more-queues",
        "The device has two families of two queues, which run beside each other.",
        hooks=FAMILY_HOOKS,
        reaches=(*_CASES, "*.refused-present-uses-its-semaphore.*", "*.combination-works.*"),
    )
)


def _present_fault(name: str, breaks: str, hooks: Mapping[str, Hook] = QUEUE_HOOKS) -> Callable[[Hook], Hook]:
    """The function is the present of a device whose queues work beside the presentation engine."""

    def add(present: Hook) -> Hook:
        all_hooks = stacked({CREATE: record_create, **WINDOW_HOOKS}, {**hooks, PRESENT: present})
        register(Injection(name, present.__doc__ or "", breaks, all_hooks, reaches=_CASES, hangs=True))
        return present

    return add


@_present_fault("present-ignores-semaphores", _WAITED)
def ignores_semaphores(real: Any, queue: int, info: Any) -> int:
    """A present waits for none of its semaphores."""
    return present_with(real, queue, info, [])


@_present_fault("present-waits-for-first-semaphore", _WAITED)
def waits_for_first(real: Any, queue: int, info: Any) -> int:
    """A present waits only for the first of its semaphores."""
    return present_with(real, queue, info, semaphores_of(info)[:1])


@_present_fault("present-waits-for-last-semaphore", _WAITED)
def waits_for_last(real: Any, queue: int, info: Any) -> int:
    """A present waits only for the last of its semaphores."""
    return present_with(real, queue, info, semaphores_of(info)[-1:])


@_present_fault("present-follows-its-own-queue", _OTHER_QUEUES, FAMILY_HOOKS)
def follows_own_queue(real: Any, queue: int, info: Any) -> int:
    """A present waits for the earlier work of its own queue, and not for its semaphores."""
    queue_of(queue).drain()
    return present_with(real, queue, info, [])


@fault("present-drops-semaphores", PRESENT, breaks="other-devices-are-waited-for", hangs=True)
def drops_semaphores(real: Any, queue: int, info: Any) -> int:
    """The driver sees no wait semaphores, and nothing else changes."""
    changed = copy_of(info)
    changed.waitSemaphoreCount = 0
    return int(real(queue, changed))


@_present_fault("retired-present-skips-semaphores", f"{_FENCE}.xcb.retired")
def retired_skips(real: Any, queue: int, info: Any) -> int:
    """A present to a retired swapchain signals its fence with no wait for its semaphores."""
    return present_with(
        real, queue, info, [] if state_of(info.pSwapchains[0]).retired else semaphores_of(info)
    )


@_present_fault("resized-present-skips-semaphores", f"{_FENCE}.xcb.resized")
def resized_skips(real: Any, queue: int, info: Any) -> int:
    """A present to a resized window signals its fence with no wait for its semaphores."""
    return present_with(real, queue, info, [] if was_resized(info.pSwapchains[0]) else semaphores_of(info))


@_present_fault("retired-present-leaves-semaphore", f"{PRESENT}.refused-present-uses-its-semaphore")
def leaves_semaphore(real: Any, queue: int, info: Any) -> int:
    """A present to a retired swapchain is refused before it waits, so its semaphore stays signaled."""
    semaphores = semaphores_of(info)
    if info.swapchainCount == 1 and not info.pNext and state_of(info.pSwapchains[0]).retired:
        _left_signaled.update(semaphores)
        return answer_present(info, vk.VK_ERROR_OUT_OF_DATE_KHR)
    pending = [one for one in semaphores if one not in _left_signaled]
    _left_signaled.difference_update(semaphores)
    return present_with(real, queue, info, pending)


@_present_fault(
    "ready-present-overtakes",
    f"{PRESENT}.present-fences-signal-in-order",
    stacked(QUEUE_HOOKS, SUBMIT_HOOKS),
)
def overtakes(real: Any, queue: int, info: Any) -> int:
    """A present fence is signaled as soon as its own semaphores are, ahead of earlier presents."""
    fences, semaphores = chained(info, PRESENT_FENCES), semaphores_of(info)
    if not (fences and info.swapchainCount == 1 and (work := unfinished_work(semaphores))):
        return present_with(real, queue, info, semaphores)
    own, swapchain, index, fence = (
        queue_of(queue),
        info.pSwapchains[0],
        info.pImageIndices[0],
        fences.pFences[0],
    )

    def present_later() -> None:
        wait(work)
        with the_drivers_queue(own.device):
            present_one(real, own.real, swapchain, index)
            submit_to_last_queue(waits=semaphores, fence=number(fence))

    own.enqueue(present_later)
    return answer_present(info, vk.VK_SUCCESS)


@_present_fault("unthrottled-present-skips-semaphores", f"{ACQUIRE}.reacquired-image-follows-semaphores")
def unthrottled_skips(real: Any, queue: int, info: Any) -> int:
    """Outside FIFO a present does not wait, so its image is free again while it is still drawn on."""
    is_fifo = state_of(info.pSwapchains[0]).info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
    return present_with(real, queue, info, semaphores_of(info) if is_fifo else [])


register(
    Injection(
        "present-id-skips-semaphores",
        "A present does not wait for its semaphores, so its id completes while the frame is still drawn.",
        f"{WAIT}.id-follows-semaphores",
        stacked(SIMULATION.hooks_with(WaitEngine), {**QUEUE_HOOKS, PRESENT: ignores_semaphores}),
        reaches=(f"{WAIT}.id-follows-semaphores.*", BASIC_CASES),
        hangs=True,
    )
)


@swapchain_fault("old-frame-flashes", PRESENT, breaks="frames-appear-in-order")
def old_frame_flashes(real: Any, queue: int, info: Any) -> int:
    """Every twelfth frame is shown late, after the one that follows it."""
    swapchain = state_of(info.pSwapchains[0])
    if info.swapchainCount > 1 or info.pNext or swapchain.retired:
        return int(real(queue, info))
    if swapchain.count_call() % 12 == 0 and swapchain.info.minImageCount > 3:
        swapchain.notes["late"] = info.pImageIndices[0]
        return answer_present(info, vk.VK_SUCCESS)
    result = int(real(queue, info))
    if "late" in swapchain.notes:
        time.sleep(0.002)
        present_one(real, queue, info.pSwapchains[0], swapchain.notes.pop("late"))
    return result
