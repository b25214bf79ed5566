"""Mutable formats, incremental presents and device groups."""

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.drawing import extent
from vkverdict.testing.presenting.pictures import Rectangle, solid
from vkverdict.testing.presenting.routines import expect_presented, require_working, visible_pattern
from vkverdict.testing.presenting.screen import expect_contents, expect_picture
from vkverdict.testing.presenting.stages import ExtendedStage, Stage
from vkverdict.testing.presenting.views import (
    bind_alias,
    create_alias,
    create_view,
    draw_through,
    render_colour,
    stored_as,
    twin_of,
)
from vkverdict.testing.verbs import require

COLOUR = (200, 90, 30)
MUTABLE = vk.VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
CHANGED: dict[str, list[Rectangle]] = {
    "one": [(7, 3, 20, 11)],
    "several": [(0, 0, 1, 1), (30, 8, 25, 20), (40, 20, 20, 9), (70, 45, 5, 5)],
}


def format_list(image_format: int, twin: int) -> Struct:
    return Struct("VkImageFormatListCreateInfo", pViewFormats=[image_format, twin])


@requirement("VkSwapchainCreateFlagBitsKHR.mutable-images-take-other-views")
def test_mutable_images_take_other_views(stage: ExtendedStage) -> None:
    stage.device.require("VK_KHR_swapchain_mutable_format")
    require(stage.draws_graphics, "the presenting queue family has no graphics")
    stage.require_presentation()
    for own in (one.format for one in stage.offers.drawable_formats):
        twin = twin_of(own)
        info = twin and stage.offers.settings(imageFormat=own, flags=MUTABLE, pNext=format_list(own, twin))
        if twin and info and stage.offers.image_limits(twin, info.imageUsage):
            swapchain, note = stage.expect_created(info), f"a view in {twin!r} of an image in {own!r}"
            view = create_view(swapchain, index := swapchain.take(), twin)
            stage.expect_success(view, vk.VK_SUCCESS, note=note)
            render_colour(swapchain, index, view.out, twin, COLOUR)
            expect_picture(
                solid(swapchain.canvas, stored_as(COLOUR, twin)), swapchain.contents(index), 1, note
            )
            stage.expect_success(swapchain.present(index), note=note)
            swapchain.destroy()


@requirement("VkSwapchainCreateFlagBitsKHR.mutable-images-take-usage-of-views")
def test_mutable_images_take_usage_of_views(stage: ExtendedStage) -> None:
    stage.device.require("VK_KHR_swapchain_mutable_format")
    stage.require_presentation()
    offers, extended = (
        stage.offers,
        vk.VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | vk.VK_IMAGE_CREATE_EXTENDED_USAGE_BIT,
    )
    for own, twin in ((one.format, twin_of(one.format)) for one in offers.drawable_formats):
        for usage in offers.bits(offers.capabilities.supportedUsageFlags):
            only_twin = twin and offers.image_limits(twin, usage) and not offers.image_limits(own, usage)
            if twin and only_twin and offers.image_limits(own, usage, extended):
                info = stage.settings(imageFormat=own, flags=MUTABLE, pNext=format_list(own, twin))
                note = f"only {twin!r} has {usage!r}"
                swapchain = stage.expect_created(info.but(imageUsage=usage), note)
                stage.expect_usable(swapchain, note)
                swapchain.destroy()


@requirement("VkPresentRegionKHR.changed-regions-are-presented")
def test_changed_regions_are_presented(stage: ExtendedStage, variant: str) -> None:
    stage.device.require("VK_KHR_incremental_present")
    require_working(stage)
    swapchain = stage.swapchain()
    before, after = visible_pattern(stage, swapchain, 0), visible_pattern(stage, swapchain, 1)
    expect_presented(stage, swapchain, swapchain.ready_image(before), before, note="the whole first frame")
    changed = [
        r for r in CHANGED.get(variant, []) if all(r[n] + r[n + 2] <= swapchain.canvas[n] for n in (0, 1))
    ]
    picture = before if changed else after
    for rectangle in changed:
        picture = picture and after and picture.with_part_of(after, rectangle)
    rectangles = [
        Struct("VkRectLayerKHR", offset=Struct("VkOffset2D", x=x, y=y), extent=extent((width, height)))
        for x, y, width, height in changed
    ]
    regions = None if variant == "null" else [Struct("VkPresentRegionKHR", pRectangles=rectangles or None)]
    hint = Struct("VkPresentRegionsKHR", swapchainCount=1, pRegions=regions)
    expect_presented(stage, swapchain, swapchain.ready_image(picture), picture, hint)


@requirement("VkDeviceGroupPresentInfoKHR.local-mode-presents")
def test_local_mode_presents(stage: Stage, variant: str) -> None:
    stage.device.require("VkDeviceGroupPresentInfoKHR")
    require_working(stage)
    local = vk.VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR
    modes = [Struct("VkDeviceGroupSwapchainCreateInfoKHR", modes=local)] if variant != "default-modes" else []
    swapchain = stage.expect_created(stage.settings(pNext=modes))
    masks = Struct(
        "VkDeviceGroupPresentInfoKHR", mode=local, pDeviceMasks=None if variant == "no-masks" else [1]
    )
    picture = visible_pattern(stage, swapchain)
    expect_presented(stage, swapchain, swapchain.ready_image(picture), picture, masks)


@requirement("wsi-swapchain.bound-image-shares-memory")
def test_bound_image_shares_memory(stage: Stage) -> None:
    stage.device.require("VkBindImageMemorySwapchainInfoKHR", "vkBindImageMemory2")
    require_working(stage)
    swapchain = stage.swapchain(spare_images=1)
    for number, index in enumerate([swapchain.take() for _ in range(min(stage.spare(swapchain) + 1, 2))]):
        alias = create_alias(swapchain)
        stage.expect_success(alias, vk.VK_SUCCESS)
        stage.expect_success(bind_alias(swapchain, alias.out, index), vk.VK_SUCCESS)
        draw_through(swapchain, alias.out, index, swapchain.pattern(number))
        note = f"drawn through an image that is bound to image {index}"
        expect_contents(swapchain, index, swapchain.pattern(number), note)
        expect_presented(stage, swapchain, index, visible_pattern(stage, swapchain, number), note=note)
