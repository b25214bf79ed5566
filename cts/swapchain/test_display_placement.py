"""Which part of an image a display shows, and where, as its card tells."""

from vkverdict.testing import blocked_by, expect, expect_listed_result, require, requirement
from vkverdict.testing.display import free_scanouts, require_monitor
from vkverdict.testing.swapchain import DisplayWsi, expect_mode_set
from vkverdict.testing.swapchain.display_swapchains import (
    DisplaySwapchainWsi,
    admits,
    expect_placed,
    go_round,
    is_upright,
    placings,
    present_info,
    whole,
)

INFO = "VkDisplayPresentInfoKHR"


@requirement(f"{INFO}.whole-image-fills-the-mode")
def test_whole_image_fills_the_mode(wsi: DisplayWsi) -> None:
    require_monitor(wsi.monitor)
    require(is_upright(wsi.scanout), "the display turns or mirrors every image")
    wsi.expect_success(go_round(wsi.swapchain()))
    expect_placed(wsi, whole(wsi.scanout))


@requirement(f"{INFO}.rectangles-are-applied")
def test_rectangles_are_applied(wsi: DisplaySwapchainWsi) -> None:
    require_monitor(wsi.monitor)
    swapchain = (stage := wsi.on_placing_plane()).swapchain()
    for number, placement in enumerate(placings(stage.scanout)):
        call = go_round(swapchain, present_info(placement))
        if call.failed:
            expect_listed_result(call)
            require(number, "the plane refuses the first rectangles")
            return
        expect_placed(stage, placement)
    if admits(stage.scanout, default := whole(stage.scanout)) and not go_round(swapchain).failed:
        expect_placed(stage, default, f"with no {INFO}, after presents with one")


@requirement(f"{INFO}.plane-below-stays-visible")
def test_plane_below_stays_visible(wsi: DisplaySwapchainWsi) -> None:
    require_monitor(wsi.monitor)
    below = (above := wsi.on_placing_plane()).on_plane_below()
    monitor, background = require_monitor(below.monitor), whole(below.scanout)
    if (call := go_round(below.swapchain())).failed:
        below.require_display(call)
        blocked_by(call, kind="display-present-failed")
    require(background in monitor.placements(), "the card does not show the lower plane's image")
    call = go_round(above.swapchain(), present_info(placement := next(placings(above.scanout))))
    require(not call.failed, "the upper plane refuses these rectangles")
    shown = monitor.placements()
    require(placement.size in [one.size for one in shown], "the driver may blend the planes itself")
    expect(background in shown, f"the lower plane's {background!r}", shown, call)


@requirement(f"{INFO}.persistent-present-is-shown")
def test_persistent_present_is_shown(wsi: DisplaySwapchainWsi) -> None:
    keeping = [one for one in free_scanouts(wsi.surface.gpu) if one.display.persistentContent]
    require(keeping, "no display has persistentContent")
    stage = wsi.on_scanout(keeping[0])
    require(is_upright(stage.scanout), "the display turns or mirrors every image")
    swapchain = stage.swapchain()
    for persistent in (True, False):
        call = go_round(swapchain, present_info(whole(stage.scanout), persistent))
        stage.expect_success(call, note=f"with persistent {persistent}")
        if stage.monitor:
            expect_mode_set(stage, f"with persistent {persistent}")
