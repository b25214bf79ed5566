"""Faults and legal variations in a surface's usage for shared images, and in its swapchain flags."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_swapchains import CREATE
from vkverdict.testing.surface.queries import CAPABILITIES2, SWAPCHAIN_FLAGS

SHARED, SHARED2 = "VkSharedPresentSurfaceCapabilitiesKHR", "VkSharedPresentSurfaceCapabilities2KHR"
COLOUR = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
MULTISAMPLED = vk.VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT


def _masking_usage(real: Any, arguments: tuple[Any, ...], mask: int, *structures: str) -> Any:
    result = real(*arguments)
    for link in filter(None, (chained(arguments[-1], name) for name in structures)):
        link.sharedPresentSupportedUsageFlags &= mask
    return result


@fault("shared-usage-lacks-color", CAPABILITIES2, breaks="shared-image-is-a-color-attachment")
def lacks_colour(real: Any, *arguments: Any) -> Any:
    """A shared presentable image can only be copied to and from."""
    return _masking_usage(real, arguments, ~COLOUR, SHARED)


@fault("wide-shared-usage-is-a-stub", CAPABILITIES2, breaks="wide-shared-usage-agrees")
def wide_is_a_stub(real: Any, *arguments: Any) -> Any:
    """The 64-bit usage has only the bit that is required, whatever the 32-bit one has."""
    return _masking_usage(real, arguments, COLOUR, SHARED2)


@oddity("shared-usage-is-color-alone", CAPABILITIES2)
def colour_alone(real: Any, *arguments: Any) -> Any:
    """A shared presentable image has fewer usages than other presentable images."""
    return _masking_usage(real, arguments, COLOUR, SHARED, SHARED2)


@fault("flags-differ-between-compatible-modes", CAPABILITIES2, breaks="compatible-modes-take-the-same-flags")
def flags_differ(real: Any, gpu: int, info: Any, out: Any) -> Any:
    """IMMEDIATE takes no flag, though the modes that are compatible with it do."""
    result, mode = real(gpu, info, out), chained(info, "VkSurfacePresentModeKHR")
    if (
        mode
        and mode.presentMode == vk.VK_PRESENT_MODE_IMMEDIATE_KHR
        and (flags := chained(out, SWAPCHAIN_FLAGS))
    ):
        flags.swapchainSupportedFlags = 0
    return result


@fault("listed-flag-is-refused", CREATE, breaks=f"{CAPABILITIES2}.supported-flag-is-usable")
def refuses_flag(real: Any, device: int, info: Any, *rest: Any) -> Any:
    """A swapchain for multisampled rendering cannot be made, though the surface lists the flag."""
    return vk.VK_ERROR_INITIALIZATION_FAILED if info.flags & MULTISAMPLED else real(device, info, *rest)
