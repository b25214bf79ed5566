"""Mutable formats, incremental presents and device groups."""

from vkverdict.testing import ExtendedWsi, Struct, Wsi, require, requirement, vk, warn_unless
from vkverdict.testing.surface import srgb_counterpart
from vkverdict.testing.swapchain import (
    Rectangle,
    bind_alias,
    create_alias,
    create_view,
    expect_contents,
    expect_next_frame,
    expect_picture,
    expect_presented,
    extent,
    render_colour,
    require_working,
    solid,
    stored_as,
    through_alias,
    visible_pattern,
)
from vkverdict.testing.swapchain.other_windows import taking_damage

COLOUR = (200, 90, 30)
MUTABLE = vk.VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
CHANGED: dict[str, list[Rectangle]] = {
    "one": [(7, 3, 20, 11)],
    "several": [(0, 0, 1, 1), (30, 8, 25, 20), (40, 20, 20, 9), (70, 45, 5, 5)],
}


def format_list(image_format: int, twin: int) -> Struct:
    return Struct("VkImageFormatListCreateInfo", pViewFormats=[image_format, twin])


@requirement("VkSwapchainCreateFlagBitsKHR.mutable-images-take-other-views")
def test_mutable_images_take_other_views(wsi: ExtendedWsi) -> None:
    wsi.device.require("VK_KHR_swapchain_mutable_format")
    require(wsi.draws_graphics, "the presenting queue family has no graphics")
    wsi.require_presentation()
    for own in (one.format for one in wsi.support.drawable_formats):
        twin = srgb_counterpart(own)
        info = twin and wsi.support.create_info(imageFormat=own, flags=MUTABLE, pNext=format_list(own, twin))
        if twin and info and wsi.support.image_limits(twin, info.imageUsage):
            swapchain, note = wsi.expect_created(info), f"a view in {twin!r} of an image in {own!r}"
            view = create_view(swapchain, index := swapchain.take(), twin)
            wsi.expect_success(view, vk.VK_SUCCESS, note=note)
            render_colour(swapchain, index, view.out, twin, COLOUR)
            expect_picture(
                solid(swapchain.canvas, stored_as(COLOUR, twin)), swapchain.contents(index), 1, note
            )
            wsi.expect_success(swapchain.present(index), note=note)
            wsi.finish_with(swapchain)


@requirement("VkSwapchainCreateFlagBitsKHR.mutable-images-take-usage-of-views")
def test_mutable_images_take_usage_of_views(wsi: ExtendedWsi) -> None:
    wsi.device.require("VK_KHR_swapchain_mutable_format")
    wsi.require_presentation()
    support = wsi.support
    extended = vk.VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | vk.VK_IMAGE_CREATE_EXTENDED_USAGE_BIT
    for own, twin in ((one.format, srgb_counterpart(one.format)) for one in support.drawable_formats):
        for usage in support.bits(support.capabilities.supportedUsageFlags):
            only_twin = twin and support.image_limits(twin, usage) and not support.image_limits(own, usage)
            if twin and only_twin and support.image_limits(own, usage, extended):
                info = wsi.create_info(imageFormat=own, flags=MUTABLE, pNext=format_list(own, twin))
                note = f"only {twin!r} has {usage!r}"
                swapchain = wsi.expect_created(info.but(imageUsage=usage), note)
                wsi.expect_usable(swapchain, note)
                wsi.finish_with(swapchain)


@requirement("VkPresentRegionKHR.changed-regions-are-presented")
def test_changed_regions_are_presented(wsi: ExtendedWsi, variant: str) -> None:
    wsi.device.require("VK_KHR_incremental_present")
    require_working(wsi)
    wsi = taking_damage(wsi)
    swapchain = wsi.swapchain()
    expect_next_frame(wsi, swapchain, note="the whole first frame")
    before, after = visible_pattern(wsi, swapchain, 0), visible_pattern(wsi, swapchain, 1)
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
    expect_presented(wsi, swapchain, swapchain.ready_image(picture), picture, hint)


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
    for number, index in enumerate([swapchain.take() for _ in range(min(wsi.spare(swapchain) + 1, 2))]):
        alias = create_alias(swapchain)
        wsi.expect_success(alias, vk.VK_SUCCESS)
        wsi.expect_success(bind_alias(swapchain, alias.out, index), vk.VK_SUCCESS)
        picture, note = swapchain.pattern(number), f"drawn through an image that is bound to image {index}"
        with through_alias(swapchain, alias.out, index):
            swapchain.draw(index, picture)
            expect_contents(swapchain, index, picture, f"{note}, and read the same way")
        expect_contents(swapchain, index, picture, f"{note}, and read from that one", warn_unless)
        expect_presented(wsi, swapchain, index, visible_pattern(wsi, swapchain, number), note=note)
