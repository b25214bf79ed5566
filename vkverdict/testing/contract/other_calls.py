"""What an application does between two queries, none of which may change the answer."""

import contextlib
from collections.abc import Iterator
from typing import Any

from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, leaves
from vkverdict.catalogue.model import SURFACELESS
from vkverdict.testing.contract.arrays import MOST_ELEMENTS, Answer, ArrayQuery
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.core.instances import Instance
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.display.displays import DISPLAYS
from vkverdict.testing.surface.queries import PRESENT_MODES
from vkverdict.testing.surface.surfaces import another_surface
from vkverdict.testing.verbs import NO_VERDICT, Skipped


def other_work(context: Context, query: ArrayQuery) -> Iterator[str]:
    """Yields a description after each action. Actions that this driver cannot do are left out."""
    ask_related_queries(context, query)
    yield "after other queries"
    for what, use in (
        ("another surface", _use_surface),
        ("a device", _use_device),
        ("another instance", _use_instance),
    ):
        scope = Scope()
        context.defer(scope.close)
        with contextlib.suppress(*NO_VERDICT):
            use(context, context.get(PhysicalDevice), scope)
            yield f"while {what} exists"
            scope.close()
            yield f"after {what} was created and destroyed"


def _use_surface(context: Context, gpu: PhysicalDevice, owner: Scope) -> None:
    # A case about displays, or with no surface, has no window server.
    platform = "headless" if context.platform in ("", SURFACELESS) else context.platform
    surface = another_surface(context, gpu, platform, owner)
    ask_related_queries(context, ArrayQuery(gpu, PRESENT_MODES, (surface.handle,)))


def _use_device(context: Context, gpu: PhysicalDevice, owner: Scope) -> None:
    Device(gpu, owner)


def _use_instance(context: Context, gpu: PhysicalDevice, owner: Scope) -> None:
    other = PhysicalDevice.of(Instance(gpu.instance.library, owner))
    if context.platform:
        _use_surface(context, other, owner)
    else:
        ask_related_queries(context, ArrayQuery(other, DISPLAYS))


def ask_related_queries(context: Context, query: ArrayQuery) -> None:
    """Makes the queries that may trigger a driver's lazy set-up. Their answers are not judged here."""
    gpu = query.caller
    if not isinstance(gpu, PhysicalDevice):
        return
    for topic in ("Properties", "Features", "MemoryProperties"):
        _get(gpu, f"vkGetPhysicalDevice{topic}")
    _list(gpu, "vkGetPhysicalDeviceQueueFamilyProperties")
    _list(gpu, "vkEnumerateDeviceExtensionProperties", None)
    if "Display" in query.command:
        # Only once in a case: the case has a query for each plane or display, and this covers them all.
        context.keep((_ask_about_displays, gpu), lambda: _ask_about_displays(gpu))
    for _, surface in leaves(query.arguments):
        if isinstance(surface, Handle) and surface and surface.type == "VkSurfaceKHR":
            _get(gpu, "vkGetPhysicalDeviceSurfaceCapabilitiesKHR", surface)
            _list(gpu, "vkGetPhysicalDeviceSurfaceFormatsKHR", surface)
            _list(gpu, PRESENT_MODES, surface)


def _ask_about_displays(gpu: PhysicalDevice) -> None:
    displays = _list(gpu, DISPLAYS)
    planes = _list(gpu, "vkGetPhysicalDeviceDisplayPlanePropertiesKHR")
    for index in range(min(planes.count, planes.written) if planes else 0):
        _list(gpu, "vkGetDisplayPlaneSupportedDisplaysKHR", index)
    for display in displays.given if displays else ():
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
