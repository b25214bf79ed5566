"""Turns the options of a `create` step into a VkSwapchainCreateInfoKHR."""

from collections.abc import Sequence
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Flags, Native, Struct
from vkverdict.scenarios.description import Options
from vkverdict.testing.surface.formats import srgb_counterpart
from vkverdict.testing.surface.queries import WIDE_USAGE
from vkverdict.testing.surface.surfaces import family_indices
from vkverdict.testing.swapchain import create_infos
from vkverdict.testing.swapchain.present_ids import ID_2_FLAG
from vkverdict.testing.swapchain.present_waits import WAIT_2_FLAG
from vkverdict.testing.swapchain.support import TRANSFER, SurfaceSupport
from vkverdict.testing.swapchain.views import FORMAT_LIST, MUTABLE_IMAGE
from vkverdict.testing.swapchain.wsi import Wsi

MODES, SCALING_INFO = "VkSwapchainPresentModesCreateInfoKHR", "VkSwapchainPresentScalingCreateInfoKHR"
MUTABLE = vk.VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
DEFERRED = vk.VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_KHR
TIMING_FLAG = vk.VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT
FLAGS = {
    "mutable": MUTABLE,
    "deferred": DEFERRED,
    "mutable-deferred": MUTABLE | DEFERRED,
    "present-wait2": ID_2_FLAG | WAIT_2_FLAG,
    "present-timing": TIMING_FLAG,
}
LOCAL = vk.VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR
POISON_POINTER = Native(0xA5A8, "poison pointer")
"""For a pointer that must be ignored. No system maps its first 64 KiB."""
_COLOUR, _WRITE = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
_TRANSIENT = vk.VK_IMAGE_USAGE_TRANSIENT_ATTACHMENT_BIT
_ENUMERANTS = {"mode": "presentMode", "transform": "preTransform", "alpha": "compositeAlpha"}


def usage_bits(support: SurfaceSupport) -> list[Flags]:
    return [
        bit for bit in support.bits(support.capabilities.supportedUsageFlags) if _with_needs(support, bit)
    ]


def usage_named(support: SurfaceSupport, name: str, image_format: int) -> int:
    """A single bit also gets TRANSFER_DST where that is valid, so that a picture can be drawn."""
    supported = int(support.capabilities.supportedUsageFlags)
    if name == "all":
        usages = (_with_needs(support, bit) for bit in usage_bits(support) if bit != _TRANSIENT)
        return _union([usage for usage in usages if can_have(support, image_format, usage)])
    if name in ("color-only", "chained"):
        return int(_COLOUR if name == "color-only" else supported & (_COLOUR | TRANSFER))
    bit = getattr(vk, name)
    return _with_needs(support, bit) | (0 if bit == _TRANSIENT else supported & _WRITE)


def can_have(support: SurfaceSupport, image_format: int, usage: int, flags: int = 0) -> bool:
    return bool(usage and support.image_limits(image_format, usage, MUTABLE_IMAGE if flags & MUTABLE else 0))


def create_info(wsi: Wsi, options: Options, flags: int, modes: Sequence[Any]) -> Struct:
    """`modes` are those that presents may switch to. What the device has no images for is left plain."""
    support = wsi.support
    changes = {member: getattr(vk, options[name]) for name, member in _ENUMERANTS.items() if name in options}
    info = wsi.create_info(**changes, **_format(support, options))
    if "usage" in options:
        usage = usage_named(support, options["usage"], info.imageFormat)
        if can_have(support, info.imageFormat, usage):
            info = info.but(imageUsage=Flags(usage, "VkImageUsageFlags"))
    if flags & MUTABLE and not can_have(support, info.imageFormat, info.imageUsage, flags):
        flags &= ~MUTABLE
    count = int(options.get("image-count", info.minImageCount))
    if modes:
        count = support.image_count(max(count, support.min_image_count(list(modes))))
    layers = int(options.get("layers", 1))
    if layers > 1 and (limits := support.image_limits(info.imageFormat, info.imageUsage)):
        info = info.but(imageArrayLayers=min(layers, limits.maxArrayLayers))
    chain = [Struct(MODES, pPresentModes=list(modes))] if modes else []
    chain += _view_formats(info.imageFormat, options, flags)
    if scaling := options.get("scaling"):
        chain.append(Struct(SCALING_INFO, scalingBehavior=0 if scaling == "zero" else getattr(vk, scaling)))
    if "device-group" in options:
        chain.append(Struct("VkDeviceGroupSwapchainCreateInfoKHR", modes=LOCAL))
    clipped = vk.VK_TRUE if "clipped" in options else vk.VK_FALSE
    return info.but(pNext=chain, flags=flags, minImageCount=count, clipped=clipped, **_sharing(wsi, options))


def with_chained_usage(info: Struct) -> Struct:
    """imageUsage is then ignored, so it names a usage that nothing can be drawn with."""
    return info.but(pNext=[*info.pNext, Struct(WIDE_USAGE, usage=info.imageUsage)], imageUsage=_TRANSIENT)


def _with_needs(support: SurfaceSupport, bit: int) -> int:
    """0 if the surface lacks a bit that this one needs."""
    usage = int(create_infos.with_companions(bit))
    return 0 if usage & ~int(support.capabilities.supportedUsageFlags) else usage


def _union(usages: Sequence[int]) -> int:
    return usages[0] | _union(usages[1:]) if usages else 0


def _format(support: SurfaceSupport, options: Options) -> dict[str, Any]:
    """Of the format and the colour space, one that is left out follows the other."""
    if not options.keys() & {"format", "color-space"}:
        return {}
    for one in support.drawable_formats + support.formats:
        own = {"format": repr(one.format), "color-space": repr(one.colorSpace)}
        is_named = all(options.get(option, name) == name for option, name in own.items())
        if is_named and support.create_info(imageFormat=one.format):
            return {"imageFormat": one.format, "imageColorSpace": one.colorSpace}
    return {}


def _view_formats(image_format: int, options: Options, flags: int) -> list[Struct]:
    form = options.get("view-formats")
    if form == "none-poison" and not flags & MUTABLE:
        return [Struct(FORMAT_LIST, pViewFormats=POISON_POINTER)]
    other = srgb_counterpart(image_format) if flags & MUTABLE and not form else None
    formats = [image_format, other] if other else [image_format]
    return [Struct(FORMAT_LIST, pViewFormats=formats)] if form or flags & MUTABLE else []


def _sharing(wsi: Wsi, options: Options) -> dict[str, Any]:
    form = options.get("sharing")
    if form == "concurrent" or wsi.queue.presenter.family != wsi.queue.family:
        families = list(family_indices(wsi.surface.gpu))
        return {"imageSharingMode": vk.VK_SHARING_MODE_CONCURRENT, "pQueueFamilyIndices": families}
    ignored = POISON_POINTER if form == "ignored-poison" else None
    return {"queueFamilyIndexCount": 2, "pQueueFamilyIndices": ignored} if form else {}
