"""The usage of a shared presentable image, and the flags that a surface's swapchains may have."""

from itertools import combinations

from vkverdict.testing import (
    Context,
    PhysicalDevice,
    Surface,
    driver_lacks,
    expect,
    expect_equal,
    expect_result,
    new_surface,
    require,
    require_success,
    requirement,
    vk,
)
from vkverdict.testing.surface import chained_capabilities, compatibility, some_modes_to_ask_about, written
from vkverdict.testing.surface.queries import SWAPCHAIN_FLAGS
from vkverdict.testing.swapchain import SHARED_MODES, try_swapchain
from vkverdict.testing.swapchain.create_flags import multisampling_device, supported_flags
from vkverdict.testing.swapchain.support import SurfaceSupport
from vkverdict.testing.verbs import with_enough_memory

SHARED, SHARED2 = "VkSharedPresentSurfaceCapabilitiesKHR", "VkSharedPresentSurfaceCapabilities2KHR"
COLOR = vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
MULTISAMPLED = vk.VK_SWAPCHAIN_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT
MULTISAMPLED_IMAGE = vk.VK_IMAGE_CREATE_MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_BIT_EXT


def shared_usage(surface: Surface, structure: str) -> int:
    surface.gpu.require(structure)
    require(set(SHARED_MODES) & set(surface.present_modes()), "the surface has no shared present mode")
    usage: int = written(chained_capabilities(surface, structure)[structure]).sharedPresentSupportedUsageFlags
    return usage


@requirement(f"{SHARED}.shared-image-is-a-color-attachment")
def test_shared_image_is_a_color_attachment(surface: Surface) -> None:
    usage = shared_usage(surface, SHARED)
    expect(usage & COLOR, f"a usage with {COLOR!r}", usage)


@requirement(f"{SHARED2}.wide-shared-usage-agrees")
def test_wide_shared_usage_agrees(surface: Surface) -> None:
    wide = shared_usage(surface, SHARED2)
    expect(wide & COLOR, f"a usage with {COLOR!r}", wide)
    narrow = shared_usage(surface, SHARED)
    expect(wide & narrow == narrow, f"a usage with all of {narrow!r}", wide)


@requirement(f"{SWAPCHAIN_FLAGS}.compatible-modes-take-the-same-flags")
def test_compatible_modes_take_the_same_flags(surface: Surface) -> None:
    surface.gpu.require(SWAPCHAIN_FLAGS)
    groups = {mode: {mode, *compatibility(surface, mode).full} for mode in some_modes_to_ask_about(surface)}
    for one, other in combinations(groups, 2):
        if groups[one] == groups[other]:
            note = f"for {other!r}, which is compatible with the same modes as {one!r}"
            expect_equal(supported_flags(surface, other), supported_flags(surface, one), note=note)


@requirement(f"{SWAPCHAIN_FLAGS}.supported-flag-is-usable")
def test_supported_flag_is_usable(context: Context, gpu: PhysicalDevice) -> None:
    device, surface = multisampling_device(gpu), new_surface(context)
    support = SurfaceSupport(surface, device)
    require(supported_flags(surface, support.usual_mode) & MULTISAMPLED, "the surface does not take the flag")
    require_success(try_swapchain(device, surface, 0))
    info = support.create_info(imageUsage=COLOR, flags=MULTISAMPLED)
    if not (info and support.image_limits(info.imageFormat, COLOR, MULTISAMPLED_IMAGE)):
        driver_lacks(f"{MULTISAMPLED_IMAGE!r} in the surface's format")
    expect_result(with_enough_memory(device.try_create(context, info)), vk.VK_SUCCESS)
