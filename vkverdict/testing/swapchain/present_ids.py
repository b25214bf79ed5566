"""Presents that carry an id: VK_KHR_present_id, and VK_KHR_present_id2."""

from collections.abc import Sequence

from vkverdict.api import vk
from vkverdict.api.values import Struct

ID_FEATURE = Struct("VkPhysicalDevicePresentIdFeaturesKHR", presentId=vk.VK_TRUE)
ID_2_FEATURE = Struct("VkPhysicalDevicePresentId2FeaturesKHR", presentId2=vk.VK_TRUE)
ID_2_SUPPORT = Struct("VkSurfaceCapabilitiesPresentId2KHR", presentId2Supported=vk.VK_TRUE)
ID_2_FLAG = vk.VK_SWAPCHAIN_CREATE_PRESENT_ID_2_BIT_KHR
IDS, IDS_2 = "VkPresentIdKHR", "VkPresentId2KHR"


def present_ids(ids: Sequence[int], structure: str = IDS_2) -> Struct:
    """One for each swapchain of a present."""
    return Struct(structure, pPresentIds=list(ids))
