"""What the registry and the device say of a VkFormat."""

from vkverdict.api import registry, vk
from vkverdict.api.values import Struct
from vkverdict.testing.comparisons import note_absence
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.devices import PhysicalDevice

_SWAPPED = {"UNORM": "SRGB", "SRGB": "UNORM"}


def srgb_counterpart(pixel_format: int) -> int | None:
    """The SRGB format for a UNORM one and the other way round, where there is one."""
    name = "_".join(_SWAPPED.get(word, word) for word in repr(pixel_format).split("_"))
    return getattr(vk, name) if name != repr(pixel_format) and registry.kind(name) == "constant" else None


def lacks_counterpart(gpu: PhysicalDevice, formats: list[Struct], entry: Struct) -> bool:
    """Whether the device can render to the entry's counterpart, but that is not listed in its color space."""
    other = srgb_counterpart(entry.format)
    if not other or entry.but(format=other) in formats or not _is_color_renderable(gpu, other):
        return False
    note_absence(other, [one.format for one in formats], needed_by=entry.format)
    return True


def _is_color_renderable(gpu: PhysicalDevice, pixel_format: int) -> bool:
    """For images with optimal tiling."""
    if not gpu.has(repr(pixel_format)):
        return False
    properties = query_value(gpu, "vkGetPhysicalDeviceFormatProperties", pixel_format).out
    return bool(properties.optimalTilingFeatures & vk.VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT)
