from cts.contract import ARRAY_CONTRACT
from vkverdict.api import vk
from vkverdict.catalogue.model import PLATFORMS
from vkverdict.testing.arrays import fetch
from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.pictures import solid
from vkverdict.testing.presenting.screen import (
    expect_contents,
    expect_contents_survive,
    expect_picture,
)
from vkverdict.testing.presenting.stages import Stage
from vkverdict.testing.presenting.views import create_view, render_colour, stored_as
from vkverdict.testing.rows import Targets
from vkverdict.testing.verbs import expect, expect_none, for_each, require, require_some

COLOUR = (200, 90, 30)


@ARRAY_CONTRACT.row("vkGetSwapchainImagesKHR", platforms=PLATFORMS, indexed=True)
def test_contract(stage: Stage) -> Targets:
    return [(stage.device, stage.swapchain(spare_images=2).handle)]


@requirement("vkGetSwapchainImagesKHR.images-are-distinct")
def test_images_are_distinct(stage: Stage) -> None:
    handles = fetch(stage.device, "vkGetSwapchainImagesKHR", stage.swapchain(spare_images=1).handle)
    expect(handles, "images", handles or "none")
    expect_none([one for one in handles if not one or handles.count(one) > 1], "null or repeated handles")


@requirement("vkCreateSwapchainKHR.images-keep-what-is-copied")
def test_images_keep_what_is_copied(stage: Stage) -> None:
    def check(image_format: int) -> None:
        swapchain = stage.swapchain(imageFormat=image_format, spare_images=2)
        try:
            indices = [swapchain.ready_image(swapchain.pattern(n)) for n in range(stage.spare(swapchain) + 1)]
            for number, index in enumerate(indices):
                expect_contents(
                    swapchain, index, swapchain.pattern(number), f"image {index} of {image_format!r}"
                )
        finally:
            swapchain.destroy()

    formats = require_some(stage.offers.drawable_formats, "the surface has no format with plain RGB values")
    for_each([one.format for one in formats], check)


@requirement("vkCreateSwapchainKHR.images-are-color-attachments")
def test_images_are_color_attachments(stage: Stage) -> None:
    require(stage.draws_graphics, "the presenting queue family has no graphics")
    for one in stage.offers.drawable_formats:
        info = stage.offers.settings(imageFormat=one.format)
        if info and info.imageUsage & vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT:
            swapchain, note = stage.swapchain(info), f"cleared by a render pass, in {one.format!r}"
            index = swapchain.take()
            view = create_view(swapchain, index, one.format)
            stage.expect_success(view, vk.VK_SUCCESS, note=note)
            render_colour(swapchain, index, view.out, one.format, COLOUR)
            expected = solid(swapchain.canvas, stored_as(COLOUR, one.format))
            expect_picture(expected, swapchain.contents(index), swapchain.texels.tolerance + 1, note)
            swapchain.destroy()


@requirement("vkQueuePresentKHR.contents-survive-presentation")
def test_contents_survive_presentation(stage: Stage) -> None:
    swapchain = stage.swapchain(clipped=vk.VK_FALSE)
    expect_contents_survive(swapchain, swapchain.show, "presented")
