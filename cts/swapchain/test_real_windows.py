"""Windows as large as real screens, windows of each X11 visual, and windows that are blended."""

from vkverdict.testing import (
    Context,
    PhysicalDevice,
    Screen,
    Wsi,
    driver_lacks,
    expect,
    query_value,
    require,
    require_some,
    requirement,
    vk,
)
from vkverdict.testing.surface import SUPPORT, connection_arguments, family_indices
from vkverdict.testing.swapchain.blending import blending_pictures, expect_opaque_window
from vkverdict.testing.swapchain.large_pictures import (
    draw_large,
    expect_large_shown,
    expect_swapchain_of_size,
)
from vkverdict.testing.swapchain.other_windows import on_each_visual, surface_on, window_of_each_visual
from vkverdict.testing.swapchain.window_changes import expect_first_frame

LARGE = {
    "4k": [(3840, 2160)],
    # The X11 request limits of 256 KiB and 16 MiB, unaligned rows, and the longest guaranteed sides.
    "limits": [(256, 256), (1366, 301), (4096, 3), (3, 4096), (2048, 2048)],
}
OPAQUE = vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR


@requirement("VkSwapchainCreateInfoKHR.large-picture-arrives-whole")
def test_large_picture_arrives_whole(wsi: Wsi, variant: str) -> None:
    Screen(wsi).require_working()
    topmost = wsi.another()
    for size in LARGE[variant]:
        swapchain = expect_swapchain_of_size(topmost, size)
        swapchain, picture = expect_first_frame(
            topmost, swapchain, draw_large, f"an image of {swapchain.size}"
        )
        expect_large_shown(Screen(topmost), swapchain, picture)
        swapchain.destroy()


@requirement("vkGetPhysicalDeviceXcbPresentationSupportKHR.covers-each-visual")
@requirement("vkGetPhysicalDeviceXlibPresentationSupportKHR.covers-each-visual")
def test_covers_each_visual(context: Context, gpu: PhysicalDevice, command: str) -> None:
    connection, _ = connection_arguments(context)
    for window in window_of_each_visual(context):
        surface, note = surface_on(context, window), f"for {window.visual!r}"
        for family in family_indices(gpu):
            call = gpu.call(command, family, connection, window.visual.id)
            supported = query_value(gpu, SUPPORT, family, surface).out
            expect(call.result or not supported, "VK_TRUE, as for such a window", call.result, call, note)
            expect(supported or not call.result, "VK_FALSE, as for such a window", call.result, call, note)


@requirement("VkSwapchainCreateInfoKHR.picture-suits-each-visual")
def test_picture_suits_each_visual(wsi: Wsi) -> None:
    Screen(wsi).require_working()
    for window_wsi, visual in on_each_visual(wsi):
        note = f"on a window with {visual!r}"
        expect(window_wsi.support.formats, "a format, since the surface is supported", "none", note=note)
        for info in window_wsi.support.in_each_drawable_format(vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT):
            screen, swapchain = Screen(window_wsi), window_wsi.expect_created(info, note)
            if visual.has_channels:
                screen.expect_repeated_presents(swapchain, swapchain.pattern())
                screen.expect_shown(swapchain, swapchain.pattern(), f"in {info.imageFormat!r}, {note}")
            else:
                window_wsi.expect_usable(swapchain, note)
            swapchain.destroy()


@requirement("VkCompositeAlphaFlagBitsKHR.window-gets-its-alpha")
def test_window_gets_its_alpha(wsi: Wsi) -> None:
    Screen(wsi).require_working()
    with_alpha = [(window_wsi, visual) for window_wsi, visual in on_each_visual(wsi) if visual.alpha_mask]
    window_wsi, visual = require_some(with_alpha, "no window with alpha can be presented to")[0]
    for mode in window_wsi.support.bits(window_wsi.support.capabilities.supportedCompositeAlpha):
        swapchain = window_wsi.swapchain(compositeAlpha=mode)
        require(swapchain.texels.alpha_mask, "the surface's format has no alpha")
        # In the other modes, the compositor decides what any alpha below 255 means.
        expect_opaque_window(
            window_wsi, swapchain, 0 if mode == OPAQUE else 255, visual.alpha_mask, f"with {mode!r}"
        )
        swapchain.destroy()


@requirement("VkCompositeAlphaFlagBitsKHR.alpha-is-blended")
def test_alpha_is_blended(wsi: Wsi, variant: str) -> None:
    screen, mode = Screen(wsi), getattr(vk, f"VK_COMPOSITE_ALPHA_{variant.upper().replace('-', '_')}_BIT_KHR")
    if not wsi.support.capabilities.supportedCompositeAlpha & mode:
        driver_lacks(f"{mode!r} on this surface")
    screen.require_working()
    swapchain = wsi.swapchain(compositeAlpha=mode)
    require(swapchain.texels.alpha_mask, "the surface's format has no alpha")
    drawn, alpha, shown = blending_pictures(screen, swapchain, mode)
    swapchain.draw(index := swapchain.acquire_image(), drawn, alpha=alpha)
    swapchain.present_image(index)
    screen.expect_shown(swapchain, shown, f"with an alpha of {alpha} in 255, over the desktop")


@requirement("VkCompositeAlphaFlagBitsKHR.full-alpha-is-opaque")
def test_full_alpha_is_opaque(wsi: Wsi) -> None:
    screen = Screen(wsi)
    screen.require_working()
    for mode in wsi.support.bits(wsi.support.capabilities.supportedCompositeAlpha):
        swapchain = wsi.swapchain(compositeAlpha=mode)
        swapchain.present_image(swapchain.acquire_and_draw(swapchain.pattern()))
        screen.expect_shown(swapchain, swapchain.pattern(), f"with {mode!r}")
        wsi.discard(swapchain)
