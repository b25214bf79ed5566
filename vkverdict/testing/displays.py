"""The displays and planes of a device. A case that fails while a monitor comes or goes is run again."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.arrays import fetch
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.verbs import NOTHING_TO_CHECK, Skipped, record_answer, require_some, require_success


@dataclass(frozen=True)
class Plane:
    gpu: PhysicalDevice
    index: int
    properties: Struct

    def supported_displays(self) -> list[Any]:
        return fetch(self.gpu, "vkGetDisplayPlaneSupportedDisplaysKHR", self.index, may_change=True)

    def __repr__(self) -> str:
        return f"plane {self.index} {self.properties!r}"


def displays_of(gpu: PhysicalDevice) -> list[Struct]:
    return fetch(gpu, "vkGetPhysicalDeviceDisplayPropertiesKHR", may_change=True)


def planes_of(gpu: PhysicalDevice) -> list[Plane]:
    found = fetch(gpu, "vkGetPhysicalDeviceDisplayPlanePropertiesKHR", may_change=True)
    return [Plane(gpu, index, properties) for index, properties in enumerate(found)]


def modes_of(gpu: PhysicalDevice, display: int) -> list[Struct]:
    return fetch(gpu, "vkGetDisplayModePropertiesKHR", display, may_change=True)


def some_displays(gpu: PhysicalDevice) -> list[Struct]:
    """The displays that can be passed back to the driver; a skip if there is none."""
    return require_some([entry for entry in displays_of(gpu) if entry.display], "the device has no display")


def some_planes(gpu: PhysicalDevice) -> list[Plane]:
    return require_some(planes_of(gpu), "the device has no plane")


def record_layout(displays: list[Struct], planes: list[Plane]) -> None:
    """Keep which planes serve which displays, for the drawing in the HTML report."""
    position = {entry.display: index for index, entry in enumerate(displays)}
    links = [
        {
            "displays": [position[handle] for handle in plane.supported_displays() if handle in position],
            "current": position.get(plane.properties.members["currentDisplay"]),
            "stack": plane.properties.members["currentStackIndex"],
        }
        for plane in planes
    ]
    record_answer("display layout", {"displays": displays, "planes": links})


def display_surface_info(gpu: PhysicalDevice) -> Struct:
    """How to make a surface on the first display that has a mode and a free plane."""
    displays, planes = some_displays(gpu), planes_of(gpu)
    for display in displays:
        for plane in planes:
            free = plane.properties.currentDisplay in (vk.VK_NULL_HANDLE, display.display)
            if free and display.display in plane.supported_displays():
                for mode in modes_of(gpu, display.display):
                    if info := _surface_info(display, mode, plane, len(planes)):
                        return info
    raise Skipped(NOTHING_TO_CHECK, "no display has a mode and a free plane")


def _surface_info(display: Struct, mode: Struct, plane: Plane, plane_count: int) -> Struct | None:
    call = plane.gpu.call("vkGetDisplayPlaneCapabilitiesKHR", mode.displayMode, plane.index, Out())
    alphas, transforms = require_success(call).out.supportedAlpha.known_bits(), display.supportedTransforms
    if not alphas or not transforms.known_bits():
        return None
    stack_index = plane.properties.currentStackIndex
    return Struct(
        "VkDisplaySurfaceCreateInfoKHR",
        displayMode=mode.displayMode,
        planeIndex=plane.index,
        planeStackIndex=min(stack_index, plane_count - 1) if display.planeReorderPossible else stack_index,
        transform=transforms.known_bits()[0],
        globalAlpha=1.0,
        alphaMode=alphas[0],
        imageExtent=mode.parameters.visibleRegion,
    )
