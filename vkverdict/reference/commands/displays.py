"""Displays and planes, as the layout describes them."""

from dataclasses import dataclass, field
from typing import Any, cast

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number
from vkverdict.api.values import Struct
from vkverdict.reference.hardware import SimulatedCard
from vkverdict.reference.layouts import Monitor
from vkverdict.reference.table import State, enumerates, offers

offers("VK_KHR_display", "VK_KHR_get_display_properties2")

_CARD = -1
"""The card's key in `State.objects`. No handle has this value."""
_EVERY_ROTATION = 0b1111


@dataclass
class SimulatedMode:
    display: "SimulatedDisplay"
    width: int
    height: int
    millihertz: int
    handle: int = 0


@dataclass
class SimulatedDisplay:
    index: int
    monitor: Monitor
    name: Any
    handle: int = 0
    modes: list[SimulatedMode] = field(default_factory=list)
    acquired: bool = False


def card_of(state: State) -> SimulatedCard:
    if _CARD not in state.objects:
        state.objects[_CARD] = SimulatedCard(state.layout)
    return cast(SimulatedCard, state.objects[_CARD])


def tick_card(state: State) -> SimulatedCard:
    """Counts one display call and returns the card. Each display command calls this once."""
    card = card_of(state)
    card.count_call()
    return card


def displays_of(state: State, gpu: int) -> list[SimulatedDisplay]:
    """One for each monitor of the layout, plugged in or not: a handle lasts as long as its instance."""
    parts = state.objects[gpu].parts
    if "displays" not in parts:
        parts["displays"] = [_new_display(state, *entry) for entry in enumerate(state.layout.monitors)]
    return cast(list[SimulatedDisplay], parts["displays"])


def new_mode(state: State, display: SimulatedDisplay, *parameters: int) -> SimulatedMode:
    mode = SimulatedMode(display, *parameters)
    mode.handle = state.create(mode)
    return mode


def extent(width: int, height: int) -> Struct:
    return Struct("VkExtent2D", width=width, height=height)


def _new_display(state: State, index: int, monitor: Monitor) -> SimulatedDisplay:
    name = ffi.NULL if monitor.name is None else ffi.new("char[]", monitor.name.encode())
    display = SimulatedDisplay(index, monitor, name)
    display.handle = state.create(display)
    display.modes = [new_mode(state, display, *parameters) for parameters in monitor.modes]
    return display


@enumerates("vkGetPhysicalDeviceDisplayPropertiesKHR")
@enumerates("vkGetPhysicalDeviceDisplayProperties2KHR", within="displayProperties")
def display_properties(state: State, gpu: int) -> list[Struct]:
    plugged_in = tick_card(state).plugged_in
    return [
        Struct(
            "VkDisplayPropertiesKHR",
            display=display.handle,
            displayName=number(display.name),
            physicalDimensions=extent(*display.monitor.millimetres),
            physicalResolution=extent(*display.monitor.modes[0][:2]),
            supportedTransforms=(
                _EVERY_ROTATION if display.monitor.rotates else vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR
            ),
            planeReorderPossible=display.monitor.reorders_planes,
            persistentContent=display.monitor.persistent,
        )
        for display in displays_of(state, gpu)
        if display.index in plugged_in
    ]


@enumerates("vkGetPhysicalDeviceDisplayPlanePropertiesKHR")
@enumerates("vkGetPhysicalDeviceDisplayPlaneProperties2KHR", within="displayPlaneProperties")
def plane_properties(state: State, gpu: int) -> list[Struct]:
    displays = displays_of(state, gpu)
    return [
        Struct(
            "VkDisplayPlanePropertiesKHR",
            currentDisplay=vk.VK_NULL_HANDLE if plane.current is None else displays[plane.current].handle,
            currentStackIndex=plane.stack_index,
        )
        for plane in tick_card(state).planes
    ]


@enumerates("vkGetDisplayPlaneSupportedDisplaysKHR")
def supported_displays(state: State, gpu: int, plane: int) -> list[Any]:
    displays, planes = displays_of(state, gpu), tick_card(state).planes
    # The plane may have gone since the application counted them.
    supports = planes[plane].supports if plane < len(planes) else ()
    return [displays[index].handle for index in supports]
