from vkverdict.testing import ExtendedWsi, Screen, Wsi, driver_lacks, require, requirement, vk
from vkverdict.testing.swapchain.render_loop import as_setup
from vkverdict.testing.swapchain.window_changes import draw_pattern, expect_first_frame

SIZES = ((1, 1), (2, 3), (17, 5), (64, 64), (129, 3), (3, 129))
# The transforms that are their own inverse, and whether each mirrors horizontally and vertically.
MIRRORINGS = {
    vk.VK_SURFACE_TRANSFORM_ROTATE_180_BIT_KHR: (True, True),
    vk.VK_SURFACE_TRANSFORM_HORIZONTAL_MIRROR_BIT_KHR: (True, False),
    vk.VK_SURFACE_TRANSFORM_HORIZONTAL_MIRROR_ROTATE_180_BIT_KHR: (False, True),
}


@requirement("vkQueuePresentKHR.picture-reaches-window")
def test_picture_reaches_window(wsi: Wsi) -> None:
    screen, swapchain = Screen(wsi), wsi.swapchain()
    for frame in range(len(swapchain.images) + 1):
        swapchain.present_image(swapchain.acquire_and_draw(swapchain.pattern(frame)))
        screen.expect_shown(swapchain, swapchain.pattern(frame), f"frame {frame}")


@requirement("vkQueuePresentKHR.picture-keeps-its-colors")
def test_picture_keeps_its_colors(wsi: Wsi) -> None:
    screen = Screen(wsi)
    screen.require_working()
    for info in wsi.support.in_each_drawable_format(vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT):
        swapchain = wsi.swapchain(info)
        swapchain.present_image(swapchain.acquire_and_draw(swapchain.pattern()))
        screen.expect_shown(swapchain, swapchain.pattern(), f"in {info.imageFormat!r}")
        wsi.discard(swapchain)


@requirement("vkQueuePresentKHR.picture-fills-any-size")
def test_picture_fills_any_size(wsi: Wsi) -> None:
    screen = Screen(wsi)
    screen.require_working()
    for size in SIZES:
        wsi.resize(size)
        with as_setup(kind="acquire-failed"):
            swapchain, picture = expect_first_frame(wsi, wsi.swapchain(), draw_pattern)
        screen.expect_shown(swapchain, picture)
        swapchain.destroy()


@requirement("VkSwapchainCreateInfoKHR.opaque-ignores-alpha")
def test_opaque_ignores_alpha(wsi: Wsi) -> None:
    screen, opaque = Screen(wsi), vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR
    screen.require_working()
    if not wsi.support.capabilities.supportedCompositeAlpha & opaque:
        driver_lacks(f"{opaque!r} on this surface")
    swapchain = wsi.swapchain(compositeAlpha=opaque)
    require(swapchain.texels.alpha_mask, "the surface's format has no alpha")
    for number, alpha in enumerate((0, 128)):
        swapchain.draw(index := swapchain.acquire_image(), swapchain.pattern(number), alpha=alpha)
        swapchain.present_image(index)
        screen.expect_shown(swapchain, swapchain.pattern(number), f"with an alpha of {alpha} in 255")


@requirement("VkSwapchainCreateInfoKHR.transform-is-undone")
def test_transform_is_undone(wsi: Wsi) -> None:
    screen, limits = Screen(wsi), wsi.support.capabilities
    require(limits.currentTransform == vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR, "the surface is transformed")
    screen.require_working()
    for transform, mirroring in MIRRORINGS.items():
        if limits.supportedTransforms & transform:
            swapchain = wsi.swapchain(preTransform=transform)
            swapchain.present_image(swapchain.acquire_and_draw(swapchain.pattern().mirrored(*mirroring)))
            screen.expect_shown(swapchain, swapchain.pattern(), f"drawn with {transform!r}")
            swapchain.destroy()


@requirement("VkPresentModeKHR.latest-picture-is-shown")
def test_latest_picture_is_shown(wsi: ExtendedWsi, variant: str) -> None:
    screen, mode = Screen(wsi), wsi.support.mode_named(variant)
    screen.require_working()
    swapchain = wsi.swapchain(presentMode=mode)
    for frame in range(3):
        index = swapchain.acquire_and_draw(swapchain.pattern(frame))
        if not frame or mode != vk.VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR:
            swapchain.present_image(index)
        screen.expect_shown(swapchain, swapchain.pattern(frame), f"frame {frame} in {mode!r}")
    if swapchain.is_shared:
        wsi.expect_success(wsi.device.call("vkGetSwapchainStatusKHR", swapchain.handle))
