"""Simulates queues that run beside each other and beside the presentation engine, on a driver with one.

On a single queue that works in order, a present comes after all earlier work whether or not it waits for its
semaphores. Here each queue hands its command buffers to the driver one at a time, so that a present or
another queue can get in between. No work is dropped, and none is delayed on purpose.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import copy_of, number
from vkverdict.faults.model import Hook
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_submissions import submit_one
from vkverdict.faults.raw_swapchains import CREATE, PRESENT

FAMILIES, QUEUES = 2, 2
Job = Future[None]
_locks: dict[int, tuple[threading.Lock, threading.Lock]] = {}
_queues: dict[int, "SimulatedQueue"] = {}
_signaled_by: dict[int, Job] = {}
_wait_idle: dict[int, Any] = {}
"""By device, the driver's vkQueueWaitIdle."""


@contextmanager
def the_drivers_queue(device: int) -> Iterator[None]:
    """Two locks, so that a thread which has just had its turn cannot take the next as well."""
    turnstile, lock = _locks.setdefault(device, (threading.Lock(), threading.Lock()))
    with turnstile:
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


class SimulatedQueue:
    def __init__(self, device: int, real: int) -> None:
        self.device, self.real = device, real
        self._thread: ThreadPoolExecutor | None = None
        self._last: list[Job] = []

    @property
    def is_busy(self) -> bool:
        return not all(job.done() for job in self._last)

    def enqueue(self, work: Callable[[], None]) -> Job:
        self._thread = self._thread or ThreadPoolExecutor(1)
        self._last = [self._thread.submit(work)]
        return self._last[0]

    def drain(self) -> None:
        wait(self._last)


def queue_of(handle: Any) -> SimulatedQueue:
    return _queues[number(handle)]


def semaphores_of(info: Any) -> list[int]:
    """Those that a present or a submission waits for."""
    return [number(info.pWaitSemaphores[index]) for index in range(info.waitSemaphoreCount)]


def unfinished_work(semaphores: Sequence[int]) -> list[Job]:
    """The submissions that have yet to signal those semaphores."""
    jobs = (_signaled_by.get(semaphore) for semaphore in semaphores)
    return [job for job in jobs if job and not job.done()]


def present_with(real: Any, queue: Any, info: Any, semaphores: Sequence[int]) -> int:
    """Presents once those semaphores are signaled. The driver hears of no other."""
    wait(unfinished_work(semaphores))
    changed, handles = copy_of(info), ffi.new("uint64_t[]", list(semaphores))
    changed.waitSemaphoreCount, changed.pWaitSemaphores = len(semaphores), handles
    with the_drivers_queue(queue_of(queue).device):
        return int(real(queue_of(queue).real, changed))


def _submit(real: Any, handle: Any, count: int, infos: Any, fence: int) -> int:
    queue = queue_of(handle)
    waits = [one for index in range(count) for one in semaphores_of(infos[index])]
    buffers = [
        number(one.pCommandBuffers[n]) for one in infos[0:count] for n in range(one.commandBufferCount)
    ]
    signals = [
        number(one.pSignalSemaphores[n]) for one in infos[0:count] for n in range(one.signalSemaphoreCount)
    ]
    earlier = unfinished_work(waits)
    if len(buffers) < 2 and not earlier and not queue.is_busy:
        with the_drivers_queue(queue.device):
            return int(real(queue.real, count, infos, fence))

    def run() -> None:
        wait(earlier)
        for index, buffer in enumerate(buffers):
            with the_drivers_queue(queue.device):
                submit_one(real, queue.real, () if index else waits, [buffer])
                _wait_idle[queue.device](queue.real)
        with the_drivers_queue(queue.device):
            submit_one(real, queue.real, () if buffers else waits, (), signals, fence)

    _signaled_by.update(dict.fromkeys(signals, queue.enqueue(run)))
    return vk.VK_SUCCESS


