from vkverdict.testing import Screen, Wsi, expect_result, require, requirement, vk
from vkverdict.testing.swapchain import LARGER, SMALLER, USABLE, acquire_several
from vkverdict.testing.swapchain.render_loop import as_setup
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.window_changes import (
    RESIZES,
    draw_pattern,
    expect_first_frame,
    expect_resize_reported,
    present_until_out_of_date,
)

SIZES = {"larger": [LARGER], "smaller": [SMALLER], "again": list(RESIZES)}
FRAMES = 30


@requirement("vkQueuePresentKHR.resize-is-reported")
def test_resize_is_reported(wsi: Wsi, variant: str) -> None:
    for size in SIZES[variant]:
        with as_setup(kind="acquire-failed"):
            swapchain, _ = expect_first_frame(wsi, wsi.swapchain(), Swapchain.draw)
        wsi.resize(size)
        note = f"window {size}, images {swapchain.size}; up to {FRAMES} frames were tried"
        expect_resize_reported(wsi, swapchain, FRAMES, note)
        swapchain.destroy()


@requirement("vkAcquireNextImageKHR.out-of-date-is-final")
def test_out_of_date_is_final(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain(spare_images=2)
    earlier, later = acquire_several(wsi, swapchain, 2)
    swapchain.draw(earlier)
    swapchain.draw(later)
    wsi.resize(LARGER)
    swapchain.present(earlier)
    acquired = present_until_out_of_date(swapchain, command, fenced=True)
    wsi.expect_success(
        acquired.call, *USABLE, vk.VK_TIMEOUT, vk.VK_ERROR_OUT_OF_DATE_KHR, note="after a resize"
    )
    require(acquired.call.failed, "a resize does not put the swapchain out of date")
    wsi.queue.expect_unsignaled(acquired.fence, acquired.call)
    note = f"{command} had returned VK_ERROR_OUT_OF_DATE_KHR"
    expect_result(swapchain.present(later), vk.VK_ERROR_OUT_OF_DATE_KHR, note=note)


@requirement("vkCreateSwapchainKHR.new-swapchain-fits-resized-window")
def test_new_swapchain_fits_resized_window(wsi: Wsi, variant: str) -> None:
    screen = Screen(wsi)
    screen.require_working()
    old = wsi.swapchain()
    old.present_image(old.acquire_and_draw(old.pattern(0)))
    screen.expect_shown(old, old.pattern(0), "before the resize")
    index = old.acquire_and_draw(old.pattern(1))
    wsi.resize(*SIZES[variant])
    screen.wait_for_change(old, lambda: old.present(index).result in USABLE)
    new = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle), "after a resize")
    old.destroy()
    screen.expect_shown(*expect_first_frame(wsi, new, draw_pattern, "on the new swapchain"), "after a resize")
