"""Submissions that a hook makes itself, to signal what the driver has not."""

from collections.abc import Sequence
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi, pointer_to
from vkverdict.faults.model import Hook

_last: list[Any] = []


def submit_one(
    real: Any,
    queue: int,
    waits: Sequence[int] = (),
    buffers: Sequence[int] = (),
    signals: Sequence[int] = (),
    fence: int = 0,
) -> int:
    arrays = {
        "pWaitSemaphores": ffi.new("uint64_t[]", list(waits)),
        "pWaitDstStageMask": ffi.new("uint32_t[]", [vk.VK_PIPELINE_STAGE_ALL_COMMANDS_BIT] * len(waits)),
        "pCommandBuffers": ffi.new("uintptr_t[]", list(buffers)),
        "pSignalSemaphores": ffi.new("uint64_t[]", list(signals)),
    }
    info = ffi.new(pointer_to("VkSubmitInfo"), {"sType": vk.VK_STRUCTURE_TYPE_SUBMIT_INFO})
    for name, array in arrays.items():
        setattr(info, name, ffi.cast("void *", array))
    info.waitSemaphoreCount, info.commandBufferCount = len(waits), len(buffers)
    info.signalSemaphoreCount = len(signals)
    return int(real(queue, 1, info, fence))


def submit_to_last_queue(waits: Sequence[int] = (), signals: Sequence[int] = (), fence: int = 0) -> None:
    """Needs `SUBMIT_HOOKS`."""
    real, queue = _last
    submit_one(real, queue, waits, (), signals, fence)


def _record_submit(real: Any, queue: int, *rest: Any) -> int:
    _last[:] = real, queue
    return int(real(queue, *rest))


SUBMIT_HOOKS: dict[str, Hook] = {"vkQueueSubmit": _record_submit}
