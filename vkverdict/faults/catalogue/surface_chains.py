"""Faults and legal variations in vkGetPhysicalDeviceSurfaceCapabilities2KHR and its chains."""

from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained, links, number
from vkverdict.faults.model import Hook, HookFactory, fault
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.testing.contract.chains import UNKNOWN_S_TYPE
from vkverdict.testing.surface.queries import CAPABILITIES2, COMPATIBLE_MODES, PROTECTION, SCALING, WIDE_USAGE


@HookFactory
def on_second_form(_command: str, change: Callable[[Any, int | None, int], None], _inside: object) -> Hook:
    """For a function that gets the output, the present mode asked about and the surface."""

    def hook(real: Any, gpu: int, info: Any, out: Any) -> int:
        result, asked = real(gpu, info, out), chained(info, "VkSurfacePresentModeKHR")
        if not result:
            change(out, asked.presentMode if asked else None, number(info.surface))
        return int(result)

    return hook


@on_second_form.fault("capabilities2-disagrees", CAPABILITIES2, breaks="agrees-with-first-form")
def second_form_disagrees(out: Any, mode: int | None, surface: int) -> None:
    """The second form reports one more array layer."""
    out.surfaceCapabilities.maxImageArrayLayers += 1


@on_second_form.fault("wide-usage-is-narrower", CAPABILITIES2, breaks="wide-usage-holds-all-usage")
def wide_usage_is_narrower(out: Any, mode: int | None, surface: int) -> None:
    """The 64-bit usage flags have only the color attachment bit."""
    if wide := chained(out, WIDE_USAGE):
        wide.usage = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT


@on_second_form.fault("surfaceless-gives-real-counts", CAPABILITIES2, breaks="surfaceless-gives-placeholders")
def surfaceless_gives_real_counts(out: Any, mode: int | None, surface: int) -> None:
    """With no surface, minImageCount is an ordinary number."""
    if not surface:
        out.surfaceCapabilities.minImageCount = 2


@on_second_form.fault(
    "surfaceless-protection-differs", CAPABILITIES2, breaks="surfaceless-protection-is-the-same"
)
def surfaceless_protection_differs(out: Any, mode: int | None, surface: int) -> None:
    """With no surface, supportsProtected is the opposite."""
    if not surface and (protection := chained(out, PROTECTION)):
        protection.supportsProtected ^= 1


@on_second_form.oddity("surfaceless-protection-alone", CAPABILITIES2)
def surfaceless_protection_alone(out: Any, mode: int | None, surface: int) -> None:
    """Asked about protection with no surface, the driver leaves garbage in the other capabilities."""
    if not surface and chained(out, PROTECTION):
        out.surfaceCapabilities.minImageCount = out.surfaceCapabilities.currentTransform = 0


@fault(
    "protected-swapchain-refused",
    "vkCreateSwapchainKHR",
    breaks=f"{CAPABILITIES2}.protected-swapchain-can-be-created",
)
def protected_swapchain_refused(real: Any, device: int, info: Any, *rest: Any) -> int:
    """No protected swapchain can be made, though the surface reports support."""
    is_protected = info.flags & vk.VK_SWAPCHAIN_CREATE_PROTECTED_BIT_KHR
    return int(vk.VK_ERROR_INITIALIZATION_FAILED if is_protected else real(device, info, *rest))


@on_second_form.fault("shared-mode-has-two-images", CAPABILITIES2, breaks="shared-modes-have-one-image")
def shared_mode_has_two_images(out: Any, mode: int | None, surface: int) -> None:
    """A shared mode gets no limit on its images."""
    if mode == vk.VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR:
        out.surfaceCapabilities.maxImageCount = 0


@on_second_form.fault("scaled-extent-too-small", CAPABILITIES2, breaks="scaled-extents-enclose-image-extents")
def scaled_extent_too_small(out: Any, mode: int | None, surface: int) -> None:
    """maxScaledImageExtent is lower than maxImageExtent."""
    if scaling := chained(out, SCALING):
        scaling.maxScaledImageExtent.height = out.surfaceCapabilities.maxImageExtent.height - 1


@on_second_form.fault("mailbox-scales-differently", CAPABILITIES2, breaks="compatible-modes-scale-alike")
def mailbox_scales_differently(out: Any, mode: int | None, surface: int) -> None:
    """MAILBOX has a different gravity from the modes that it is compatible with."""
    if mode == vk.VK_PRESENT_MODE_MAILBOX_KHR and (scaling := chained(out, SCALING)):
        scaling.supportedPresentGravityY ^= vk.VK_PRESENT_GRAVITY_MIN_BIT_KHR


@on_second_form.oddity("special-scaled-extents", CAPABILITIES2)
def special_scaled_extents(out: Any, mode: int | None, surface: int) -> None:
    """Both scaled extents have the special value, and MAILBOX needs more images than any other mode."""
    out.surfaceCapabilities.minImageCount += mode == vk.VK_PRESENT_MODE_MAILBOX_KHR
    if scaling := chained(out, SCALING):
        for extent in (scaling.minScaledImageExtent, scaling.maxScaledImageExtent):
            extent.width = extent.height = vk.UINT32_MAX


@on_array.fault(
    "short-array-lacks-own-mode",
    CAPABILITIES2,
    inside=COMPATIBLE_MODES,
    breaks="mode-is-compatible-with-itself",
)
def short_array_lacks_own_mode(query: RawQuery) -> int:
    """Compatible modes come in a fixed order, so that a short array can lack the one asked about."""
    query.deliver(sorted(query.items()) if query.forward() == vk.VK_SUCCESS else [])
    return vk.VK_SUCCESS


@on_array.oddity("own-mode-comes-last", CAPABILITIES2, inside=COMPATIBLE_MODES)
def own_mode_comes_last(query: RawQuery) -> int:
    """The mode asked about takes the last slot that is written."""
    result, (own, *others) = query.forward(), query.items()
    last = max(query.capacity - 1, 0) if query.array else 0
    query.deliver([*others[:last], own, *others[last:]])
    return result


@on_array.fault(
    "unsupported-compatible-mode",
    CAPABILITIES2,
    inside=COMPATIBLE_MODES,
    breaks="compatible-modes-are-supported",
)
def unsupported_compatible_mode(query: RawQuery) -> None:
    """A mode that the surface lacks is listed as compatible."""
    query.forward()
    query.deliver([*query.items(), query.item(vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR)])


@fault("stops-at-unknown-input", CAPABILITIES2, breaks="unknown-input-is-skipped")
def stops_at_unknown_input(real: Any, gpu: int, info: Any, out: Any) -> int:
    """The walk of the input chain ends at a structure that the driver does not know."""
    for link in links(info):
        if link.sType == UNKNOWN_S_TYPE:
            link.pNext = ffi.NULL
    return int(real(gpu, info, out))
