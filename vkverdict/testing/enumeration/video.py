"""Valid arguments for the video queries: the decode profiles that a device supports."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct, unwritten_in
from vkverdict.testing.contract.arrays import ArrayQuery, fetch
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.enumeration.device_objects import DeviceObjects, shared_gpu
from vkverdict.testing.verbs import blocked, driver_lacks

FORMATS = "vkGetPhysicalDeviceVideoFormatPropertiesKHR"
USAGES = (vk.VK_IMAGE_USAGE_VIDEO_DECODE_DST_BIT_KHR, vk.VK_IMAGE_USAGE_VIDEO_DECODE_DPB_BIT_KHR)
# The codecs' own numbers for H.264 High and H.265 Main.
_PROFILE_IDC = {"H264": 100, "H265": 1}


@dataclass(frozen=True, eq=False)
class Decoder:
    extension: str
    family: int
    profile: Struct
    capabilities: Struct

    def format_info(self, usage: int) -> Struct:
        profiles = Struct("VkVideoProfileListInfoKHR", pProfiles=[self.profile])
        return Struct("VkPhysicalDeviceVideoFormatInfoKHR", pNext=profiles, imageUsage=usage)


def decoders(context: Context) -> list[Decoder]:
    gpu = shared_gpu(context)
    found = gpu.instance.scope.keep(decoders, lambda: [_decoder(gpu, codec) for codec in _PROFILE_IDC])
    if not any(found):
        driver_lacks("a queue that decodes H.264 High or H.265 Main")
    return [decoder for decoder in found if decoder]


def session(objects: DeviceObjects, decoder: Decoder) -> Any:
    pictures, references = (
        fetch(objects.device.gpu, FORMATS, decoder.format_info(usage)) for usage in USAGES
    )
    if not (pictures and references):
        blocked(f"{FORMATS} lists no format", kind="unusable-list", command=FORMATS)
    info = Struct(
        "VkVideoSessionCreateInfoKHR",
        queueFamilyIndex=decoder.family,
        pVideoProfile=decoder.profile,
        pictureFormat=pictures[0].format,
        maxCodedExtent=decoder.capabilities.minCodedExtent,
        referencePictureFormat=references[0].format,
        maxDpbSlots=decoder.capabilities.maxDpbSlots,
        maxActiveReferencePictures=decoder.capabilities.maxActiveReferencePictures,
        pStdHeaderVersion=decoder.capabilities.stdHeaderVersion,
    )
    return objects.create(info)


def _decoder(gpu: PhysicalDevice, codec: str) -> Decoder | None:
    extension = f"VK_KHR_video_decode_{codec.lower()}"
    operation = getattr(vk, f"VK_VIDEO_CODEC_OPERATION_DECODE_{codec}_BIT_KHR")
    families = _families_for(gpu, operation) if gpu.has(extension) else []
    if not families:
        return None
    profile = Struct(
        "VkVideoProfileInfoKHR",
        pNext=Struct(f"VkVideoDecode{codec}ProfileInfoKHR", stdProfileIdc=_PROFILE_IDC[codec]),
        videoCodecOperation=operation,
        chromaSubsampling=vk.VK_VIDEO_CHROMA_SUBSAMPLING_420_BIT_KHR,
        lumaBitDepth=vk.VK_VIDEO_COMPONENT_BIT_DEPTH_8_BIT_KHR,
        chromaBitDepth=vk.VK_VIDEO_COMPONENT_BIT_DEPTH_8_BIT_KHR,
    )
    chain = ["VkVideoDecodeCapabilitiesKHR", f"VkVideoDecode{codec}CapabilitiesKHR"]
    call = gpu.call("vkGetPhysicalDeviceVideoCapabilitiesKHR", profile, Out(chain=chain))
    if call.failed:
        return None
    if unwritten := unwritten_in(call.out):
        blocked(f"{call.command} did not write {unwritten[0]}")
    return Decoder(extension, families[0], profile, call.out)


def _families_for(gpu: PhysicalDevice, operation: int) -> list[int]:
    query = ArrayQuery(gpu, "vkGetPhysicalDeviceQueueFamilyProperties2")
    answer = query.answered(query.total, chain=["VkQueueFamilyVideoPropertiesKHR"])
    families = answer.call["VkQueueFamilyVideoPropertiesKHR"]
    return [index for index, family in enumerate(families) if family.videoCodecOperations & operation]
