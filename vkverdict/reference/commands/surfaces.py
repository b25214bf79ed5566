"""Headless and display surfaces, and what they support."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number, store
from vkverdict.api.values import Struct
from vkverdict.reference.commands.displays import extent
from vkverdict.reference.host_memory import take_memory
from vkverdict.reference.table import (
    State,
    destroy_and_free,
    enumerates,
    fill_chain,
    fill_member,
    fills,
    implements,
    offers,
)

offers(
    "VK_KHR_surface",
    "VK_EXT_headless_surface",
    "VK_GOOGLE_surfaceless_query",
    "VK_KHR_get_surface_capabilities2",
    "VK_KHR_surface_protected_capabilities",
    "VK_KHR_surface_maintenance1",
    "VK_EXT_surface_maintenance1",
    "VK_EXT_swapchain_colorspace",
    "VK_EXT_display_surface_counter",
    "VK_KHR_extended_flags",
    "VK_EXT_image_compression_control",
    "VK_EXT_image_compression_control_swapchain",
    "VK_KHR_shared_presentable_image",
    "VK_EXT_multisampled_render_to_single_sampled",
    "VK_EXT_multisampled_render_to_swapchain",
)
implements("vkDestroySurfaceKHR")(destroy_and_free)

FORMATS = [
    Struct("VkSurfaceFormatKHR", format=pixel_format, colorSpace=color_space)
    for pixel_format, color_space in (
        (vk.VK_FORMAT_B8G8R8A8_SRGB, vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR),
        (vk.VK_FORMAT_B8G8R8A8_UNORM, vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR),
        (vk.VK_FORMAT_R8G8B8A8_SRGB, vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR),
        (vk.VK_FORMAT_R8G8B8A8_UNORM, vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR),
        (vk.VK_FORMAT_B8G8R8A8_UNORM, vk.VK_COLOR_SPACE_DISPLAY_P3_NONLINEAR_EXT),
    )
]
_SHARED_MODES = [
    vk.VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR,
    vk.VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR,
]
_COMMON_MODES = [vk.VK_PRESENT_MODE_FIFO_KHR, *_SHARED_MODES]
_OTHER_MODES = [
    vk.VK_PRESENT_MODE_IMMEDIATE_KHR,
    vk.VK_PRESENT_MODE_MAILBOX_KHR,
    vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR,
]
PRESENT_MODES = _OTHER_MODES + _COMMON_MODES
_USAGE = (
    vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
    | vk.VK_IMAGE_USAGE_TRANSFER_SRC_BIT
    | vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
)
_UNDECIDED = vk.UINT32_MAX, vk.UINT32_MAX
_LARGEST = 16384, 16384


@dataclass(frozen=True)
class SimulatedSurface:
    extent: tuple[int, int] | None = None
    """None where the swapchain decides."""
    memory: Sequence[int] = ()
    mode: int = 0
    """The display mode, for a display surface."""
    plane: int = 0


def create_surface(
    state: State, allocator: Any, handle: Any, size: tuple[int, int] | None, *place: int
) -> int:
    memory = take_memory(allocator, 2)
    if memory is None:
        return vk.VK_ERROR_OUT_OF_HOST_MEMORY
    handle[0] = state.create(SimulatedSurface(size, memory, *place))
    return vk.VK_SUCCESS


def capabilities_of(surface: SimulatedSurface, mode: int | None = None) -> Struct:
    shared = mode in _SHARED_MODES
    return Struct(
        "VkSurfaceCapabilitiesKHR",
        minImageCount=1 if shared else 2,
        maxImageCount=1 if shared else 8,
        currentExtent=extent(*(surface.extent or _UNDECIDED)),
        minImageExtent=extent(*(surface.extent or (1, 1))),
        maxImageExtent=extent(*(surface.extent or _LARGEST)),
        maxImageArrayLayers=1,
        supportedTransforms=vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        currentTransform=vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
        supportedCompositeAlpha=vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
        supportedUsageFlags=_USAGE,
    )


@implements("vkCreateHeadlessSurfaceEXT")
def create_headless_surface(state: State, instance: int, info: Any, allocator: Any, handle: Any) -> int:
    return create_surface(state, allocator, handle, None)


@implements("vkCreateDisplayPlaneSurfaceKHR")
def create_display_surface(state: State, instance: int, info: Any, allocator: Any, handle: Any) -> int:
    size = info.imageExtent.width, info.imageExtent.height
    return create_surface(state, allocator, handle, size, number(info.displayMode), info.planeIndex)


@implements("vkGetPhysicalDeviceSurfaceSupportKHR")
def surface_support(state: State, gpu: int, family: int, surface: int, supported: Any) -> None:
    # Only the families that cannot draw can present, so that no case asks this driver for pixels.
    supported[0] = int(family >= 2)


@enumerates("vkGetPhysicalDeviceSurfacePresentModesKHR")
def present_modes(state: State, gpu: int, surface: int) -> list[Any]:
    return PRESENT_MODES if surface else _COMMON_MODES


@enumerates("vkGetPhysicalDeviceSurfaceFormatsKHR")
@enumerates("vkGetPhysicalDeviceSurfaceFormats2KHR", within="surfaceFormat")
def formats(state: State, gpu: int, surface: Any) -> list[Struct]:
    return FORMATS


@implements("vkGetImageSubresourceLayout2EXT")
def subresource_layout(state: State, device: int, image: int, subresource: Any, out: Any) -> None:
    """VK_EXT_image_compression_control requires this command. Simulated images use no memory."""
    store(out, "VkSubresourceLayout2", Struct("", subresourceLayout=Struct("VkSubresourceLayout")))
    fill_chain(out)


@implements("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")
def capabilities(state: State, gpu: int, surface: int, out: Any) -> None:
    store(out, "VkSurfaceCapabilitiesKHR", capabilities_of(state.objects[surface]))


@implements("vkGetPhysicalDeviceSurfaceCapabilities2EXT")
def capabilities_with_counters(state: State, gpu: int, surface: int, out: Any) -> None:
    counters = vk.VK_SURFACE_COUNTER_VBLANK_BIT_EXT if state.objects[surface].extent else 0
    found = capabilities_of(state.objects[surface]).but(supportedSurfaceCounters=counters)
    store(out, "VkSurfaceCapabilities2EXT", found)


@implements("vkGetPhysicalDeviceSurfaceCapabilities2KHR")
def capabilities2(state: State, gpu: int, info: Any, out: Any) -> None:
    asked = chained(info, "VkSurfacePresentModeKHR")
    mode = int(asked.presentMode) if asked else None
    surface = number(info.surface)
    found = capabilities_of(state.objects[surface], mode) if surface else _surfaceless_capabilities()
    store(out, "VkSurfaceCapabilities2KHR", Struct("", surfaceCapabilities=found))
    fill_chain(out, mode)


def _surfaceless_capabilities() -> Struct:
    return capabilities_of(SimulatedSurface()).but(
        minImageCount=vk.UINT32_MAX,
        maxImageCount=vk.UINT32_MAX,
        currentTransform=vk.VK_SURFACE_TRANSFORM_INHERIT_BIT_KHR,
    )


@fills("VkImageCompressionPropertiesEXT")
def compression(out: Any, *subject: Any) -> None:
    out.imageCompressionFlags = out.imageCompressionFixedRateFlags = 0


@fills("VkSurfaceProtectedCapabilitiesKHR")
def protection(out: Any, mode: int | None) -> None:
    out.supportsProtected = vk.VK_TRUE


@fills("VkImageUsageFlags2CreateInfoKHR")
def wide_usage(out: Any, mode: int | None) -> None:
    out.usage = _USAGE


@fills("VkSharedPresentSurfaceCapabilitiesKHR", "VkSharedPresentSurfaceCapabilities2KHR")
def shared_usage(out: Any, mode: int | None) -> None:
    out.sharedPresentSupportedUsageFlags = _USAGE


@fills("VkSwapchainFlagsSurfaceCapabilitiesEXT")
def swapchain_flags(out: Any, mode: int | None) -> None:
    multisampled = vk.VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT
    out.swapchainSupportedFlags = vk.VK_SWAPCHAIN_CREATE_PROTECTED_BIT_KHR | multisampled


@fills("VkSurfacePresentScalingCapabilitiesKHR")
def scaling(out: Any, mode: int | None) -> None:
    out.supportedPresentScaling = vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR
    out.supportedPresentGravityX = out.supportedPresentGravityY = vk.VK_PRESENT_GRAVITY_CENTERED_BIT_KHR
    out.minScaledImageExtent, out.maxScaledImageExtent = (1, 1), _LARGEST


@fills("VkSurfacePresentModeCompatibilityKHR")
def compatible_modes(out: Any, mode: int | None) -> None:
    """The mode itself comes first, so that a short array has it."""
    if mode is not None:
        others = [] if mode in _SHARED_MODES else [one for one in PRESENT_MODES if one not in _SHARED_MODES]
        fill_member(out, "pPresentModes", list(dict.fromkeys([mode, *others])))
