"""For each member of VkSwapchainCreateInfoKHR, the changes to a plain swapchain that the surface allows."""

from collections.abc import Callable, Iterator
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Flags, Struct
from vkverdict.testing.surface.queries import size_of
from vkverdict.testing.surface.surfaces import family_indices
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.support import MOST_IMAGES, SurfaceSupport

Changes = dict[str, Any]
# A compositor may refuse a larger window, and that would not be the driver's fault.
_LONGEST_SIDE = 4096
_MOST_LAYERS = 4
_COLOUR = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
_ATTACHMENT_ONLY = vk.VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT
_COMPANIONS = {
    _ATTACHMENT_ONLY: _COLOUR,
    vk.VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT: _COLOUR | vk.VK_IMAGE_USAGE_SAMPLED_BIT,
}


def present_modes(support: SurfaceSupport) -> Iterator[Changes]:
    for mode in support.modes:
        yield {"presentMode": mode}
        yield {
            "presentMode": mode,
            "imageUsage": _usage(sum(support.bits(support.usage_for(mode))) & ~_ATTACHMENT_ONLY),
        }


def formats(support: SurfaceSupport) -> Iterator[Changes]:
    return ({"imageFormat": one.format, "imageColorSpace": one.colorSpace} for one in support.formats)


def usages(support: SurfaceSupport) -> Iterator[Changes]:
    """Each bit alone where that is valid, and otherwise with what it needs."""
    supported = support.capabilities.supportedUsageFlags
    for usage in map(with_companions, support.bits(supported)):
        if not usage & ~supported:
            yield {"imageUsage": _usage(usage)}


def with_companions(bit: int) -> int:
    """That usage bit, and those without which it is not valid."""
    return bit | _COMPANIONS.get(bit, 0)


def chained_usages(support: SurfaceSupport) -> Iterator[Changes]:
    """The chained structure replaces imageUsage, so that member may be empty."""
    support.device.require("VkImageUsageFlags2CreateInfoKHR")
    for changes in usages(support):
        if info := support.create_info(**changes):
            usage = Struct("VkImageUsageFlags2CreateInfoKHR", usage=info.imageUsage)
            yield {"imageFormat": info.imageFormat, "pNext": usage}


def transforms(support: SurfaceSupport) -> Iterator[Changes]:
    return ({"preTransform": bit} for bit in support.bits(support.capabilities.supportedTransforms))


def alpha_modes(support: SurfaceSupport) -> Iterator[Changes]:
    return ({"compositeAlpha": bit} for bit in support.bits(support.capabilities.supportedCompositeAlpha))


def image_counts(support: SurfaceSupport) -> Iterator[Changes]:
    fewest, most = support.capabilities.minImageCount, support.capabilities.maxImageCount
    counts = {support.image_count(count) for count in (fewest, fewest + 1, fewest + 2, max(fewest, 8))}
    return ({"minImageCount": count} for count in sorted(counts | {most}) if 0 < count <= MOST_IMAGES)


def extents(support: SurfaceSupport) -> Iterator[Changes]:
    """The spec leaves any extent but the current one to the platform, unless the swapchain sets the size."""
    current = size_of(support.capabilities.currentExtent)
    width, height = _LONGEST_SIDE, _LONGEST_SIDE
    # A compositor that has chosen the window's size, as for full screen, refuses a larger buffer.
    if (window := support.surface.window) and window.measure() != window.size:
        width, height = window.measure()
    wanted = [(1, 1), (33, 17), (min(width, 256), min(height, 256)), (width, 1), (1, height)]
    sizes = map(support.clamp_size, wanted if vk.UINT32_MAX in current else [current])
    return ({"imageExtent": extent(size)} for size in dict.fromkeys(sizes))


def array_layers(support: SurfaceSupport) -> Iterator[Changes]:
    most = min(support.capabilities.maxImageArrayLayers, _MOST_LAYERS)
    return ({"imageArrayLayers": layers} for layers in range(1, most + 1))


def sharing_modes(support: SurfaceSupport) -> Iterator[Changes]:
    """An exclusive swapchain ignores the list of queue families, so the list may be NULL."""
    yield {"imageSharingMode": vk.VK_SHARING_MODE_EXCLUSIVE, "queueFamilyIndexCount": 2}
    families = list(family_indices(support.surface.gpu))
    if len(families) > 1:
        yield {"imageSharingMode": vk.VK_SHARING_MODE_CONCURRENT, "pQueueFamilyIndices": families}


def clipping(support: SurfaceSupport) -> Iterator[Changes]:
    return ({"clipped": clipped} for clipped in (vk.VK_FALSE, vk.VK_TRUE))


VARIATIONS: dict[str, Callable[[SurfaceSupport], Iterator[Changes]]] = {
    "present-mode": present_modes,
    "format": formats,
    "usage": usages,
    "chained-usage": chained_usages,
    "transform": transforms,
    "composite-alpha": alpha_modes,
    "image-count": image_counts,
    "extent": extents,
    "array-layers": array_layers,
    "sharing-mode": sharing_modes,
    "clipped": clipping,
}


def varied_create_infos(support: SurfaceSupport, member: str, **fixed: Any) -> Iterator[tuple[Struct, str]]:
    """Each create info whose images the device supports, with a note that says what was varied."""
    for changes in VARIATIONS[member](support):
        if info := support.create_info(**changes, **fixed):
            info = info.but(imageUsage=0) if member == "chained-usage" else info
            yield info, "with " + ", ".join(f"{name}={value!r}" for name, value in changes.items())


def _usage(bits: int) -> Flags:
    return Flags(bits, "VkImageUsageFlags")
