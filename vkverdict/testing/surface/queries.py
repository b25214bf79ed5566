"""A surface's capabilities and formats in one shape, whichever command gives them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import UNWRITTEN, Struct, unwritten_in
from vkverdict.catalogue.blocks import rules_for_block
from vkverdict.testing.comparisons import note_absence, note_difference
from vkverdict.testing.contract.arrays import ArrayQuery, Inside, array_fields, fetch
from vkverdict.testing.contract.values import ValueQuery, ValueRow, query_value
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.core.instances import SURFACELESS_QUERY, Library
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.surface.surfaces import Surface, shared_surface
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


def every_capabilities(command: str, surface: Surface) -> Iterator[tuple[Struct, Call]]:
    """The plain answer, then that for each present mode where the command can be asked so."""
    yield capabilities_by(command, surface)
    for mode in modes_to_ask_about(surface) if command == CAPABILITIES2 else ():
        call = query_value(surface.gpu, command, surface.info(mode))
        yield call.out.surfaceCapabilities, call


def modes_to_ask_about(surface: Surface) -> list[Any]:
    """The surface's present modes; none without a surface maintenance extension."""
    if not surface.handle or not surface.gpu.has("VkSurfacePresentModeKHR"):
        return []
    return list(
        dict.fromkeys(mode for mode in surface.present_modes() if mode is not UNWRITTEN and mode.known)
    )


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
    """For a rule about what a value means, which another rule has to see written."""
    if missing := unwritten_in(value):
        fault = f"the driver did not write {missing[0] or 'an output'}"
        blocked(fault, *rules_for_block("output-unwritten", "vkGet*Surface*", "vkGet*Present*"))
    return value


def for_format_chains(gpu: PhysicalDevice) -> Dispatchable:
    """The device, less image compression control unless that extends to swapchains."""
    features = "VkPhysicalDeviceImageCompressionControlSwapchainFeaturesEXT"
    # A fault in the features query is no reason to leave the formats untested.
    with suppress(*NO_VERDICT):
        if gpu.features(features).imageCompressionControlSwapchain:
            return gpu
    return Dispatchable(
        gpu.session, gpu.dispatch, gpu.handle, gpu.available - {"VK_EXT_image_compression_control"}
    )


def with_and_without_surface(context: Context) -> tuple[Surface, Surface]:
    """A real surface and the null one, both on an instance with the surfaceless query enabled."""
    gpu = PhysicalDevice.of(context.get(Library).shared_instance(SURFACELESS_QUERY))
    return shared_surface(context, gpu), Surface(gpu, context.platform, vk.VK_NULL_HANDLE)


def group_device(gpu: PhysicalDevice, command: str) -> Device:
    """A logical device on which that device-group query can be made."""
    extensions = ["VK_KHR_swapchain"] + ["VK_KHR_device_group"] * (not gpu.has("VK_VERSION_1_1"))
    return gpu.shared_device(*extensions, *["VK_EXT_full_screen_exclusive"] * (command == GROUP_MODES2))


def is_alone_in_its_group(gpu: PhysicalDevice) -> bool:
    instance, command = gpu.instance, "vkEnumeratePhysicalDeviceGroups"
    if len(instance.physical_devices()) == 1:
        return True
    groups = fetch(instance, command if instance.has(command) else f"{command}KHR")
    return any(group.physicalDevices == (gpu.handle,) for group in groups)


def ask_anything(command: str, surface: Surface) -> list[Call]:
    """Makes any query about a surface, in each of its ways."""
    first, gpu = registry.command(command).parameters[0], surface.gpu
    caller = group_device(gpu, command) if first.type == "VkDevice" else gpu
    arguments = (*[surface.family] * (command == SUPPORT), surface.argument_for(command))
    if array_fields(command)[1]:
        return [ArrayQuery(caller, command, arguments).ask(capacity).call for capacity in (None, 256)]
    return [ValueQuery(caller, ValueRow(command), arguments).ask()]


def whole_answer(command: str, surface: Surface, info: Struct) -> tuple[list[Any], Call]:
    """The result of a `2` query and all that it wrote, to compare with another."""
    if command == CAPABILITIES2 and not any(
        link.struct_name == "VkSurfacePresentModeKHR" for link in info.members.get("pNext", ())
    ):
        call = ValueQuery(surface.gpu, ValueRow(command), (info,)).ask()
        return [call.result, *([] if call.failed else [call.out])], call
    inside = COMPATIBLE_MODES if command == CAPABILITIES2 else None
    answer = ArrayQuery(surface.gpu, command, (info,), inside).ask(256)
    outputs = [*answer.elements(min(answer.count, 256)), *([answer.call.out] if inside else [])]
    return [answer.call.result, *([] if answer.call.failed else outputs)], answer.call


def expect_same_entries(entries: Sequence[Any], reference: Sequence[Any], note: str = "") -> None:
    """Another order is legal, but applications often take the first entry."""
    written([*entries, *reference])
    for one, others in ((reference, entries), (entries, reference)):
        for missing in set(one) - set(others):
            note_absence(missing, others)
    expect(set(entries) == set(reference), reference, entries, note=note)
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
