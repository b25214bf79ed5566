"""For each member of VkSwapchainCreateInfoKHR, the changes to a plain swapchain that the surface allows."""

from collections.abc import Callable, Iterator
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Flags, Struct
from vkverdict.testing.presenting.drawing import extent, size_of
from vkverdict.testing.presenting.offers import MOST_IMAGES, Offers
from vkverdict.testing.surfaces import family_indices

Changes = dict[str, Any]
# A compositor need not cope with a larger window, and what it would refuse is not the driver's doing.
_LONGEST_SIDE = 4096
_MOST_LAYERS = 4
_COLOUR = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
_ATTACHMENT_ONLY = vk.VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT


def present_modes(offers: Offers) -> Iterator[Changes]:
    for mode in offers.modes:
        yield {"presentMode": mode}
        yield {
            "presentMode": mode,
            "imageUsage": _usage(sum(offers.bits(offers.usage_for(mode))) & ~_ATTACHMENT_ONLY),
        }


def formats(offers: Offers) -> Iterator[Changes]:
    return ({"imageFormat": one.format, "imageColorSpace": one.colorSpace} for one in offers.formats)


def usages(offers: Offers) -> Iterator[Changes]:
    """Each bit alone where that is valid, and otherwise with what it needs."""
    supported = offers.capabilities.supportedUsageFlags
    companions = {
        _ATTACHMENT_ONLY: _COLOUR,
        vk.VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT: _COLOUR | vk.VK_IMAGE_USAGE_SAMPLED_BIT,
    }
    for bit in offers.bits(supported):
        usage = bit | companions.get(bit, 0)
        if not usage & ~supported:
            yield {"imageUsage": _usage(usage)}


def chained_usages(offers: Offers) -> Iterator[Changes]:
    """The chained structure replaces imageUsage, so that member may be empty."""
    offers.device.require("VkImageUsageFlags2CreateInfoKHR")
    for changes in usages(offers):
        if info := offers.settings(**changes):
            usage = Struct("VkImageUsageFlags2CreateInfoKHR", usage=info.imageUsage)
            yield {"imageFormat": info.imageFormat, "pNext": usage}


def transforms(offers: Offers) -> Iterator[Changes]:
    return ({"preTransform": bit} for bit in offers.bits(offers.capabilities.supportedTransforms))


def alpha_modes(offers: Offers) -> Iterator[Changes]:
    return ({"compositeAlpha": bit} for bit in offers.bits(offers.capabilities.supportedCompositeAlpha))


def image_counts(offers: Offers) -> Iterator[Changes]:
    fewest, most = offers.capabilities.minImageCount, offers.capabilities.maxImageCount
    counts = {offers.image_count(count) for count in (fewest, fewest + 1, fewest + 2, max(fewest, 8))}
    return ({"minImageCount": count} for count in sorted(counts | {most}) if 0 < count <= MOST_IMAGES)


def extents(offers: Offers) -> Iterator[Changes]:
    """The spec leaves any extent but the current one to the platform, unless the swapchain sets it."""
    current = size_of(offers.capabilities.currentExtent)
    wanted = [(1, 1), (33, 17), (256, 256), (_LONGEST_SIDE, 1), (1, _LONGEST_SIDE)]
    sizes = map(offers.fitting, wanted if vk.UINT32_MAX in current else [current])
    return ({"imageExtent": extent(size)} for size in dict.fromkeys(sizes))


def array_layers(offers: Offers) -> Iterator[Changes]:
    most = min(offers.capabilities.maxImageArrayLayers, _MOST_LAYERS)
    return ({"imageArrayLayers": layers} for layers in range(1, most + 1))


def sharing_modes(offers: Offers) -> Iterator[Changes]:
    """The list of families means nothing to an exclusive swapchain, and so need not exist."""
    yield {"imageSharingMode": vk.VK_SHARING_MODE_EXCLUSIVE, "queueFamilyIndexCount": 2}
    families = list(family_indices(offers.surface.gpu))
    if len(families) > 1:
        yield {"imageSharingMode": vk.VK_SHARING_MODE_CONCURRENT, "pQueueFamilyIndices": families}


def clipping(offers: Offers) -> Iterator[Changes]:
    return ({"clipped": clipped} for clipped in (vk.VK_FALSE, vk.VK_TRUE))


VARIATIONS: dict[str, Callable[[Offers], Iterator[Changes]]] = {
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


def varied(offers: Offers, member: str, **fixed: Any) -> Iterator[tuple[Struct, str]]:
    """Each create info for which the device has images, with a note on what was varied."""
    for changes in VARIATIONS[member](offers):
        if info := offers.settings(**changes, **fixed):
            info = info.but(imageUsage=0) if member == "chained-usage" else info
            yield info, "with " + ", ".join(f"{name}={value!r}" for name, value in changes.items())


def _usage(bits: int) -> Flags:
    return Flags(bits, "VkImageUsageFlags")
