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
    warn_unless,
)
from vkverdict.testing.surface import SUPPORT, connection_arguments, family_indices
from vkverdict.testing.swapchain.blending import alphas_in_window, blended
from vkverdict.testing.swapchain.large_pictures import draw_large, expect_large_shown, swapchain_of_size
from vkverdict.testing.swapchain.other_windows import (
    on_each_visual,
    surface_on,
    window_of_each_visual,
)

LARGE = {
    "4k": [(3840, 2160)],
    # A whole X11 request of 256 KiB and of 16 MiB, rows that fit no alignment, and the longest sure sides.
    "limits": [(256, 256), (1366, 301), (4096, 3), (3, 4096), (2048, 2048)],
}
OPAQUE = vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR


@requirement("VkSwapchainCreateInfoKHR.large-picture-arrives-whole")
def test_large_picture_arrives_whole(wsi: Wsi, variant: str) -> None:
    Screen(wsi).require_working()
    topmost = wsi.another()
    for size in LARGE[variant]:
        swapchain = swapchain_of_size(topmost, size)
        picture = draw_large(swapchain, index := swapchain.take())
        topmost.expect_success(swapchain.present(index), note=f"an image of {swapchain.size}")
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
            warn_unless(
                supported or not call.result, "VK_FALSE, as for such a window", call.result, call, note
            )


@requirement("VkSwapchainCreateInfoKHR.picture-suits-each-visual")
def test_picture_suits_each_visual(wsi: Wsi) -> None:
    Screen(wsi).require_working()
    for there, visual in on_each_visual(wsi):
        note = f"on a window with {visual!r}"
        expect(there.support.formats, "a format, since the surface is supported", "none", note=note)
        for info in there.support.in_each_drawable_format(vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT):
            screen, swapchain = Screen(there), there.expect_created(info, note)
            if visual.has_channels:
                screen.insist(swapchain, swapchain.pattern())
                screen.expect_shown(swapchain, swapchain.pattern(), f"in {info.imageFormat!r}, {note}")
            else:
                there.expect_usable(swapchain, note)
            swapchain.destroy()


@requirement("VkCompositeAlphaFlagBitsKHR.window-gets-its-alpha")
def test_window_gets_its_alpha(wsi: Wsi) -> None:
    Screen(wsi).require_working()
    with_alpha = [(there, visual) for there, visual in on_each_visual(wsi) if visual.alpha_mask]
    there, visual = require_some(with_alpha, "no window with alpha can be presented to")[0]
    for mode in there.support.bits(there.support.capabilities.supportedCompositeAlpha):
        swapchain = there.swapchain(compositeAlpha=mode)
        require(swapchain.texels.alpha_mask, "the surface's format has no alpha")
        # What the other modes do with any alpha but the greatest is the compositor's business.
        found = alphas_in_window(there, swapchain, 0 if mode == OPAQUE else 255, visual.alpha_mask)
        expect(found == [255], "an alpha of 255 in every pixel", found, note=f"with {mode!r}")
        swapchain.destroy()


@requirement("VkCompositeAlphaFlagBitsKHR.alpha-is-blended")
def test_alpha_is_blended(wsi: Wsi, variant: str) -> None:
    screen, mode = Screen(wsi), getattr(vk, f"VK_COMPOSITE_ALPHA_{variant.upper().replace('-', '_')}_BIT_KHR")
    if not wsi.support.capabilities.supportedCompositeAlpha & mode:
        driver_lacks(f"{mode!r} on this surface")
    screen.require_working()
    swapchain = wsi.swapchain(compositeAlpha=mode)
    require(swapchain.texels.alpha_mask, "the surface's format has no alpha")
    drawn, alpha, shown = blended(screen, swapchain, mode)
    swapchain.draw(index := swapchain.take(), drawn, alpha=alpha)
    swapchain.show(index)
    screen.expect_shown(swapchain, shown, f"with an alpha of {alpha} in 255, over the desktop")


@requirement("VkCompositeAlphaFlagBitsKHR.full-alpha-is-opaque")
def test_full_alpha_is_opaque(wsi: Wsi) -> None:
    screen = Screen(wsi)
    screen.require_working()
    for mode in wsi.support.bits(wsi.support.capabilities.supportedCompositeAlpha):
        swapchain = wsi.swapchain(compositeAlpha=mode)
        swapchain.show(swapchain.ready_image(swapchain.pattern()))
        screen.expect_shown(swapchain, swapchain.pattern(), f"with {mode!r}")
        wsi.finish_with(swapchain)
