from vkverdict.testing import Screen, Wsi, expect_result, requirement, vk
from vkverdict.testing.swapchain import LARGER, SMALLER, USABLE, acquire_several
from vkverdict.testing.swapchain.window_changes import RESIZES, expect_resize_reported

SIZES = {"larger": [LARGER], "smaller": [SMALLER], "again": list(RESIZES)}
FRAMES = 30


@requirement("vkQueuePresentKHR.resize-is-reported")
def test_resize_is_reported(wsi: Wsi, variant: str) -> None:
    for size in SIZES[variant]:
        swapchain = wsi.swapchain()
        swapchain.present_image(swapchain.acquire_and_draw())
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
    acquired = swapchain.acquire(command, fence=swapchain.new_fence())
    wsi.expect_success(acquired.call, *USABLE, vk.VK_ERROR_OUT_OF_DATE_KHR, note="after a resize")
    if not acquired.succeeded:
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
    wsi.expect_frame_presented(new, new.acquire(), new.pattern(1), "on the new swapchain")
    screen.expect_shown(new, new.pattern(1), "after a resize")
