"""Swapchains that only track their images. A present only sets a display's mode and plane."""

from dataclasses import dataclass, field
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.reference.commands.displays import SimulatedMode, card_of
from vkverdict.reference.host_memory import take_memory
from vkverdict.reference.table import State, always_succeed, destroy_and_free, enumerates, implements, offers
from vkverdict.system.screens import Area, Placement, Signal

offers("VK_KHR_swapchain", "VK_KHR_display_swapchain")
implements("vkDestroySwapchainKHR")(destroy_and_free)
always_succeed("vkGetSwapchainStatusKHR")


@dataclass
class SimulatedSwapchain:
    images: list[int]
    memory: list[int]
    mode: SimulatedMode | None
    plane: int
    size: tuple[int, int]
    held: set[int] = field(default_factory=set)


@implements("vkCreateSwapchainKHR")
def create_swapchain(state: State, device: int, info: Any, allocator: Any, handle: Any) -> int:
    return create_shared_swapchains(state, device, 1, info, allocator, handle)


@implements("vkCreateSharedSwapchainsKHR")
def create_shared_swapchains(
    state: State, device: int, count: int, infos: Any, allocator: Any, handles: Any
) -> int:
    memory = take_memory(allocator, count)
    if memory is None:
        return vk.VK_ERROR_OUT_OF_HOST_MEMORY
    images = [state.new_handle() for _ in range(infos.minImageCount)]
    size = infos.imageExtent.width, infos.imageExtent.height
    for entry in range(count):
        surface, own = state.objects[number(infos[entry].surface)], memory[entry : entry + 1]
        swapchain = SimulatedSwapchain(images, own, state.objects.get(surface.mode), surface.plane, size)
        handles[entry] = state.create(swapchain)
    return vk.VK_SUCCESS


@enumerates("vkGetSwapchainImagesKHR")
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
            card, monitor, size = card_of(state), mode.display.index, (mode.width, mode.height)
            card.signals[monitor] = Signal(size, mode.millihertz, swapchain.images[index])
            areas = Area(0, 0, *swapchain.size), Area(0, 0, *size)
            if asked := chained(info, "VkDisplayPresentInfoKHR"):
                areas = _area(asked.srcRect), _area(asked.dstRect)
            card.shown[monitor, swapchain.plane] = Placement(swapchain.size, *areas)
        if info.pResults:
            info.pResults[entry] = vk.VK_SUCCESS
    return vk.VK_SUCCESS


def _area(rectangle: Any) -> Area:
    return Area(rectangle.offset.x, rectangle.offset.y, rectangle.extent.width, rectangle.extent.height)
