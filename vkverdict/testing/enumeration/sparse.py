"""Valid arguments for the queries about sparse images."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.contract.arrays import ArrayQuery
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.enumeration.device_objects import DeviceObjects, shared_gpu

# Depth/stencil and multi-planar formats can give a list with more than one element.
_CANDIDATES = [
    ("VK_FORMAT_R8G8B8A8_UNORM", vk.VK_IMAGE_TYPE_2D),
    ("VK_FORMAT_R8G8B8A8_UNORM", vk.VK_IMAGE_TYPE_3D),
    ("VK_FORMAT_D32_SFLOAT_S8_UINT", vk.VK_IMAGE_TYPE_2D),
    ("VK_FORMAT_G8_B8R8_2PLANE_420_UNORM", vk.VK_IMAGE_TYPE_2D),
]
_RESIDENT = vk.VK_IMAGE_CREATE_SPARSE_BINDING_BIT | vk.VK_IMAGE_CREATE_SPARSE_RESIDENCY_BIT
_EXTENSIONS = ("VK_KHR_get_memory_requirements2", "VK_KHR_maintenance4")


def format_infos(context: Context) -> list[Struct]:
    """Kinds of image that the device supports, with sparse residency or not."""
    gpu = shared_gpu(context)

    def find() -> list[Struct]:
        infos = (_info(getattr(vk, name), image_type) for name, image_type in _CANDIDATES if gpu.has(name))
        return [info for info in infos if _supports(gpu, info, 0)]

    return gpu.instance.scope.keep(format_infos, find)


def sparse_objects(context: Context) -> DeviceObjects:
    gpu = shared_gpu(context)
    core = Struct("VkPhysicalDeviceFeatures", sparseBinding=vk.VK_TRUE, sparseResidencyImage2D=vk.VK_TRUE)
    features = [Struct("VkPhysicalDeviceFeatures2", features=core)] if _has_residency(gpu) else []
    return DeviceObjects.on(context, *filter(gpu.has, _EXTENSIONS), features=features)


def plain_image_info() -> Struct:
    return _image_info(vk.VK_FORMAT_R8G8B8A8_UNORM, 0)


def image_infos(context: Context) -> list[Struct]:
    """An image that is not sparse, then those with sparse residency that the device can make."""
    gpu = shared_gpu(context)

    def can_be_resident(info: Struct) -> bool:
        query = ArrayQuery(
            gpu, "vkGetPhysicalDeviceSparseImageFormatProperties", tuple(info.members.values())
        )
        return _has_residency(gpu) and _supports(gpu, info, _RESIDENT) and query.total > 0

    def find() -> list[Struct]:
        # A multi-planar image can have neither mip levels nor layers.
        flat = [one for one in format_infos(context) if one.type == vk.VK_IMAGE_TYPE_2D]
        single = [one for one in flat if one.format != vk.VK_FORMAT_G8_B8R8_2PLANE_420_UNORM]
        return [
            plain_image_info(),
            *(_image_info(one.format, _RESIDENT) for one in single if can_be_resident(one)),
        ]

    return gpu.instance.scope.keep(image_infos, find)


def image(objects: DeviceObjects, info: Struct) -> Any:
    handle = objects.create(info)
    handle.label = f"sparse {info.format!r} image" if info.flags else f"{info.format!r} image"
    return handle


def without_undefined_stride(element: Struct) -> Struct:
    """The stride between mip tails is undefined where all layers share one."""
    if "memoryRequirements" in element.members:
        return element.but(memoryRequirements=without_undefined_stride(element.memoryRequirements))
    flags = element.formatProperties.members["flags"]
    single = flags is not UNWRITTEN and flags & vk.VK_SPARSE_IMAGE_FORMAT_SINGLE_MIPTAIL_BIT
    return element.ignoring("imageMipTailStride") if single else element


def _info(pixels: int, image_type: int) -> Struct:
    # The members are in the order of the first form's parameters.
    return Struct(
        "VkPhysicalDeviceSparseImageFormatInfo2",
        format=pixels,
        type=image_type,
        samples=vk.VK_SAMPLE_COUNT_1_BIT,
        usage=vk.VK_IMAGE_USAGE_SAMPLED_BIT,
        tiling=vk.VK_IMAGE_TILING_OPTIMAL,
    )


def _image_info(pixels: int, flags: int) -> Struct:
    return Struct(
        "VkImageCreateInfo",
        flags=flags,
        imageType=vk.VK_IMAGE_TYPE_2D,
        format=pixels,
        extent=Struct("VkExtent3D", width=512, height=512, depth=1),
        mipLevels=10,
        arrayLayers=2,
        samples=vk.VK_SAMPLE_COUNT_1_BIT,
        tiling=vk.VK_IMAGE_TILING_OPTIMAL,
        usage=vk.VK_IMAGE_USAGE_SAMPLED_BIT,
    )


def _supports(gpu: PhysicalDevice, info: Struct, flags: int) -> bool:
    arguments = info.format, info.type, info.tiling, info.usage, flags
    call = gpu.call("vkGetPhysicalDeviceImageFormatProperties", *arguments, Out())
    return not call.failed and bool(call.out.sampleCounts & info.samples)


def _has_residency(gpu: PhysicalDevice) -> bool:
    def ask() -> bool:
        features = gpu.call("vkGetPhysicalDeviceFeatures", Out()).out
        can_enable = gpu.has("VkPhysicalDeviceFeatures2")
        return can_enable and bool(features.sparseBinding and features.sparseResidencyImage2D)

    return gpu.instance.scope.keep(_has_residency, ask)
