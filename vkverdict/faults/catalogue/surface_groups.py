"""Faults and legal variations in the device-group queries about presentation."""

from typing import Any

from vkverdict.api import vk
from vkverdict.faults.raw_query import on_each_element
from vkverdict.faults.value_faults import on_output
from vkverdict.testing.surface.queries import GROUP_CAPABILITIES, GROUP_MODES, GROUP_MODES2, RECTANGLES

_REMOTE = vk.VK_DEVICE_GROUP_PRESENT_MODE_REMOTE_BIT_KHR


@on_output.fault("present-mask-lacks-own-bit", GROUP_CAPABILITIES, breaks="presenter-presents-its-own-images")
def mask_lacks_own_bit(out: Any) -> None:
    """Every mask is 1, as if each were the first device's."""
    out.presentMask = [1] * len(out.presentMask)


@on_output.fault("present-masks-empty", GROUP_CAPABILITIES, breaks="presenting-device-has-a-mask")
def masks_empty(out: Any) -> None:
    """No device has a presentation engine, though one can present."""
    out.presentMask[0] = 0


@on_output.fault("group-lacks-local-mode", GROUP_CAPABILITIES, breaks="local-mode-is-supported")
def lacks_local_mode(out: Any) -> None:
    """The group has no present mode."""
    out.modes = 0


@on_output.fault(
    "lone-device-has-remote-mode", GROUP_CAPABILITIES, breaks="single-device-has-only-local-mode"
)
def lone_device_has_remote_mode(out: Any) -> None:
    """A group of one device supports the REMOTE mode."""
    out.modes |= _REMOTE


@on_output.fault("surface-has-remote-mode", GROUP_MODES, GROUP_MODES2, breaks="modes-are-among-the-groups")
def surface_has_remote_mode(modes: Any) -> None:
    """A surface supports the REMOTE mode, which the group lacks."""
    modes[0] |= _REMOTE


@on_output.fault("group-modes2-disagrees", GROUP_MODES2, breaks="agrees-with-first-form")
def modes2_disagrees(modes: Any) -> None:
    """The second form gives no mode."""
    modes[0] = 0


@on_output.oddity("surface-has-no-group-mode", GROUP_MODES, GROUP_MODES2)
def surface_has_no_mode(modes: Any) -> None:
    """A hidden surface has no device-group mode for now."""
    modes[0] = 0


@on_each_element.fault("rectangles-overlap", RECTANGLES, breaks="rectangles-do-not-overlap")
def rectangles_overlap(rectangle: Any, index: int) -> None:
    """Each rectangle is one row too high."""
    rectangle.extent.height += 1


@on_each_element.oddity("empty-rectangle-inside-another", RECTANGLES)
def empty_rectangle(rectangle: Any, index: int) -> None:
    """The second rectangle has no area, and lies inside the first."""
    if index == 1:
        rectangle.offset.x = rectangle.offset.y = 1
        rectangle.extent.width = 0
