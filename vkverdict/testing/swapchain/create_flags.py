"""The swapchain flags that a surface supports, and devices with the features that they need."""

from contextlib import closing

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import Place
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Flags
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.core.context import Scope
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.enumeration.device_objects import feature
from vkverdict.testing.surface.queries import CAPABILITIES2, SWAPCHAIN_FLAGS, require_swapchain_flags
from vkverdict.testing.surface.surfaces import Surface
from vkverdict.testing.swapchain.support import SurfaceSupport
from vkverdict.testing.verbs import nothing_to_check


def multisampling_device(gpu: PhysicalDevice) -> Device:
    features = [
        feature(
            gpu, f"VkPhysicalDeviceMultisampledRenderTo{target}FeaturesEXT", f"multisampledRenderTo{target}"
        )
        for target in ("SingleSampled", "Swapchain")
    ]
    return gpu.shared_device("VK_EXT_multisampled_render_to_swapchain", features=features)


def supported_flags(surface: Surface, mode: int) -> Flags:
    """Queries with a zeroed structure, as an application does. Other rules check for unwritten bits."""
    info = surface.info(mode if surface.gpu.has("VkSurfacePresentModeKHR") else None)
    call = query_value(surface.gpu, CAPABILITIES2, info, chain=[Out(SWAPCHAIN_FLAGS, poison=0)])
    flags = call.outputs[SWAPCHAIN_FLAGS].value.members[name := "swapchainSupportedFlags"]
    found = Flags(0 if flags is UNWRITTEN else flags, "VkSwapchainCreateFlagsKHR")
    found.source = Place(call.entry, f"{SWAPCHAIN_FLAGS}.{name}")
    return found


def protected_device(gpu: PhysicalDevice) -> Device:
    protection = feature(gpu, "VkPhysicalDeviceProtectedMemoryFeatures", "protectedMemory")
    return gpu.shared_device("VK_KHR_swapchain", features=[protection])


def try_swapchain(device: Device, surface: Surface, flags: int) -> Call:
    """Creates a swapchain with those flags, and destroys it."""
    plain = {"imageUsage": vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, "flags": flags}
    info = SurfaceSupport(surface, device).create_info(**plain) or nothing_to_check("no format can be drawn")
    require_swapchain_flags(surface, flags, info.presentMode)
    with closing(Scope()) as scope:
        return device.try_create(scope, info)
