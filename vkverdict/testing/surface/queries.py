"""A surface's capabilities and formats in one shape, whichever command gives them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, TypeVar

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import UNWRITTEN, Struct, unwritten_in
from vkverdict.catalogue.blocks import rules_for_block
from vkverdict.testing.comparisons import is_listed, note_difference
from vkverdict.testing.contract.arrays import ArrayQuery, Inside, array_fields, fetch
from vkverdict.testing.contract.values import ValueQuery, ValueRow, query_value
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.surface.surfaces import Surface
from vkverdict.testing.verbs import (
    NO_VERDICT,
    blocked,
    driver_lacks,
    expect,
    expect_none,
    require_some,
    warn_unless,
)

T = TypeVar("T")

SUPPORT = "vkGetPhysicalDeviceSurfaceSupportKHR"
CAPABILITIES = "vkGetPhysicalDeviceSurfaceCapabilitiesKHR"
CAPABILITIES2 = "vkGetPhysicalDeviceSurfaceCapabilities2KHR"
CAPABILITIES2_EXT = "vkGetPhysicalDeviceSurfaceCapabilities2EXT"
FORMATS = "vkGetPhysicalDeviceSurfaceFormatsKHR"
FORMATS2 = "vkGetPhysicalDeviceSurfaceFormats2KHR"
PRESENT_MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
PRESENT_MODES2 = "vkGetPhysicalDeviceSurfacePresentModes2EXT"
RECTANGLES = "vkGetPhysicalDevicePresentRectanglesKHR"
GROUP_CAPABILITIES = "vkGetDeviceGroupPresentCapabilitiesKHR"
GROUP_MODES = "vkGetDeviceGroupSurfacePresentModesKHR"
GROUP_MODES2 = "vkGetDeviceGroupSurfacePresentModes2EXT"
COMPATIBLE_MODES = Inside("VkSurfacePresentModeCompatibilityKHR", "pPresentModes")
SCALING = "VkSurfacePresentScalingCapabilitiesKHR"
PROTECTION = "VkSurfaceProtectedCapabilitiesKHR"
SWAPCHAIN_FLAGS = "VkSwapchainFlagsSurfaceCapabilitiesEXT"
WIDE_USAGE = "VkImageUsageFlags2CreateInfoKHR"
UNDECIDED = vk.UINT32_MAX, vk.UINT32_MAX
"""The extent of a surface whose swapchain will decide it."""


def size_of(extent: Struct) -> tuple[int, int]:
    return extent.width, extent.height


def fits_within(inner: tuple[int, int], outer: tuple[int, int]) -> bool:
    return inner[0] <= outer[0] and inner[1] <= outer[1]


def capabilities_by(command: str, surface: Surface) -> tuple[Struct, Call]:
    call = query_value(surface.gpu, command, surface.argument_for(command))
    return (call.out.surfaceCapabilities if command == CAPABILITIES2 else call.out), call


def modes_to_ask_about(surface: Surface) -> list[Any]:
    """The surface's present modes; none without a surface maintenance extension."""
    if not surface.handle or not surface.gpu.has("VkSurfacePresentModeKHR"):
        return []
    modes = dict.fromkeys(surface.present_modes())
    return [mode for mode in modes if mode is not UNWRITTEN and mode.known]


def some_modes_to_ask_about(surface: Surface) -> list[Any]:
    surface.gpu.require("VkSurfacePresentModeKHR")
    return require_some(modes_to_ask_about(surface), "the surface has no present mode")


def compatibility(surface: Surface, mode: int) -> ArrayQuery:
    return ArrayQuery(surface.gpu, CAPABILITIES2, (surface.info(mode),), COMPATIBLE_MODES)


def chained_capabilities(surface: Surface, structure: str, mode: int | None = None) -> Call:
    surface.gpu.require(structure)
    return query_value(surface.gpu, CAPABILITIES2, surface.info(mode), chain=[structure])


def require_swapchain_flags(surface: Surface, flags: int, mode: int) -> None:
    """Where a surface can say which flags it takes, no other may be passed."""
    if flags and surface.gpu.has(SWAPCHAIN_FLAGS):
        asked = mode if surface.gpu.has("VkSurfacePresentModeKHR") else None
        supported = chained_capabilities(surface, SWAPCHAIN_FLAGS, asked)[SWAPCHAIN_FLAGS]
        if flags & ~supported.swapchainSupportedFlags:
            driver_lacks(f"{flags!r} on this surface")


def formats_by(command: str, surface: Surface) -> list[Struct]:
    entries = fetch(surface.gpu, command, surface.argument_for(command))
    return written([entry.surfaceFormat for entry in entries] if command == FORMATS2 else entries)


def written(value: T) -> T:
    """Returns the value. Blocks the case if a part of it is unwritten, which another rule reports."""
    if missing := unwritten_in(value):
        fault = f"the driver did not write {missing[0] or 'an output'}"
        blocked(fault, *rules_for_block("output-unwritten", "vkGet*Surface*", "vkGet*Present*"))
    return value


def without_compression_control(gpu: PhysicalDevice) -> Dispatchable:
    """Hides VK_EXT_image_compression_control, unless the device supports it for swapchains."""
    features = "VkPhysicalDeviceImageCompressionControlSwapchainFeaturesEXT"
    # A fault in the features query is no reason to leave the formats untested.
    with suppress(*NO_VERDICT):
        if gpu.features(features).imageCompressionControlSwapchain:
            return gpu
    return Dispatchable(
        gpu.session, gpu.dispatch, gpu.handle, gpu.available - {"VK_EXT_image_compression_control"}
    )


def group_device(gpu: PhysicalDevice, command: str) -> Device:
    """A logical device on which that device-group query can be made."""
    groups = [] if gpu.has("VK_VERSION_1_1") else ["VK_KHR_device_group"]
    full_screen = ["VK_EXT_full_screen_exclusive"] if command == GROUP_MODES2 else []
    return gpu.shared_device("VK_KHR_swapchain", *groups, *full_screen)


def query_surface(command: str, surface: Surface) -> list[Call]:
    """Makes any query about a surface. An array query is made with NULL, then with an array."""
    first, gpu = registry.command(command).parameters[0], surface.gpu
    caller = group_device(gpu, command) if first.type == "VkDevice" else gpu
    arguments = (surface.family, surface.handle) if command == SUPPORT else (surface.argument_for(command),)
    if array_fields(command)[1]:
        return [ArrayQuery(caller, command, arguments).ask(capacity).call for capacity in (None, 256)]
    return [ValueQuery(caller, ValueRow(command), arguments).ask()]


def expect_same_entries(entries: Sequence[Any], reference: Sequence[Any], note: str = "") -> None:
    """Another order is legal, but applications often take the first entry."""
    written([*entries, *reference])
    same_set = all(is_listed(one, entries) and is_listed(one, reference) for one in (*reference, *entries))
    expect(same_set, reference, entries, note=note)
    same_order = list(dict.fromkeys(entries)) == list(dict.fromkeys(reference))
    if not same_order:
        note_difference(entries, reference)
    warn_unless(same_order, reference, entries, note="the same entries, in another order")


def expect_same_members(found: Struct, reference: Struct, call: Call, note: str = "") -> None:
    """Compares the members that `reference` has."""
    differing = [
        f"{name} is {getattr(found, name)!r}, not {value!r}"
        for name, value in written(reference).members.items()
        if written(getattr(found, name)) != value
    ]
    expect_none(differing, "member that differs", call, note)
