from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import PLATFORMS, Targets, Wsi, expect, expect_none, fetch, require, requirement, vk
from vkverdict.testing.swapchain import expect_contents
from vkverdict.testing.swapchain.pictures import solid
from vkverdict.testing.swapchain.screen import expect_contents_survive, expect_picture
from vkverdict.testing.swapchain.support import TRANSFER
from vkverdict.testing.swapchain.views import create_view, render_colour, stored_as

COLOUR = (200, 90, 30)


@ARRAY_CONTRACT.row("vkGetSwapchainImagesKHR", platforms=PLATFORMS, indexed=True)
def test_contract(wsi: Wsi) -> Targets:
    return [(wsi.device, wsi.swapchain(spare_images=2).handle)]


@requirement("vkGetSwapchainImagesKHR.images-are-distinct")
def test_images_are_distinct(wsi: Wsi) -> None:
    handles = fetch(wsi.device, "vkGetSwapchainImagesKHR", wsi.swapchain(spare_images=1).handle)
    expect(handles, "images", handles or "none")
    expect_none([one for one in handles if not one or handles.count(one) > 1], "null or repeated handles")


@requirement("vkCreateSwapchainKHR.images-keep-what-is-copied")
def test_images_keep_what_is_copied(wsi: Wsi) -> None:
    require(wsi.support.drawable_formats, "the surface has no format with plain RGB values")
    for info in wsi.support.in_each_drawable_format(TRANSFER, spare_images=2):
        swapchain = wsi.swapchain(info)
        indices = [
            swapchain.acquire_and_draw(swapchain.pattern(n))
            for n in range(wsi.spare_image_count(swapchain) + 1)
        ]
        for number, index in enumerate(indices):
            expect_contents(
                swapchain, index, swapchain.pattern(number), f"image {index} of {info.imageFormat!r}"
            )
        wsi.discard(swapchain)


@requirement("vkCreateSwapchainKHR.images-are-color-attachments")
def test_images_are_color_attachments(wsi: Wsi) -> None:
    require(wsi.has_graphics_queue, "the presenting queue family has no graphics")
    for info in wsi.support.in_each_drawable_format(vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT):
        swapchain, note = (
            wsi.swapchain(info),
            f"cleared to {COLOUR} by a render pass, in {info.imageFormat!r}",
        )
        index = swapchain.acquire_image()
        view = create_view(swapchain, index, info.imageFormat)
        wsi.expect_success(view, vk.VK_SUCCESS, note=note)
        render_colour(swapchain, index, view.out, info.imageFormat, COLOUR)
        expected = solid(swapchain.draw_size, stored_as(COLOUR, info.imageFormat))
        expect_picture(expected, swapchain.contents(index), swapchain.texels.tolerance + 1, note)
        wsi.discard(swapchain)


@requirement("vkQueuePresentKHR.contents-survive-presentation")
def test_contents_survive_presentation(wsi: Wsi) -> None:
    swapchain = wsi.swapchain(clipped=vk.VK_FALSE)
    expect_contents_survive(swapchain, swapchain.present_image, "presented")
