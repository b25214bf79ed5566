from vkverdict.testing import Allocator, Screen, Wsi, require, requirement, vk
from vkverdict.testing.swapchain import (
    USABLE,
    expect_next_frame,
    require_working,
    visible_pattern,
)

HAND_OVERS = 3


@requirement("VkSwapchainCreateInfoKHR.old-swapchain-is-replaced")
def test_old_swapchain_is_replaced(wsi: Wsi, variant: str) -> None:
    require_working(wsi)
    old = wsi.swapchain()
    # It is waited for, since frames-keep-order-across-swapchains is about one that is still on its way.
    expect_next_frame(wsi, old, note="on the old swapchain")
    if variant == "image-held":
        old.take()
    if variant == "twice":
        old = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle))
    new = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle))
    if variant == "destroyed":
        old.destroy()
    picture, note = visible_pattern(wsi, new), "on the new swapchain"
    wsi.finish_frame(new, new.acquire(), picture, note)
    if picture:
        Screen(wsi).expect_shown(new, picture, note)


@requirement("vkQueuePresentKHR.frames-keep-order-across-swapchains")
def test_frames_keep_order_across_swapchains(wsi: Wsi) -> None:
    screen = Screen(wsi)
    screen.require_working()
    old, note = wsi.swapchain(spare_images=3), "the new swapchain's frame, presented after the old one's"
    for _ in range(HAND_OVERS):
        first, *others = [old.ready_image(old.pattern()) for _ in range(min(wsi.spare(old) + 1, 4))]
        old.show(first)
        new = wsi.swapchain(oldSwapchain=old.handle, spare_images=3)
        last = new.ready_image(picture := new.pattern(1))
        with screen.held_up():
            for index in others:
                old.present(index)
            new.show(last)
        screen.expect_shown(new, picture, note)
        old.destroy()
        screen.expect_shown(new, picture, note)
        old = new


@requirement("VkSwapchainCreateInfoKHR.retired-swapchain-presents-held-image")
def test_retired_swapchain_presents_held_image(wsi: Wsi) -> None:
    wsi.require_presentation()
    old = wsi.swapchain()
    index = old.ready_image()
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
        first.take()
    elif variant != "unused":
        first.show(first.ready_image())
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
