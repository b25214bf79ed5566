"""Displays, planes and modes. A case that fails during a hot-plug is run again."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle, product
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.comparisons import found_broken
from vkverdict.testing.contract.arrays import ArrayQuery, fetch
from vkverdict.testing.contract.values import ValueQuery, ValueRow
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.instances import Library
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.verbs import (
    NO_VERDICT,
    nothing_to_check,
    record_answer,
    require_some,
    with_enough_memory,
)

DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"
PLANES = "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"
SUPPORTED_DISPLAYS = "vkGetDisplayPlaneSupportedDisplaysKHR"
MODES = "vkGetDisplayModePropertiesKHR"
CAPABILITIES = "vkGetDisplayPlaneCapabilitiesKHR"
MOST_PAIRS = 200
"""Up to this many pairs of a mode and a plane are all tried."""


@dataclass(frozen=True)
class Plane:
    gpu: PhysicalDevice
    index: int
    properties: Struct
    count: int
    """How many planes the device has."""

    def supported_displays(self) -> list[Any]:
        return self._supported

    @cached_property
    def _supported(self) -> list[Any]:
        return fetch(self.gpu, SUPPORTED_DISPLAYS, self.index, may_change=True)

    def __repr__(self) -> str:
        return f"plane {self.index} {self.properties!r}"


@dataclass(frozen=True)
class Scanout:
    """A mode of a display, on a plane that supports that display."""

    display: Struct = field(repr=False)
    mode: Struct
    plane: Plane
    image_extent: Struct | None = None
    """By default, the size of the mode."""

    @property
    def query(self) -> ValueQuery:
        return ValueQuery(self.plane.gpu, ValueRow(CAPABILITIES), (self.mode.displayMode, self.plane.index))

    def is_accepted(self) -> bool:
        return _was_accepted(self.query.ask())

    def capabilities(self) -> Struct:
        found: Struct = self.query.answered().out
        return found

    @property
    def plane_info(self) -> Struct:
        return Struct("VkDisplayPlaneInfo2KHR", mode=self.mode.displayMode, planeIndex=self.plane.index)

    @cached_property
    def alpha_modes(self) -> list[Any]:
        return list(self.capabilities().supportedAlpha.known_bits())

    def surface_info(self) -> Struct | None:
        """None where no alpha mode or no transform is supported, so that no surface would be valid."""
        transforms = self.display.supportedTransforms.known_bits()
        if not self.alpha_modes or not transforms:
            return None
        stack_index = self.plane.properties.currentStackIndex
        region = self.image_extent or self.mode.parameters.visibleRegion
        if self.display.planeReorderPossible:
            stack_index = min(stack_index, self.plane.count - 1)
        largest = self.plane.gpu.properties.limits.maxImageDimension2D
        return Struct(
            "VkDisplaySurfaceCreateInfoKHR",
            displayMode=self.mode.displayMode,
            planeIndex=self.plane.index,
            planeStackIndex=stack_index,
            transform=transforms[0],
            globalAlpha=1.0,
            alphaMode=self.alpha_modes[0],
            imageExtent=region.but(width=min(region.width, largest), height=min(region.height, largest)),
        )


def displays_of(gpu: PhysicalDevice) -> list[Struct]:
    return fetch(gpu, DISPLAYS, may_change=True)


def planes_of(gpu: PhysicalDevice) -> list[Plane]:
    found = fetch(gpu, PLANES, may_change=True)
    return [Plane(gpu, index, properties, len(found)) for index, properties in enumerate(found)]


def rerun_if_displays_change(context: Context) -> None:
    """For a case that must not query the displays on its own instance. This uses the shared instance."""
    with contextlib.suppress(*NO_VERDICT):
        gpu = PhysicalDevice.of(context.get(Library).shared_instance())
        displays_of(gpu)
        planes_of(gpu)


def modes_of(gpu: PhysicalDevice, display: int) -> list[Struct]:
    return fetch(gpu, MODES, display, may_change=True)


def modes_with_bad_handles(
    gpu: PhysicalDevice, display: Struct, modes: list[Struct], earlier: list[Struct]
) -> list[Struct]:
    """The modes whose handle had other parameters in the earlier list, or is new and is refused."""
    known, new = {mode.displayMode for mode in earlier}, [mode for mode in modes if mode not in earlier]
    planes = planes_by_display(gpu)[display.display][:1] if new else []
    return [
        mode
        for mode in new
        if mode.displayMode in known
        or not mode.displayMode
        or not all(Scanout(display, mode, plane).is_accepted() for plane in planes)
    ]


def some_displays(gpu: PhysicalDevice) -> list[Struct]:
    """The displays that can be passed back to the driver; a skip if there is none."""
    return require_some(_with_handles(displays_of(gpu), "display"), "the device has no display")


def some_planes(gpu: PhysicalDevice) -> list[Plane]:
    return require_some(planes_of(gpu), "the device has no plane")


def usable_modes(gpu: PhysicalDevice, display: Struct) -> list[Struct]:
    """The modes that can be passed back to the driver."""
    return _with_handles(modes_of(gpu, display.display), "displayMode")


def some_modes(gpu: PhysicalDevice) -> list[tuple[Struct, list[Struct]]]:
    """Each display with those of its modes whose parameters may be passed back; a skip if there is none."""
    found = [
        (display, [mode for mode in usable_modes(gpu, display) if _are_above_zero(mode.parameters)])
        for display in some_displays(gpu)
    ]
    return require_some([(display, modes) for display, modes in found if modes], "no display has a mode")


def is_accepted(gpu: PhysicalDevice, display: int) -> bool:
    return _was_accepted(ArrayQuery(gpu, MODES, (display,)).ask(None).call)


def planes_by_display(gpu: PhysicalDevice) -> defaultdict[int, list[Plane]]:
    found: defaultdict[int, list[Plane]] = defaultdict(list)
    for plane in planes_of(gpu):
        for display in dict.fromkeys(plane.supported_displays()):
            found[display].append(plane)
    return found


def some_scanouts(gpu: PhysicalDevice) -> list[Scanout]:
    """Every mode on every plane of its display. If there are too many pairs, each mode and plane once."""
    displays, planes = some_displays(gpu), planes_by_display(gpu)
    choices = [(display, usable_modes(gpu, display), planes[display.display]) for display in displays]
    choices = [(display, modes, planes) for display, modes, planes in choices if modes and planes]
    require_some(choices, "no display has both a mode and a plane")
    if sum(len(modes) * len(planes) for _, modes, planes in choices) > MOST_PAIRS:
        return list(_covering_scanouts(choices))
    return [Scanout(display, *pair) for display, modes, planes in choices for pair in product(modes, planes)]


def _covering_scanouts(choices: list[tuple[Struct, list[Struct], list[Plane]]]) -> Iterator[Scanout]:
    used: set[int] = set()
    for display, modes, planes in choices:
        unused = [plane for plane in planes if plane.index not in used]
        used.update(plane.index for plane in unused)
        pairs = zip(cycle(modes), cycle(unused or planes), strict=False)
        for _ in range(max(len(modes), len(unused))):
            yield Scanout(display, *next(pairs))


def free_scanouts(gpu: PhysicalDevice) -> Iterator[Scanout]:
    """For each display, the first mode and free plane that take a surface. No two share a plane."""
    displays, planes, taken = some_displays(gpu), planes_by_display(gpu), set()
    for display in displays:
        owners = (vk.VK_NULL_HANDLE, display.display)
        free = [plane for plane in planes[display.display] if plane.properties.currentDisplay in owners]
        free = [plane for plane in free if plane.index not in taken]
        for plane, mode in product(free, usable_modes(gpu, display) if free else ()):
            if (scanout := Scanout(display, mode, plane)).surface_info():
                taken.add(plane.index)
                yield scanout
                break


def unclaimed_scanouts(gpu: PhysicalDevice) -> list[Scanout]:
    """The scanouts that can have a surface, on a plane that no other display uses."""
    return [
        one
        for one in some_scanouts(gpu)
        if one.plane.properties.currentDisplay in (vk.VK_NULL_HANDLE, one.display.display)
        and one.surface_info()
    ]


def first_scanout(gpu: PhysicalDevice) -> Scanout:
    return next(free_scanouts(gpu), None) or nothing_to_check("no display has a mode and a free plane")


def display_surface_info(gpu: PhysicalDevice, scanout: Scanout | None = None) -> Struct:
    """By default on the first display that takes a surface."""
    return (scanout or first_scanout(gpu)).surface_info() or nothing_to_check("the plane takes no surface")


def create_mode(
    gpu: PhysicalDevice, display: Struct, parameters: Struct, allocator: Any = None, **members: Any
) -> Call:
    """Only for a fresh instance, since a mode cannot be destroyed."""
    info = Struct("VkDisplayModeCreateInfoKHR", parameters=parameters, **members)
    call = gpu.call("vkCreateDisplayModeKHR", display.display, info, allocator, Out())
    return call if allocator else with_enough_memory(call)


def modes_by_display(gpu: PhysicalDevice) -> dict[Struct, list[Struct]]:
    """Also records them, for `vkverdict diff`."""
    modes = {entry: modes_of(gpu, entry.display) for entry in some_displays(gpu)}
    record_answer("modes of each display", list(modes.values()))
    return modes


def displays_and_planes(gpu: PhysicalDevice) -> tuple[list[Struct], list[Plane]]:
    """Also records which plane supports which display, for the drawing in the HTML report."""
    displays, planes = some_displays(gpu), planes_of(gpu)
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
    return displays, planes


def _with_handles(entries: list[Struct], member: str) -> list[Struct]:
    return [entry for entry in entries if isinstance(entry.members[member], Handle) and entry.members[member]]


def _was_accepted(call: Call) -> bool:
    if with_enough_memory(call).failed:
        found_broken(">=", call.result, 0)
    return not call.failed


def _are_above_zero(parameters: Struct) -> bool:
    return bool(parameters.visibleRegion.width and parameters.visibleRegion.height and parameters.refreshRate)
