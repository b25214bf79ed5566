import time

from vkverdict.testing import UNWRITTEN, Call, Screen, Swapchain, Wsi, expect, expect_result, requirement, vk
from vkverdict.testing.comparisons import found_broken
from vkverdict.testing.swapchain import LARGER, SMALLER, USABLE, take_several
from vkverdict.testing.swapchain.changing_windows import RESIZES

SIZES = {"larger": [LARGER], "smaller": [SMALLER], "again": list(RESIZES)}
MISMATCH = (vk.VK_SUBOPTIMAL_KHR, vk.VK_ERROR_OUT_OF_DATE_KHR)
FRAMES = 30


@requirement("vkQueuePresentKHR.resize-is-reported")
def test_resize_is_reported(wsi: Wsi, variant: str) -> None:
    for size in SIZES[variant]:
        swapchain = wsi.swapchain()
        swapchain.show(swapchain.ready_image())
        wsi.resize(size)
        note = f"window {size}, images {swapchain.size}; up to {FRAMES} frames were tried"
        wsi.expect_success(_first_news(wsi, swapchain), *MISMATCH, note=note)
        swapchain.destroy()


@requirement("vkAcquireNextImageKHR.out-of-date-is-final")
def test_out_of_date_is_final(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain(spare_images=2)
    earlier, later = take_several(wsi, swapchain, 2)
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
    old.show(old.ready_image(old.pattern(0)))
    screen.expect_shown(old, old.pattern(0), "before the resize")
    index = old.ready_image(old.pattern(1))
    wsi.resize(*SIZES[variant])
    screen.await_change(old, lambda: old.present(index).result in USABLE)
    new = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle), "after a resize")
    old.destroy()
    wsi.finish_frame(new, new.acquire(), new.pattern(1), "on the new swapchain")
    screen.expect_shown(new, new.pattern(1), "after a resize")


def _first_news(wsi: Wsi, swapchain: Swapchain) -> Call:
    """The first acquire or present that does not give VK_SUCCESS, or else the last."""
    results = []
    for frame in range(FRAMES):
        acquired = swapchain.acquire()
        results.append((call := acquired.call).result)
        if call.result == vk.VK_SUCCESS:
            expect(acquired.index is not UNWRITTEN, "an image, or news of the resize", acquired.index, call)
            swapchain.draw(index := swapchain.index_of(acquired))
            results.append((call := swapchain.present(index)).result)
        if call.result != vk.VK_SUCCESS:
            return call
        # The news may come as an event, which takes time on a busy machine.
        time.sleep(wsi.patience / 1000 * (frame > len(swapchain.images)))
    found_broken("||", *(("!=", result, vk.VK_SUCCESS) for result in results[:12] + results[-12:]))
    return call
