"""Swapchain calls as a driver sees them, for hooks that need to know what came before."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi, pointer_to
from vkverdict.api.callbacks import copy_of, load, number
from vkverdict.api.values import Struct
from vkverdict.faults.model import Hook, fault, oddity

CREATE, ACQUIRE, PRESENT = "vkCreateSwapchainKHR", "vkAcquireNextImageKHR", "vkQueuePresentKHR"
USABLE = (vk.VK_SUCCESS, vk.VK_SUBOPTIMAL_KHR)


@dataclass
class Known:
    """What a driver would know of a swapchain."""

    info: Struct
    allocator: Any
    retired: bool = False
    held: list[int] = field(default_factory=list)
    """Kept only where `note_acquire` is a hook."""
    notes: dict[str, Any] = field(default_factory=dict)


_known: dict[int, Known] = {}


def known(swapchain: Any) -> Known:
    return _known[number(swapchain)]


def newest() -> Known | None:
    """For a hook on a command that names no swapchain."""
    return next(reversed(_known.values()), None)


def note_create(real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
    if number(info.oldSwapchain):
        known(info.oldSwapchain).retired = True
    result = int(real(device, info, allocator, swapchain))
    if result == vk.VK_SUCCESS:
        kept = copy_of(allocator) if allocator else ffi.NULL
        _known.pop(swapchain[0], None)
        _known[swapchain[0]] = Known(load(info, "VkSwapchainCreateInfoKHR"), kept)
    return result


def note_acquire(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    result = int(real(device, swapchain, *rest))
    if result in USABLE:
        known(swapchain).held.append(rest[-1][0])
    return result


def present_alone(real: Any, queue: int, swapchain: Any, index: int) -> int:
    handles, indices = ffi.new("uint64_t[]", [swapchain]), ffi.new("uint32_t[]", [index])
    members = {"swapchainCount": 1, "pSwapchains": handles, "pImageIndices": indices}
    s_type = vk.VK_STRUCTURE_TYPE_PRESENT_INFO_KHR
    return int(real(queue, ffi.new(pointer_to("VkPresentInfoKHR"), {"sType": s_type, **members})))


def answer_present(info: Any, result: int) -> int:
    """Gives every swapchain that result."""
    for entry in range(info.swapchainCount if info.pResults else 0):
        info.pResults[entry] = result
    return result


def swapchain_fault(
    name: str, *commands: str, breaks: str = "", waits: bool = False, may_warn: bool = False, **others: Hook
) -> Callable[[Hook], Hook]:
    """As `fault`, or `oddity` with nothing that it breaks, for a hook that may ask `known`.

    `others` are further hooks, by command. With `waits` it shows only when a case's patience runs out.
    """
    also = {CREATE: note_create, **others}
    if breaks:
        return fault(name, *commands, breaks=breaks, hangs=waits, also=also)
    return oddity(name, *commands, may_warn=may_warn, also=also)
