"""Formats, their DRM modifiers, and sparse images."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number, store
from vkverdict.api.values import Struct
from vkverdict.reference.table import (
    State,
    enumerates,
    fill_chain,
    fill_member,
    fills,
    implements,
    offers,
    simple_object,
)

offers("VK_EXT_image_drm_format_modifier", "VK_KHR_get_memory_requirements2", "VK_KHR_maintenance4")
simple_object("vkCreateImage", "vkDestroyImage")

_FEATURES = vk.VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT | vk.VK_FORMAT_FEATURE_TRANSFER_DST_BIT
_ASPECTS = {
    vk.VK_FORMAT_R8G8B8A8_UNORM: [vk.VK_IMAGE_ASPECT_COLOR_BIT],
    vk.VK_FORMAT_D32_SFLOAT_S8_UINT: [vk.VK_IMAGE_ASPECT_DEPTH_BIT, vk.VK_IMAGE_ASPECT_STENCIL_BIT],
}
_BLOCK_BYTES = 1 << 16
_SPARSE_FORMATS = "vkGetPhysicalDeviceSparseImageFormatProperties"
_SPARSE_MEMORY = "vkGetImageSparseMemoryRequirements"
_DEVICE_SPARSE_MEMORY = "vkGetDeviceImageSparseMemoryRequirements"


@implements("vkGetPhysicalDeviceFormatProperties")
def format_properties(state: State, gpu: int, pixels: int, out: Any) -> None:
    out.linearTilingFeatures, out.optimalTilingFeatures, out.bufferFeatures = 0, _FEATURES, 0


@implements("vkGetPhysicalDeviceFormatProperties2", "vkGetPhysicalDeviceFormatProperties2KHR")
def format_properties2(state: State, gpu: int, pixels: int, out: Any) -> None:
    format_properties(state, gpu, pixels, ffi.addressof(out, "formatProperties"))
    fill_chain(out, pixels)


@fills("VkDrmFormatModifierPropertiesListEXT", "VkDrmFormatModifierPropertiesList2EXT")
def modifiers(out: Any, pixels: int) -> None:
    one = Struct("", drmFormatModifierPlaneCount=1, drmFormatModifierTilingFeatures=_FEATURES)
    found = [one.but(drmFormatModifier=n) for n in range(4 if pixels == vk.VK_FORMAT_B8G8R8A8_UNORM else 0)]
    fill_member(out, "pDrmFormatModifierProperties", found)


@implements("vkGetPhysicalDeviceImageFormatProperties")
def image_format_properties(state: State, gpu: int, pixels: int, image_type: int, *rest: Any) -> None:
    depth = 2048 if image_type == vk.VK_IMAGE_TYPE_3D else 1
    limits = Struct(
        "VkImageFormatProperties",
        maxExtent=Struct("VkExtent3D", width=16384, height=16384, depth=depth),
        maxMipLevels=15,
        maxArrayLayers=256 if depth == 1 else 1,
        sampleCounts=vk.VK_SAMPLE_COUNT_1_BIT,
        maxResourceSize=1 << 32,
    )
    store(rest[-1], limits.struct_name, limits)


@enumerates(_SPARSE_FORMATS)
def sparse_formats(state: State, gpu: int, pixels: int, *rest: int) -> list[Struct]:
    block = Struct("VkExtent3D", width=128, height=128, depth=1)
    kind = Struct("", imageGranularity=block, flags=vk.VK_SPARSE_IMAGE_FORMAT_SINGLE_MIPTAIL_BIT)
    return [kind.but(aspectMask=bit) for bit in _ASPECTS.get(pixels, [])]


@enumerates(f"{_SPARSE_FORMATS}2", f"{_SPARSE_FORMATS}2KHR", within="properties")
def sparse_formats2(state: State, gpu: int, info: Any) -> list[Struct]:
    return sparse_formats(state, gpu, info.format)


def _requirements(state: State, image: Any) -> list[Struct]:
    resident = image.flags & vk.VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT
    return [
        Struct(
            "",
            formatProperties=properties,
            imageMipTailFirstLod=2,
            imageMipTailSize=_BLOCK_BYTES,
            imageMipTailOffset=index * _BLOCK_BYTES,
            imageMipTailStride=0,
        )
        for index, properties in enumerate(sparse_formats(state, 0, image.format) if resident else [])
    ]


@enumerates(_SPARSE_MEMORY)
def requirements(state: State, device: int, image: int) -> list[Struct]:
    return _requirements(state, state.objects[image])


@enumerates(f"{_SPARSE_MEMORY}2", f"{_SPARSE_MEMORY}2KHR", within="memoryRequirements")
def requirements2(state: State, device: int, info: Any) -> list[Struct]:
    return requirements(state, device, number(info.image))


@enumerates(_DEVICE_SPARSE_MEMORY, f"{_DEVICE_SPARSE_MEMORY}KHR", within="memoryRequirements")
def requirements_without_image(state: State, device: int, info: Any) -> list[Struct]:
    return _requirements(state, info.pCreateInfo)
