from vkverdict.testing import Allocator, Wsi, require, requirement, vk
from vkverdict.testing.swapchain import USABLE, expect_presented, require_working, visible_pattern


@requirement("VkSwapchainCreateInfoKHR.old-swapchain-is-replaced")
def test_old_swapchain_is_replaced(wsi: Wsi, variant: str) -> None:
    require_working(wsi)
    old = wsi.swapchain()
    old.show(old.ready_image())
    if variant == "image-held":
        old.take()
    if variant == "twice":
        old = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle))
    new = wsi.expect_created(wsi.create_info(oldSwapchain=old.handle))
    if variant == "destroyed":
        old.destroy()
    acquisition = new.acquire()
    wsi.expect_success(acquisition.call, note="on the new swapchain")
    index, picture = new.index_of(acquisition), visible_pattern(wsi, new)
    new.draw(index, picture)
    expect_presented(wsi, new, index, picture, note="on the new swapchain")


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
