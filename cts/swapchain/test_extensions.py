"""Mutable formats, incremental presents and device groups."""

from vkverdict.testing import ExtendedWsi, Struct, Wsi, require, requirement, vk, warn_unless
from vkverdict.testing.surface import srgb_counterpart
from vkverdict.testing.swapchain import expect_contents, expect_next_frame, require_working, visible_pattern
from vkverdict.testing.swapchain.frames import expect_presented
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.other_windows import with_damage_support
from vkverdict.testing.swapchain.pictures import Rectangle, solid
from vkverdict.testing.swapchain.screen import expect_picture
from vkverdict.testing.swapchain.views import (
    bind_alias,
    create_alias,
    create_view,
    render_colour,
    stored_as,
    through_alias,
)

COLOUR = (200, 90, 30)
MUTABLE = vk.VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
CHANGED: dict[str, list[Rectangle]] = {
    "one": [(7, 3, 20, 11)],
    "several": [(0, 0, 1, 1), (30, 8, 25, 20), (40, 20, 20, 9), (70, 45, 5, 5)],
}


def format_list(image_format: int, counterpart: int) -> Struct:
    return Struct("VkImageFormatListCreateInfo", pViewFormats=[image_format, counterpart])


@requirement("VkSwapchainCreateFlagBitsKHR.mutable-images-take-other-views")
def test_mutable_images_take_other_views(wsi: ExtendedWsi) -> None:
    wsi.device.require("VK_KHR_swapchain_mutable_format")
    require(wsi.has_graphics_queue, "the presenting queue family has no graphics")
    wsi.require_presentation()
    for own in (one.format for one in wsi.support.drawable_formats):
        counterpart = srgb_counterpart(own)
        info = counterpart and wsi.support.create_info(
            imageFormat=own, flags=MUTABLE, pNext=format_list(own, counterpart)
        )
        if counterpart and info and wsi.support.image_limits(counterpart, info.imageUsage):
            swapchain, note = wsi.expect_created(info), f"a view in {counterpart!r} of an image in {own!r}"
            view = create_view(swapchain, index := swapchain.acquire_image(), counterpart)
            wsi.expect_success(view, vk.VK_SUCCESS, note=note)
            render_colour(swapchain, index, view.out, counterpart, COLOUR)
            expect_picture(
                solid(swapchain.draw_size, stored_as(COLOUR, counterpart)), swapchain.contents(index), 1, note
            )
            wsi.expect_success(swapchain.present(index), note=note)
            wsi.discard(swapchain)


@requirement("VkSwapchainCreateFlagBitsKHR.mutable-images-take-usage-of-views")
def test_mutable_images_take_usage_of_views(wsi: ExtendedWsi) -> None:
    wsi.device.require("VK_KHR_swapchain_mutable_format")
    wsi.require_presentation()
    support = wsi.support
    extended = vk.VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | vk.VK_IMAGE_CREATE_EXTENDED_USAGE_BIT
    for own, counterpart in ((one.format, srgb_counterpart(one.format)) for one in support.drawable_formats):
        for usage in support.bits(support.capabilities.supportedUsageFlags):
            only_counterpart = (
                counterpart
                and support.image_limits(counterpart, usage)
                and not support.image_limits(own, usage)
            )
            if counterpart and only_counterpart and support.image_limits(own, usage, extended):
                info = wsi.create_info(imageFormat=own, flags=MUTABLE, pNext=format_list(own, counterpart))
                note = f"only {counterpart!r} has {usage!r}"
                swapchain = wsi.expect_created(info.but(imageUsage=usage), note)
                wsi.expect_usable(swapchain, note)
                wsi.discard(swapchain)


@requirement("VkPresentRegionKHR.changed-regions-are-presented")
def test_changed_regions_are_presented(wsi: ExtendedWsi, variant: str) -> None:
    wsi.device.require("VK_KHR_incremental_present")
    require_working(wsi)
    wsi = with_damage_support(wsi)
    swapchain = wsi.swapchain()
    expect_next_frame(wsi, swapchain, note="the whole first frame")
    before, after = visible_pattern(wsi, swapchain, 0), visible_pattern(wsi, swapchain, 1)
    changed = [
        r for r in CHANGED.get(variant, []) if all(r[n] + r[n + 2] <= swapchain.draw_size[n] for n in (0, 1))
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
    expect_presented(wsi, swapchain, swapchain.acquire_and_draw(picture), picture, hint)
    require(picture, "the present succeeds, but the surface gives no pixels back")


@requirement("VkDeviceGroupPresentInfoKHR.local-mode-presents")
def test_local_mode_presents(wsi: Wsi, variant: str) -> None:
    wsi.device.require("VkDeviceGroupPresentInfoKHR")
    require_working(wsi)
    local = vk.VK_DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR
    modes = [Struct("VkDeviceGroupSwapchainCreateInfoKHR", modes=local)] if variant != "default-modes" else []
    swapchain = wsi.expect_created(wsi.create_info(pNext=modes))
    masks = Struct(
        "VkDeviceGroupPresentInfoKHR", mode=local, pDeviceMasks=None if variant == "no-masks" else [1]
    )
    expect_next_frame(wsi, swapchain, masks)


@requirement("wsi-swapchain.bound-image-shares-memory")
def test_bound_image_shares_memory(wsi: Wsi) -> None:
    wsi.device.require("VkBindImageMemorySwapchainInfoKHR", "vkBindImageMemory2")
    require_working(wsi)
    swapchain = wsi.swapchain(spare_images=1)
    for number, index in enumerate(
        [swapchain.acquire_image() for _ in range(min(wsi.spare_image_count(swapchain) + 1, 2))]
    ):
        alias = create_alias(swapchain)
        wsi.expect_success(alias, vk.VK_SUCCESS)
        wsi.expect_success(bind_alias(swapchain, alias.out, index), vk.VK_SUCCESS)
        picture, note = swapchain.pattern(number), f"drawn through an image that is bound to image {index}"
        with through_alias(swapchain, alias.out, index):
            swapchain.draw(index, picture)
            expect_contents(swapchain, index, picture, f"{note}, and read the same way")
        expect_contents(swapchain, index, picture, f"{note}, and read from that one", warn_unless)
        expect_presented(wsi, swapchain, index, visible_pattern(wsi, swapchain, number), note=note)
