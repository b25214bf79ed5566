"""A device with protected memory, and the plainest swapchain that a surface allows."""

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.surface.queries import UNDECIDED, require_swapchain_flags, size_of, written
from vkverdict.testing.surface.surfaces import Surface
from vkverdict.testing.verbs import driver_lacks, require_some


def protected_device(gpu: PhysicalDevice) -> Device:
    features = gpu.features("VkPhysicalDeviceProtectedMemoryFeatures")
    if not features.protectedMemory:
        driver_lacks("the protectedMemory feature")
    return gpu.shared_device("VK_KHR_swapchain", features=[features])


def try_swapchain(device: Device, surface: Surface, flags: int) -> Call:
    """Creates a swapchain with those flags, and destroys it."""
    require_swapchain_flags(surface, flags, vk.VK_PRESENT_MODE_FIFO_KHR)
    limits = written(surface.capabilities())
    first = require_some(written(surface.formats()), "the surface has no format")[0]
    alphas = require_some(limits.supportedCompositeAlpha.known_bits(), "the surface has no alpha mode")
    transforms = require_some(limits.supportedTransforms.known_bits(), "the surface has no transform")
    info = Struct(
        "VkSwapchainCreateInfoKHR",
        flags=flags,
        surface=surface.handle,
        minImageCount=limits.minImageCount,
        imageFormat=first.format,
        imageColorSpace=first.colorSpace,
        imageExtent=limits.minImageExtent
        if size_of(limits.currentExtent) == UNDECIDED
        else limits.currentExtent,
        imageArrayLayers=1,
        imageUsage=vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        preTransform=transforms[0],
        compositeAlpha=alphas[0],
        presentMode=vk.VK_PRESENT_MODE_FIFO_KHR,
    )
    call = device.call("vkCreateSwapchainKHR", info, None, Out())
    if call.result == vk.VK_SUCCESS:
        device.call("vkDestroySwapchainKHR", call.out, None)
    return call
