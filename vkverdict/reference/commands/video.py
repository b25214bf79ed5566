"""H.264 decoding: only its capabilities, its formats and a session's memory."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import store
from vkverdict.api.values import Struct
from vkverdict.reference.commands.displays import extent
from vkverdict.reference.table import State, enumerates, fill_chain, fills, implements, offers, simple_object

offers("VK_KHR_video_queue", "VK_KHR_video_decode_queue", "VK_KHR_video_decode_h264")
simple_object("vkCreateVideoSessionKHR", "vkDestroyVideoSessionKHR")


@fills("VkQueueFamilyVideoPropertiesKHR")
def codecs(out: Any, family: Struct) -> None:
    decodes = family.queueFlags & vk.VK_QUEUE_VIDEO_DECODE_BIT_KHR
    out.videoCodecOperations = vk.VK_VIDEO_CODEC_OPERATION_DECODE_H264_BIT_KHR if decodes else 0


@fills("VkQueueFamilyQueryResultStatusPropertiesKHR")
def result_status(out: Any, family: Struct) -> None:
    out.queryResultStatusSupport = vk.VK_FALSE


@fills("VkVideoDecodeCapabilitiesKHR")
def decode_capabilities(out: Any) -> None:
    out.flags = vk.VK_VIDEO_DECODE_CAPABILITY_DPB_AND_OUTPUT_DISTINCT_BIT_KHR


@fills("VkVideoDecodeH264CapabilitiesKHR")
def h264_capabilities(out: Any) -> None:
    limits = Struct("", maxLevelIdc=0, fieldOffsetGranularity=Struct("VkOffset2D"))
    store(out, "VkVideoDecodeH264CapabilitiesKHR", limits)


@implements("vkGetPhysicalDeviceVideoCapabilitiesKHR")
def capabilities(state: State, gpu: int, profile: Any, out: Any) -> None:
    limits = Struct(
        "VkVideoCapabilitiesKHR",
        flags=0,
        minBitstreamBufferOffsetAlignment=256,
        minBitstreamBufferSizeAlignment=256,
        pictureAccessGranularity=extent(16, 16),
        minCodedExtent=extent(64, 64),
        maxCodedExtent=extent(4096, 4096),
        maxDpbSlots=17,
        maxActiveReferencePictures=16,
        stdHeaderVersion=Struct(
            "", extensionName="VK_STD_vulkan_video_codec_h264_decode", specVersion=1 << 22
        ),
    )
    store(out, limits.struct_name, limits)
    fill_chain(out)


@enumerates("vkGetPhysicalDeviceVideoFormatPropertiesKHR")
def formats(state: State, gpu: int, info: Any) -> list[Any]:
    return [
        Struct(
            "",
            format=pixels,
            componentMapping=Struct("VkComponentMapping"),
            imageCreateFlags=0,
            imageType=vk.VK_IMAGE_TYPE_2D,
            imageTiling=vk.VK_IMAGE_TILING_OPTIMAL,
            imageUsageFlags=info.imageUsage,
        )
        for pixels in (vk.VK_FORMAT_G8_B8R8_2PLANE_420_UNORM, vk.VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM)
    ]


@enumerates("vkGetVideoSessionMemoryRequirementsKHR")
def session_memory(state: State, device: int, session: int) -> list[Any]:
    memory = Struct("VkMemoryRequirements", size=1 << 20, alignment=256, memoryTypeBits=1)
    return [Struct("", memoryBindIndex=index, memoryRequirements=memory) for index in range(3)]
