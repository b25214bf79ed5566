"""Which part of an image a display shows, and where, as the card reports it."""

from vkverdict.testing import blocked_by, expect, expect_listed_result, require, requirement
from vkverdict.testing.display import free_scanouts, require_monitor
from vkverdict.testing.swapchain import expect_mode_set
from vkverdict.testing.swapchain.display_modes import DisplayWsi
from vkverdict.testing.swapchain.display_swapchains import (
    DisplaySwapchainWsi,
    cycle_all_images,
    expect_placed,
    full_placement,
    is_upright,
    present_info,
    supported_placements,
    supports_placement,
)

INFO = "VkDisplayPresentInfoKHR"


@requirement(f"{INFO}.whole-image-fills-the-mode")
def test_whole_image_fills_the_mode(wsi: DisplayWsi) -> None:
    require_monitor(wsi.monitor)
    require(is_upright(wsi.scanout), "the display turns or mirrors every image")
    wsi.expect_success(cycle_all_images(wsi.swapchain()))
    expect_placed(wsi, full_placement(wsi.scanout))


@requirement(f"{INFO}.rectangles-are-applied")
def test_rectangles_are_applied(wsi: DisplaySwapchainWsi) -> None:
    require_monitor(wsi.monitor)
    swapchain = (target := wsi.on_positionable_plane()).swapchain()
    for number, placement in enumerate(supported_placements(target.scanout)):
        call = cycle_all_images(swapchain, present_info(placement))
        if call.failed:
            expect_listed_result(call)
            require(number, "the plane refuses the first rectangles")
            return
        expect_placed(target, placement)
    if (
        supports_placement(target.scanout, default := full_placement(target.scanout))
        and not cycle_all_images(swapchain).failed
    ):
        expect_placed(target, default, f"with no {INFO}, after presents with one")


@requirement(f"{INFO}.plane-below-stays-visible")
def test_plane_below_stays_visible(wsi: DisplaySwapchainWsi) -> None:
    require_monitor(wsi.monitor)
    below = (above := wsi.on_positionable_plane()).on_plane_below()
    monitor, background = require_monitor(below.monitor), full_placement(below.scanout)
    if (call := cycle_all_images(below.swapchain())).failed:
        below.require_display(call)
        blocked_by(call, kind="display-present-failed")
    require(background in monitor.placements(), "the card does not show the lower plane's image")
    call = cycle_all_images(
        above.swapchain(), present_info(placement := next(supported_placements(above.scanout)))
    )
    require(not call.failed, "the upper plane refuses these rectangles")
    shown = monitor.placements()
    require(placement.size in [one.size for one in shown], "the driver may blend the planes itself")
    expect(background in shown, f"the lower plane's {background!r}", shown, call)


@requirement(f"{INFO}.persistent-present-is-shown")
def test_persistent_present_is_shown(wsi: DisplaySwapchainWsi) -> None:
    keeping = [one for one in free_scanouts(wsi.surface.gpu) if one.display.persistentContent]
    require(keeping, "no display has persistentContent")
    target = wsi.on_scanout(keeping[0])
    require(is_upright(target.scanout), "the display turns or mirrors every image")
    swapchain = target.swapchain()
    for persistent in (True, False):
        call = cycle_all_images(swapchain, present_info(full_placement(target.scanout), persistent))
        target.expect_success(call, note=f"with persistent {persistent}")
        if target.monitor:
            expect_mode_set(target, f"with persistent {persistent}")
