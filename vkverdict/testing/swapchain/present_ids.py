"""Presents that carry an id: VK_KHR_present_id, and VK_KHR_present_id2."""

from collections.abc import Sequence

from vkverdict.api import registry, vk
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, driver_lacks

ID_FEATURE = Struct("VkPhysicalDevicePresentIdFeaturesKHR", presentId=vk.VK_TRUE)
ID_2_FEATURE = Struct("VkPhysicalDevicePresentId2FeaturesKHR", presentId2=vk.VK_TRUE)
ID_2_SUPPORT = Struct("VkSurfaceCapabilitiesPresentId2KHR", presentId2Supported=vk.VK_TRUE)
ID_2_FLAG = vk.VK_SWAPCHAIN_CREATE_PRESENT_ID_2_BIT_KHR
IDS, IDS_2 = "VkPresentIdKHR", "VkPresentId2KHR"


def present_ids(ids: Sequence[int], structure: str = IDS_2) -> Struct:
    """One for each swapchain of a present."""
    return Struct(structure, pPresentIds=list(ids))


def require_features(gpu: PhysicalDevice, *wanted: Struct) -> None:
    """Skips unless a device can be made with them, as `more_features` of a `Wsi`."""
    for features in wanted:
        offered = gpu.features(features.struct_name)
        for name in features.members:
            if getattr(offered, name) != vk.VK_TRUE:
                driver_lacks(f"the {name} feature")
        extension = registry.structure(features.struct_name).needs
        if not registry.satisfied(registry.extension(extension).needs, gpu.available):
            blocked(f"{extension} is offered without the extensions that it depends on")


def require_surface_support(wsi: Wsi, *wanted: Struct) -> None:
    """Skips unless the surface reports those capabilities, such as ID_2_SUPPORT."""
    for capabilities in wanted:
        offered = wsi.support.chained(capabilities.struct_name)
        for name in capabilities.members:
            if offered.members[name] is UNWRITTEN:
                blocked(f"the driver did not write {name}", f"{CAPABILITIES2}.chained-outputs-are-filled")
            if offered.members[name] != vk.VK_TRUE:
                driver_lacks(f"{name} on this surface")
