"""The other queries that an application makes, after which a lazy driver may answer differently."""

import contextlib
from typing import Any

from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, leaves
from vkverdict.testing.arrays import MOST_ELEMENTS, Answer, ArrayQuery
from vkverdict.testing.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.verbs import Skipped


def ask_siblings(query: ArrayQuery) -> None:
    """Their answers are not judged here."""
    gpu = query.caller
    if not isinstance(gpu, PhysicalDevice):
        return
    for topic in ("Properties", "Features", "MemoryProperties"):
        _get(gpu, f"vkGetPhysicalDevice{topic}")
    _list(gpu, "vkGetPhysicalDeviceQueueFamilyProperties")
    _list(gpu, "vkEnumerateDeviceExtensionProperties", None)
    if "Display" in query.command:
        # Once a case: it has a query for each plane or display, and this asks about all of them.
        Context.current.keep((_ask_about_displays, gpu), lambda: _ask_about_displays(gpu))
    for _, surface in leaves(query.arguments):
        if isinstance(surface, Handle) and surface and surface.type == "VkSurfaceKHR":
            _get(gpu, "vkGetPhysicalDeviceSurfaceCapabilitiesKHR", surface)
            _list(gpu, "vkGetPhysicalDeviceSurfaceFormatsKHR", surface)
            _list(gpu, "vkGetPhysicalDeviceSurfacePresentModesKHR", surface)


def _ask_about_displays(gpu: PhysicalDevice) -> None:
    displays = _list(gpu, "vkGetPhysicalDeviceDisplayPropertiesKHR")
    planes = _list(gpu, "vkGetPhysicalDeviceDisplayPlanePropertiesKHR")
    for index in range(min(planes.count, planes.written) if planes else 0):
        _list(gpu, "vkGetDisplayPlaneSupportedDisplaysKHR", index)
    for display in displays.elements(min(displays.count, displays.written)) if displays else ():
        handle = display.members["display"]
        if isinstance(handle, Handle) and handle:
            _list(gpu, "vkGetDisplayModePropertiesKHR", handle)


def _get(gpu: PhysicalDevice, command: str, *arguments: Any) -> None:
    if gpu.has(command) and gpu.dispatch.has(command):
        gpu.call(command, *arguments, Out())


def _list(gpu: PhysicalDevice, command: str, *arguments: Any) -> Answer | None:
    """The usual two calls, without decoding what they give."""
    query = ArrayQuery(gpu, command, arguments)
    with contextlib.suppress(Skipped):
        if gpu.dispatch.has(command) and 0 < (count := query.answered(None).count) <= MOST_ELEMENTS:
            return query.answered(count)
    return None
