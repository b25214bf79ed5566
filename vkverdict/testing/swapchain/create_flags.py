"""The flags that a surface says its swapchains may have."""

from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Flags
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.enumeration.device_objects import feature
from vkverdict.testing.surface.queries import CAPABILITIES2, SWAPCHAIN_FLAGS
from vkverdict.testing.surface.surfaces import Surface


def multisampling_device(gpu: PhysicalDevice) -> Device:
    features = [
        feature(
            gpu, f"VkPhysicalDeviceMultisampledRenderTo{target}FeaturesEXT", f"multisampledRenderTo{target}"
        )
        for target in ("SingleSampled", "Swapchain")
    ]
    return gpu.shared_device("VK_EXT_multisampled_render_to_swapchain", features=features)


def supported_flags(surface: Surface, mode: int) -> Flags:
    """Asked with a zeroed structure, as by an application: other rules see to bits that are left alone."""
    info = surface.info(mode if surface.gpu.has("VkSurfacePresentModeKHR") else None)
    call = query_value(surface.gpu, CAPABILITIES2, info, chain=[Out(SWAPCHAIN_FLAGS, poison=0)])
    flags = call.outputs[SWAPCHAIN_FLAGS].value.members["swapchainSupportedFlags"]
    return Flags(0 if flags is UNWRITTEN else flags, "VkSwapchainCreateFlagsKHR")
