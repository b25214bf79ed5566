"""A device with protected memory, and a plain swapchain on it."""

from contextlib import closing

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.testing.core.context import Scope
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.enumeration.device_objects import feature
from vkverdict.testing.surface.queries import require_swapchain_flags
from vkverdict.testing.surface.surfaces import Surface
from vkverdict.testing.swapchain.support import SurfaceSupport
from vkverdict.testing.verbs import nothing_to_check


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
