"""Display modes, and what a plane can do in each."""

from functools import cache
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number, store
from vkverdict.api.values import Struct
from vkverdict.reference.commands.displays import SimulatedDisplay, SimulatedMode, extent, new_mode, tick_card
from vkverdict.reference.host_memory import free_memory, take_memory
from vkverdict.reference.table import State, enumerates, fills, implements, offers

offers("VK_NV_display_stereo")

_EVERY_ALPHA_MODE = 0b1111


@enumerates("vkGetDisplayModePropertiesKHR")
@enumerates("vkGetDisplayModeProperties2KHR", within="displayModeProperties")
def mode_properties(state: State, gpu: int, handle: int) -> list[Struct] | int:
    display, card = state.objects.get(handle), tick_card(state)
    if not isinstance(display, SimulatedDisplay):
        return vk.VK_ERROR_UNKNOWN
    return [
        Struct(
            "VkDisplayModePropertiesKHR",
            displayMode=mode.handle,
            parameters=Struct(
                "VkDisplayModeParametersKHR",
                visibleRegion=extent(mode.width, mode.height),
                refreshRate=mode.millihertz,
            ),
        )
        for mode in (display.modes if display.index in card.plugged_in else ())
    ]


@fills("VkDisplayModeStereoPropertiesNV")
def stereo(out: Any, mode: Struct) -> None:
    out.hdmi3DSupported = vk.VK_FALSE


@implements("vkCreateDisplayModeKHR")
def create_mode(state: State, gpu: int, handle: int, info: Any, allocator: Any, created: Any) -> int:
    """A monitor accepts any mode that is no larger and no faster than one of its own."""
    display, card = state.objects.get(handle), tick_card(state)
    if not isinstance(display, SimulatedDisplay):
        return vk.VK_ERROR_UNKNOWN
    region = info.parameters.visibleRegion
    wanted = (region.width, region.height, info.parameters.refreshRate)
    fits = any(
        all(0 < asked <= most for asked, most in zip(wanted, own, strict=True))
        for own in display.monitor.modes
    )
    if not fits or display.index not in card.plugged_in:
        return vk.VK_ERROR_INITIALIZATION_FAILED
    scratch = take_memory(allocator, 2)
    if scratch is None:
        return vk.VK_ERROR_OUT_OF_HOST_MEMORY
    free_memory(allocator, scratch)
    created[0] = new_mode(state, display, *wanted).handle
    return vk.VK_SUCCESS


@implements("vkGetDisplayPlaneCapabilitiesKHR")
def plane_capabilities(state: State, gpu: int, handle: int, index: int, out: Any) -> int:
    mode, planes = state.objects.get(handle), tick_card(state).planes
    # The plane may have gone since the application counted them.
    if not isinstance(mode, SimulatedMode) or index >= len(planes):
        return vk.VK_ERROR_UNKNOWN
    found = _capabilities(mode.width, mode.height, planes[index].blends, planes[index].scales)
    store(out, "VkDisplayPlaneCapabilitiesKHR", found)
    return vk.VK_SUCCESS


@implements("vkGetDisplayPlaneCapabilities2KHR")
def plane_capabilities2(state: State, gpu: int, info: Any, out: Any) -> int:
    inner = ffi.addressof(out, "capabilities")
    return plane_capabilities(state, gpu, number(info.mode), info.planeIndex, inner)


@cache
def _capabilities(width: int, height: int, blends: bool, scales: bool) -> Struct:
    whole, origin = extent(width, height), Struct("VkOffset2D", x=0, y=0)
    smallest = extent(1, 1) if scales else whole
    last_pixel = origin.but(x=width - 1, y=height - 1) if scales else origin
    return Struct(
        "VkDisplayPlaneCapabilitiesKHR",
        supportedAlpha=_EVERY_ALPHA_MODE if blends else vk.VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR,
        minSrcPosition=origin,
        maxSrcPosition=last_pixel,
        minSrcExtent=smallest,
        maxSrcExtent=whole,
        minDstPosition=origin.but(x=-last_pixel.x, y=-last_pixel.y),
        maxDstPosition=last_pixel,
        minDstExtent=smallest,
        maxDstExtent=extent(2 * width, 2 * height) if scales else whole,
    )
