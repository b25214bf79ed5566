"""Faults and legal variations in a plane's capabilities, and in surfaces on planes."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import copy_of
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_query import on_each_element
from vkverdict.faults.value_faults import on_output, on_value
from vkverdict.testing.display.displays import CAPABILITIES, PLANES
from vkverdict.testing.display.plane_surfaces import CREATE

CAPABILITIES_2 = "vkGetDisplayPlaneCapabilities2KHR"
ORDERED = f"{CAPABILITIES}.minimum-is-at-most-maximum"
_UNDEFINED_BIT = 0x4000_0000

_surfaces_made: list[int] = []

on_value.register(CAPABILITIES, ["member-forgotten", "output-too-wide", "sometimes-out-of-memory"])
on_value.register(CAPABILITIES_2, ["output-unwritten", "pnext-cleared"])


@on_output.fault("plane-without-alpha-mode", CAPABILITIES, breaks="an-alpha-mode-is-supported")
def no_alpha(capabilities: Any) -> None:
    """supportedAlpha has a bit set, and none that is defined."""
    capabilities.supportedAlpha = _UNDEFINED_BIT


@on_output.fault("plane-source-range-reversed", CAPABILITIES, breaks=f"{ORDERED}.src-position")
def source_range_reversed(capabilities: Any) -> None:
    """minSrcPosition.y is greater than maxSrcPosition.y."""
    capabilities.minSrcPosition.y = capabilities.maxSrcPosition.y + 1


@on_output.fault("plane-extents-swapped", CAPABILITIES, breaks=f"{ORDERED}.dst-extent")
def extents_swapped(capabilities: Any) -> None:
    """The smallest and the largest destination width are swapped."""
    least, most = capabilities.minDstExtent, capabilities.maxDstExtent
    least.width, most.width = most.width, least.width


@on_output.fault("plane-source-is-negative", CAPABILITIES, breaks="source-position-is-not-negative")
def negative_source(capabilities: Any) -> None:
    """The source gets the destination's lowest position."""
    capabilities.minSrcPosition = capabilities.minDstPosition


@on_output.fault("plane-extents-are-zero", CAPABILITIES, breaks="plane-can-show-something")
def zero_extents(capabilities: Any) -> None:
    """The source's sizes are left at zero."""
    capabilities.minSrcExtent = capabilities.maxSrcExtent = (0, 0)


@fault("second-form-ignores-plane", CAPABILITIES_2, breaks="agrees-with-first-form")
def ignores_plane(real: Any, gpu: int, info: Any, out: Any) -> Any:
    """The `2` form answers for plane 0, whatever planeIndex is."""
    copy = copy_of(info)
    copy.planeIndex = 0
    return real(gpu, copy, out)


@fault("plane-info-chain-refused", CAPABILITIES_2, breaks="unknown-input-is-skipped")
def refuses_chain(real: Any, gpu: int, info: Any, out: Any) -> Any:
    """Any structure chained to the input is an error."""
    return vk.VK_ERROR_UNKNOWN if info.pNext else real(gpu, info, out)


@oddity("unknown-alpha-bits", CAPABILITIES, CAPABILITIES_2)
def with_unknown_bits(real: Any, *arguments: Any) -> Any:
    """supportedAlpha has a bit that nothing defines, in addition to the defined ones."""
    result = real(*arguments)
    getattr(arguments[-1], "capabilities", arguments[-1]).supportedAlpha |= _UNDEFINED_BIT
    return result


@fault("rotated-surface-refused", CREATE, breaks="every-configuration-gives-a-surface")
def rotation_refused(real: Any, instance: int, info: Any, *rest: Any) -> Any:
    """A transform that the display advertises is refused, with a code that the command does not have."""
    upright = info.transform == vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR
    return real(instance, info, *rest) if upright else vk.VK_ERROR_INITIALIZATION_FAILED


@fault("overlay-surface-is-null", CREATE, breaks="every-configuration-gives-a-surface")
def null_on_overlay(real: Any, instance: int, info: Any, allocator: Any, surface: Any) -> Any:
    """A surface on any plane but the first succeeds with VK_NULL_HANDLE."""
    surface[0] = vk.VK_NULL_HANDLE
    return vk.VK_SUCCESS if info.planeIndex else real(instance, info, allocator, surface)


@fault("global-alpha-always-checked", CREATE, breaks="global-alpha-is-ignored")
def alpha_always_checked(real: Any, instance: int, info: Any, *rest: Any) -> Any:
    """globalAlpha is checked whatever the alpha mode."""
    return real(instance, info, *rest) if 0 <= info.globalAlpha <= 1 else vk.VK_ERROR_UNKNOWN


@fault("surface-ignores-image-extent", CREATE, breaks="image-extent-is-supported")
def ignores_extent(real: Any, instance: int, info: Any, *rest: Any) -> Any:
    """Every surface is made for images of 64 by 64."""
    copy = copy_of(info)
    copy.imageExtent = (64, 64)
    return real(instance, copy, *rest)


@on_each_element(PLANES)
def _restacked(plane: Any, index: int) -> None:
    plane.currentStackIndex ^= _surfaces_made.count(index) % 2


@fault("surface-restacks-its-plane", CREATE, breaks="creation-changes-nothing", also={PLANES: _restacked})
def record_surface(real: Any, instance: int, info: Any, *rest: Any) -> Any:
    """Creating a surface moves its plane in the stack at once."""
    _surfaces_made.append(info.planeIndex)
    return real(instance, info, *rest)
