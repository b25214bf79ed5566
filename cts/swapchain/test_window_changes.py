from vkverdict.testing import ExtendedWsi, Screen, expect_listed_result, require, requirement, vk, warn_unless
from vkverdict.testing.swapchain import PRESENT_FENCES, SMALLER, require_working
from vkverdict.testing.swapchain.other_windows import on_unmapped_window
from vkverdict.testing.swapchain.render_loop import RenderLoop, as_setup, iterations
from vkverdict.testing.swapchain.window_changes import (
    RESIZES,
    destroy_window_in_use,
    expect_every_call_returns,
    expect_frames_continue,
    present_to_destroyed_window,
    resize_next_swapchain,
)

PAGE = "wsi-swapchain"


@requirement(f"{PAGE}.frames-end-without-window")
def test_frames_end_without_window(wsi: ExtendedWsi, variant: str) -> None:
    mode = wsi.support.mode_named(variant)
    for held in (0, 1):
        expect_every_call_returns(
            destroy_window_in_use(wsi.another() if held else wsi, held, presentMode=mode)
        )


@requirement(f"{PAGE}.frames-end-when-out-of-date")
def test_frames_end_when_out_of_date(wsi: ExtendedWsi, variant: str) -> None:
    loop = RenderLoop(wsi, presentMode=wsi.support.mode_named(variant), spare_images=1)
    loop.cycle_all_images()
    loop.swapchain.acquire_and_draw()
    wsi.resize(SMALLER)
    loop.situation = "after a resize"
    expect_every_call_returns(loop)


@requirement(f"{PAGE}.swapchain-ends-without-window")
def test_swapchain_ends_without_window(wsi: ExtendedWsi, variant: str) -> None:
    mode = wsi.support.mode_named(variant)
    for goes_on in (None, present_to_destroyed_window, expect_every_call_returns):
        loop = destroy_window_in_use(wsi.another() if goes_on else wsi, 1, presentMode=mode)
        if goes_on:
            with as_setup(kind="windowless-loop-failed"):
                goes_on(loop)
        loop.swapchain.destroy()
        wsi.expect_success(wsi.device.call("vkDeviceWaitIdle"), note="after the window was destroyed")
    after = RenderLoop(wsi.another(), presentMode=mode)
    after.situation = "on a new window, after another was destroyed under its swapchain"
    after.expect_shown_frame()


@requirement(f"{PAGE}.creation-ends-without-window")
def test_creation_ends_without_window(wsi: ExtendedWsi) -> None:
    require(not wsi.context.session.settings.validation, "validation needs a lost surface's capabilities")
    present_to_destroyed_window(loop := destroy_window_in_use(wsi, 1))
    old = loop.swapchain
    call, new = wsi.create(old.info.but(oldSwapchain=old.handle))
    expect_listed_result(call, "to replace a swapchain whose window was destroyed")
    for swapchain in filter(None, (old, new)):
        swapchain.destroy()
    expect_listed_result(wsi.create(old.info)[0], "after the window was destroyed")


@requirement(f"{PAGE}.hidden-window-takes-frames")
def test_hidden_window_takes_frames(wsi: ExtendedWsi, variant: str) -> None:
    loop, window = RenderLoop(wsi, presentMode=wsi.support.mode_named(variant)), wsi.window
    loop.cycle_all_images()
    window.hide()
    loop.with_present_fence = wsi.device.has(PRESENT_FENCES)
    loop.situation = "after the window was unmapped"
    expect_frames_continue(loop)
    loop.expect_replaced()
    expect_frames_continue(loop)


@requirement(f"{PAGE}.unseen-window-takes-frames")
def test_unseen_window_takes_frames(wsi: ExtendedWsi) -> None:
    wsi.require_presentation()
    loop = RenderLoop(on_unmapped_window(wsi))
    loop.situation = "on a window that has never been shown"
    expect_frames_continue(loop)


@requirement(f"{PAGE}.picture-returns-with-window")
def test_picture_returns_with_window(wsi: ExtendedWsi, variant: str) -> None:
    mode = wsi.support.mode_named(variant)
    Screen(wsi).require_working()
    loop = RenderLoop(wsi, presentMode=mode)
    for frames_meanwhile in (0, 1, len(loop.swapchain.images)):
        wsi.window.hide()
        with as_setup(kind="hidden-loop-failed"):
            expect_frames_continue(loop, frames_meanwhile)
        wsi.window.show()
        loop.situation = f"after the window was hidden for {frames_meanwhile} frames"
        expect_frames_continue(loop, 1)
        loop.expect_shown_frame()


@requirement(f"{PAGE}.swapchains-follow-resizes")
def test_swapchains_follow_resizes(wsi: ExtendedWsi, variant: str) -> None:
    require_working(wsi)
    loop = RenderLoop(wsi)
    with as_setup():
        loop.expect_replaced(destroy_first=variant == "destroyed-first")
        was_optimal = loop.expect_frame().result == vk.VK_SUCCESS
    for number in iterations(wsi.context, len(RESIZES), "resizes"):
        size = RESIZES[number % len(RESIZES)]
        loop.situation = f"after resize {number + 1}, to {size}"
        resize_next_swapchain(loop, size)
        loop.expect_frames_until_out_of_date(number % 3)
        loop.expect_replaced(destroy_first=variant == "destroyed-first")
        loop.situation += ", on a new swapchain"
        call = loop.expect_frame()
        if was_optimal:
            warn_unless(call.result == vk.VK_SUCCESS, vk.VK_SUCCESS, call.result, call, loop.note)
        loop.expect_shown_frame()