def _queue_wait_idle(real: Any, handle: Any) -> int:
    (queue := queue_of(handle)).drain()
    with the_drivers_queue(queue.device):
        return int(real(queue.real))


def _device_wait_idle(real: Any, device: Any) -> int:
    for queue in [one for one in _queues.values() if one.device == number(device)]:
        queue.drain()
    with the_drivers_queue(number(device)):
        return int(real(device))


def _get_command(real: Any, device: Any, name: Any) -> Any:
    if number(device) not in _wait_idle:
        _wait_idle[number(device)] = ffi.cast("int32_t (*)(uintptr_t)", real(device, b"vkQueueWaitIdle"))
    return real(device, name)


def _get_queue(real: Any, device: Any, family: int, index: int, out: Any) -> None:
    """The handles are addresses within the driver's own queue, so no two devices have the same."""
    real(device, 0, 0, out)
    handle = number(out[0]) + QUEUES * family + index
    if handle not in _queues or _queues[handle].device != number(device):
        _queues[handle] = SimulatedQueue(number(device), number(out[0]))
    ffi.cast("uintptr_t *", out)[0] = handle


def _list_families(query: RawQuery) -> int:
    family = query.item(_with_queues(query, first := query.items()[0]), like=first)
    return query.deliver([family] * FAMILIES)


def _with_queues(query: RawQuery, item: bytes) -> Any:
    family = query.value(item)
    if query.header:
        return family.but(queueFamilyProperties=family.queueFamilyProperties.but(queueCount=QUEUES))
    return family.but(queueCount=QUEUES)


def _create_device(real: Any, gpu: Any, info: Any, *rest: Any) -> int:
    changed, queue = copy_of(info), copy_of(info.pQueueCreateInfos)
    queue.queueFamilyIndex, queue.queueCount = 0, 1
    changed.queueCreateInfoCount, changed.pQueueCreateInfos = 1, queue
    return int(real(gpu, changed, *rest))


def _with_members(**members: int) -> Hook:
    """For a command that takes a device and a create info."""

    def hook(real: Any, device: Any, info: Any, *rest: Any) -> int:
        changed = copy_of(info)
        for name, value in members.items():
            setattr(changed, name, value)
        return int(real(device, changed, *rest))

    return hook


def _about_first_family(real: Any, gpu: Any, _family: int, *rest: Any) -> int:
    return int(real(gpu, 0, *rest))


_LISTS = "vkGetPhysicalDeviceQueueFamilyProperties", "vkGetPhysicalDeviceQueueFamilyProperties2"
_SUPPORT_QUERIES = (
    "vkGetPhysicalDeviceSurfaceSupportKHR",
    *(f"vkGetPhysicalDevice{one}PresentationSupportKHR" for one in ("Xcb", "Xlib", "Wayland", "Win32")),
)

QUEUE_HOOKS: dict[str, Hook] = {
    "vkGetDeviceProcAddr": _get_command,
    "vkGetDeviceQueue": _get_queue,
    "vkQueueSubmit": _submit,
    "vkQueueWaitIdle": _queue_wait_idle,
    "vkDeviceWaitIdle": _device_wait_idle,
    PRESENT: lambda real, queue, info: present_with(real, queue, info, semaphores_of(info)),
}
"""A queue that works beside the presentation engine. A fault replaces the hook of the present."""
FAMILY_HOOKS: dict[str, Hook] = {
    **QUEUE_HOOKS,
    **{command: on_array(command)(_list_families) for command in _LISTS},
    **dict.fromkeys(_SUPPORT_QUERIES, _about_first_family),
    "vkCreateDevice": _create_device,
    "vkCreateCommandPool": _with_members(queueFamilyIndex=0),
    CREATE: _with_members(imageSharingMode=vk.VK_SHARING_MODE_EXCLUSIVE),
}
"""The same with two families of two queues. The driver sees only its own first queue."""
