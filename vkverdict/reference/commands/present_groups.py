"""Presentation by a group of one device, and the queries that VK_EXT_full_screen_exclusive adds."""

from itertools import pairwise
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number, store
from vkverdict.api.values import Struct
from vkverdict.reference.commands.displays import extent
from vkverdict.reference.commands.surfaces import present_modes
from vkverdict.reference.table import State, always_succeed, enumerates, implements, offers

offers("VK_EXT_full_screen_exclusive")
always_succeed("vkReleaseFullScreenExclusiveModeEXT")
_LOCAL = vk.VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR
_STRIPS = 4


@implements("vkGetDeviceGroupPresentCapabilitiesKHR")
def group_capabilities(state: State, device: int, out: Any) -> None:
    masks = [1] + [0] * (vk.VK_MAX_DEVICE_GROUP_SIZE - 1)
    store(out, "VkDeviceGroupPresentCapabilitiesKHR", Struct("", presentMask=masks, modes=_LOCAL))


@implements("vkGetDeviceGroupSurfacePresentModesKHR", "vkGetDeviceGroupSurfacePresentModes2EXT")
def group_surface_modes(state: State, device: int, surface: Any, modes: Any) -> None:
    modes[0] = _LOCAL


@enumerates("vkGetPhysicalDevicePresentRectanglesKHR")
def present_rectangles(state: State, gpu: int, surface: int) -> list[Any]:
    """The surface in strips, so that an array can be too short."""
    width, height = state.objects[surface].extent or (640, 480)
    edges = [height * strip // _STRIPS for strip in range(_STRIPS + 1)]
    return [
        Struct("VkRect2D", offset=Struct("VkOffset2D", x=0, y=top), extent=extent(width, bottom - top))
        for top, bottom in pairwise(edges)
    ]


@enumerates("vkGetPhysicalDeviceSurfacePresentModes2EXT")
def present_modes2(state: State, gpu: int, info: Any) -> list[Any]:
    return present_modes(state, gpu, number(info.surface))


@implements("vkAcquireFullScreenExclusiveModeEXT")
def acquire_full_screen(state: State, device: int, swapchain: int) -> int:
    """No simulated surface allows exclusive access."""
    return vk.VK_ERROR_INITIALIZATION_FAILED
