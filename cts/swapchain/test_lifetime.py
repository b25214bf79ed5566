from vkverdict.testing import Allocator, Screen, Wsi, require, requirement, vk
from vkverdict.testing.swapchain import USABLE, expect_next_frame, require_working, visible_pattern

REPLACEMENTS = 3


@requirement("VkSwapchainCreateInfoKHR.old-swapchain-is-replaced")
def test_old_swapchain_is_replaced(wsi: Wsi, variant: str) -> None:
    require_working(wsi)
    old = wsi.swapchain()
    # Wait for this frame. frames-keep-order-across-swapchains covers a frame that is still queued.
    expect_next_frame(wsi, old, note="on the old swapchain")
    if variant == "image-held":
        old.acquire_image()
    if variant == "twice":
        old = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle))
    new = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle))
    if variant == "destroyed":
        old.destroy()
    picture, note = visible_pattern(wsi, new), "on the new swapchain"
    wsi.expect_frame_presented(new, new.acquire(), picture, note)
    if picture:
        Screen(wsi).expect_shown(new, picture, note)


@requirement("vkQueuePresentKHR.frames-keep-order-across-swapchains")
def test_frames_keep_order_across_swapchains(wsi: Wsi) -> None:
    screen = Screen(wsi)
    screen.require_working()
    old, note = wsi.swapchain(spare_images=3), "the new swapchain's frame, presented after the old one's"
    for _ in range(REPLACEMENTS):
        first, *others = [
            old.acquire_and_draw(old.pattern()) for _ in range(min(wsi.spare_image_count(old) + 1, 4))
        ]
        old.present_image(first)
        new = wsi.swapchain(oldSwapchain=old.handle, spare_images=3)
        last = new.acquire_and_draw(picture := new.pattern(1))
        with screen.stalled_server():
            for index in others:
                old.present(index)
            new.present_image(last)
        screen.expect_shown(new, picture, note)
        old.destroy()
        screen.expect_shown(new, picture, note)
        old = new


@requirement("VkSwapchainCreateInfoKHR.retired-swapchain-presents-held-image")
def test_retired_swapchain_presents_held_image(wsi: Wsi) -> None:
    wsi.require_presentation()
    old = wsi.swapchain()
    index = old.acquire_and_draw()
    wsi.swapchain(oldSwapchain=old.handle)
    wsi.expect_success(old.present(index), *USABLE, vk.VK_ERROR_OUT_OF_DATE_KHR, note="after it was retired")


@requirement("VkSwapchainCreateInfoKHR.failure-retires-old-swapchain")
def test_failure_retires_old_swapchain(wsi: Wsi) -> None:
    old = wsi.swapchain()
    call, _ = wsi.create(wsi.create_info(oldSwapchain=old.handle), Allocator(refuse=0).callbacks)
    require(call.failed, "creation succeeds though its first allocation is refused")
    wsi.expect_created(wsi.create_info(), "after a failed attempt to replace the window's swapchain")


@requirement("vkDestroySwapchainKHR.surface-takes-another-swapchain")
def test_surface_takes_another_swapchain(wsi: Wsi, variant: str) -> None:
    wsi.require_presentation()
    first = wsi.swapchain()
    if variant == "image-held":
        first.acquire_image()
    elif variant != "unused":
        first.present_image(first.acquire_and_draw())
    first.destroy()
    wsi = wsi.on_another_device() if variant == "other-device" else wsi
    note = "after the surface's first swapchain was destroyed"
    wsi.expect_usable(wsi.expect_created(wsi.create_info(), note), note)


@requirement("vkDestroySwapchainKHR.null-handle-is-ignored")
def test_null_handle_is_ignored(wsi: Wsi) -> None:
    wsi.require_presentation()
    swapchain = wsi.swapchain()
    wsi.device.call("vkDestroySwapchainKHR", vk.VK_NULL_HANDLE, None)
    wsi.expect_usable(swapchain, "after VK_NULL_HANDLE was destroyed")
