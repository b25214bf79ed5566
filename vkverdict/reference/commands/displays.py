"""Displays, planes and modes, as the layout describes them."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number, store
from vkverdict.api.values import Struct
from vkverdict.reference.layouts import Monitor
from vkverdict.reference.table import State, fill, implements, offers

offers("VK_KHR_display")


@dataclass(frozen=True)
class SimulatedMode:
    width: int
    height: int
    millihertz: int


class SimulatedDisplay:
    def __init__(self, state: State, monitor: Monitor) -> None:
        self.monitor, self.handle = monitor, state.create(self)
        self.name = ffi.NULL if monitor.name is None else ffi.new("char[]", monitor.name.encode())
        self.modes = [state.create(SimulatedMode(*mode)) for mode in monitor.modes]


def displays_of(state: State, gpu: int) -> list[SimulatedDisplay]:
    parts = state.objects[gpu].parts
    if "displays" not in parts:
        parts["displays"] = [SimulatedDisplay(state, monitor) for monitor in state.layout.monitors]
    return list(parts["displays"])


def extent(width: int, height: int) -> Struct:
    return Struct("VkExtent2D", width=width, height=height)


@implements("vkGetPhysicalDeviceDisplayPropertiesKHR")
def display_properties(state: State, gpu: int, count: Any, array: Any) -> int:
    found = [
        Struct(
            "VkDisplayPropertiesKHR",
            display=display.handle,
            displayName=number(display.name),
            physicalDimensions=extent(*display.monitor.millimetres),
            physicalResolution=extent(*display.monitor.modes[0][:2]),
            supportedTransforms=vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
            planeReorderPossible=display.monitor.reorders_planes,
            persistentContent=display.monitor.persistent,
        )
        for display in displays_of(state, gpu)
    ]
    return fill(count, array, "VkDisplayPropertiesKHR", found)


@implements("vkGetPhysicalDeviceDisplayPlanePropertiesKHR")
def plane_properties(state: State, gpu: int, count: Any, array: Any) -> int:
    displays = displays_of(state, gpu)
    found = [
        Struct(
            "VkDisplayPlanePropertiesKHR",
            currentDisplay=vk.VK_NULL_HANDLE if plane.current is None else displays[plane.current].handle,
            currentStackIndex=plane.stack_index,
        )
        for plane in state.layout.planes
    ]
    return fill(count, array, "VkDisplayPlanePropertiesKHR", found)


@implements("vkGetDisplayPlaneSupportedDisplaysKHR")
def supported_displays(state: State, gpu: int, plane: int, count: Any, array: Any) -> int:
    displays, planes = displays_of(state, gpu), state.layout.planes
    supports = planes[plane].supports if plane < len(planes) else ()
    return fill(count, array, "VkDisplayKHR", [displays[index].handle for index in supports])


@implements("vkGetDisplayModePropertiesKHR")
def mode_properties(state: State, gpu: int, display: int, count: Any, array: Any) -> int:
    if not isinstance(state.objects.get(display), SimulatedDisplay):
        return vk.VK_ERROR_UNKNOWN
    found = [
        Struct(
            "VkDisplayModePropertiesKHR",
            displayMode=handle,
            parameters=Struct(
                "VkDisplayModeParametersKHR",
                visibleRegion=extent(mode.width, mode.height),
                refreshRate=mode.millihertz,
            ),
        )
        for handle, mode in ((handle, state.objects[handle]) for handle in state.objects[display].modes)
    ]
    return fill(count, array, "VkDisplayModePropertiesKHR", found)


@implements("vkGetDisplayPlaneCapabilitiesKHR")
def plane_capabilities(state: State, gpu: int, mode: int, plane: int, out: Any) -> int:
    size = extent(state.objects[mode].width, state.objects[mode].height)
    origin = Struct("VkOffset2D", x=0, y=0)
    members: dict[str, Any] = {"supportedAlpha": vk.VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR}
    for bound in ("minSrc", "maxSrc", "minDst", "maxDst"):
        members.update({f"{bound}Position": origin, f"{bound}Extent": size})
    store(out, "VkDisplayPlaneCapabilitiesKHR", Struct("VkDisplayPlaneCapabilitiesKHR", **members))
    return vk.VK_SUCCESS
