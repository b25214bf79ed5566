"""Swapchains that only keep account of their images. A present does no more than set a display's mode."""

from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.reference.commands.displays import SimulatedMode, card_of
from vkverdict.reference.host_memory import free_memory, take_memory
from vkverdict.reference.table import State, implements, lists, offers
from vkverdict.system.screens import Signal

offers("VK_KHR_swapchain")


@dataclass
class SimulatedSwapchain:
    images: list[int]
    memory: list[int]
    mode: SimulatedMode | None
    held: set[int] = field(default_factory=set)


@implements("vkCreateSwapchainKHR")
def create_swapchain(state: State, device: int, info: Any, allocator: Any, handle: Any) -> int:
    memory = take_memory(allocator)
    if memory is None:
        return vk.VK_ERROR_OUT_OF_HOST_MEMORY
    images = [state.create("swapchain image") for _ in range(info.minImageCount)]
    mode = state.objects.get(state.objects[number(info.surface)].mode)
    handle[0] = state.create(SimulatedSwapchain(images, memory, mode))
    return vk.VK_SUCCESS


@implements("vkDestroySwapchainKHR")
def destroy_swapchain(state: State, device: int, handle: int, allocator: Any) -> None:
    if handle:
        swapchain = state.objects.pop(handle)
        free_memory(allocator, swapchain.memory)
        for image in swapchain.images:
            del state.objects[image]


@lists("vkGetSwapchainImagesKHR")
def swapchain_images(state: State, device: int, handle: int) -> list[Any]:
    return list(state.objects[handle].images)


@implements("vkAcquireNextImageKHR")
def acquire(state: State, device: int, handle: int, timeout: int, *rest: Any) -> int:
    swapchain, index = state.objects[handle], rest[-1]
    free = set(range(len(swapchain.images))) - swapchain.held
    if not free:
        return vk.VK_TIMEOUT if timeout else vk.VK_NOT_READY
    index[0] = min(free)
    swapchain.held.add(index[0])
    return vk.VK_SUCCESS


@implements("vkAcquireNextImage2KHR")
def acquire2(state: State, device: int, info: Any, index: Any) -> int:
    return acquire(state, device, number(info.swapchain), info.timeout, index)


@implements("vkQueuePresentKHR")
def present(state: State, queue: int, info: Any) -> int:
    for entry in range(info.swapchainCount):
        swapchain, index = state.objects[number(info.pSwapchains[entry])], info.pImageIndices[entry]
        swapchain.held.discard(index)
        if mode := swapchain.mode:
            signal = Signal((mode.width, mode.height), mode.millihertz, swapchain.images[index])
            card_of(state).signals[mode.display.index] = signal
        if info.pResults:
            info.pResults[entry] = vk.VK_SUCCESS
    return vk.VK_SUCCESS
