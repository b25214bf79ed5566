"""Swapchain calls as a driver sees them, for hooks that need to know about earlier calls."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi, pointer_to
from vkverdict.api.callbacks import copy_of, load, number
from vkverdict.api.values import Struct
from vkverdict.faults.model import H, Hooks, fault, oddity
from vkverdict.testing.swapchain import USABLE

CREATE, ACQUIRE, PRESENT = "vkCreateSwapchainKHR", "vkAcquireNextImageKHR", "vkQueuePresentKHR"
DESTROY, RELEASE = "vkDestroySwapchainKHR", "vkReleaseSwapchainImagesEXT"


@dataclass
class SwapchainState:
    """What a driver would know of a swapchain."""

    info: Struct
    allocator: Any
    retired: bool = False
    held: list[int] = field(default_factory=list)
    """The acquired images. Filled only if `record_acquire` is a hook."""
    notes: dict[str, Any] = field(default_factory=dict)

    def count_call(self) -> int:
        """Returns 1 the first time, then 2, and so on."""
        self.notes["count"] = count = self.notes.get("count", 0) + 1
        return int(count)


_states: dict[int, SwapchainState] = {}


def state_of(swapchain: Any) -> SwapchainState:
    return _states[number(swapchain)]


def newest_swapchain() -> SwapchainState | None:
    """For a hook on a command that names no swapchain."""
    return next(reversed(_states.values()), None)


def record_create(real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
    if number(info.oldSwapchain):
        state_of(info.oldSwapchain).retired = True
    result = int(real(device, info, allocator, swapchain))
    if result == vk.VK_SUCCESS:
        kept = copy_of(allocator) if allocator else ffi.NULL
        _states.pop(swapchain[0], None)
        _states[swapchain[0]] = SwapchainState(load(info, "VkSwapchainCreateInfoKHR"), kept)
    return result


def record_acquire(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    result = int(real(device, swapchain, *rest))
    if result in USABLE:
        state_of(swapchain).held.append(rest[-1][0])
    return result


def present_one(real: Any, queue: int, swapchain: Any, index: int) -> int:
    handles, indices = ffi.new("uint64_t[]", [swapchain]), ffi.new("uint32_t[]", [index])
    members = {"swapchainCount": 1, "pSwapchains": handles, "pImageIndices": indices}
    s_type = vk.VK_STRUCTURE_TYPE_PRESENT_INFO_KHR
    return int(real(queue, ffi.new(pointer_to("VkPresentInfoKHR"), {"sType": s_type, **members})))


def answer_present(info: Any, result: int) -> int:
    """Gives every swapchain that result."""
    for entry in range(info.swapchainCount if info.pResults else 0):
        info.pResults[entry] = result
    return result


def swapchain_oddity(
    name: str, *commands: str, also: Hooks | None = None, **details: Any
) -> Callable[[H], H]:
    """As `oddity`, for a hook that uses `state_of`."""
    return oddity(name, *commands, also={CREATE: record_create, **(also or {})}, **details)


def swapchain_fault(name: str, *commands: str, also: Hooks | None = None, **details: Any) -> Callable[[H], H]:
    """As `fault`, for a hook that uses `state_of`."""
    return fault(name, *commands, also={CREATE: record_create, **(also or {})}, **details)


def swap_red_and_blue(data: Any, size: int) -> None:
    pixels = memoryview(ffi.buffer(data, size))
    pixels[0::4], pixels[2::4] = bytes(pixels[2::4]), bytes(pixels[0::4])
