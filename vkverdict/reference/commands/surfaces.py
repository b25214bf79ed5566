"""Headless and display surfaces, and what they support."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.reference.table import State, fill, implements, offers

offers("VK_KHR_surface", "VK_EXT_headless_surface", "VK_GOOGLE_surfaceless_query")


@dataclass(frozen=True)
class SimulatedSurface:
    extent: tuple[int, int] | None = None
    """None where the swapchain decides."""


@implements("vkCreateHeadlessSurfaceEXT")
def create_headless_surface(state: State, instance: int, info: Any, allocator: Any, handle: Any) -> int:
    handle[0] = state.create(SimulatedSurface())
    return vk.VK_SUCCESS


@implements("vkCreateDisplayPlaneSurfaceKHR")
def create_display_surface(state: State, instance: int, info: Any, allocator: Any, handle: Any) -> int:
    handle[0] = state.create(SimulatedSurface((info.imageExtent.width, info.imageExtent.height)))
    return vk.VK_SUCCESS


@implements("vkDestroySurfaceKHR")
def destroy_surface(state: State, instance: int, handle: int, allocator: Any) -> None:
    state.objects.pop(handle, None)


@implements("vkGetPhysicalDeviceSurfaceSupportKHR")
def surface_support(state: State, gpu: int, family: int, surface: int, supported: Any) -> int:
    supported[0] = int(family < 2)
    return vk.VK_SUCCESS


@implements("vkGetPhysicalDeviceSurfacePresentModesKHR")
def present_modes(state: State, gpu: int, surface: int, count: Any, array: Any) -> int:
    everywhere = [
        vk.VK_PRESENT_MODE_FIFO_KHR,
        vk.VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR,
        vk.VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR,
    ]
    on_surfaces = [
        vk.VK_PRESENT_MODE_IMMEDIATE_KHR,
        vk.VK_PRESENT_MODE_MAILBOX_KHR,
        vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR,
    ]
    return fill(count, array, "VkPresentModeKHR", on_surfaces + everywhere if surface else everywhere)
