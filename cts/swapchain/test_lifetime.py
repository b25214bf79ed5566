from vkverdict.api import vk
from vkverdict.testing.allocators import Allocator
from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.routines import expect_presented, require_working, visible_pattern
from vkverdict.testing.presenting.stages import Stage
from vkverdict.testing.presenting.swapchains import USABLE
from vkverdict.testing.verbs import require


@requirement("VkSwapchainCreateInfoKHR.old-swapchain-is-replaced")
def test_old_swapchain_is_replaced(stage: Stage, variant: str) -> None:
    require_working(stage)
    old = stage.swapchain()
    old.show(old.ready_image())
    if variant == "image-held":
        old.take()
    if variant == "twice":
        old = stage.expect_created(stage.settings(oldSwapchain=old.handle))
    new = stage.expect_created(stage.settings(oldSwapchain=old.handle))
    if variant == "destroyed":
        old.destroy()
    acquisition = new.acquire()
    stage.expect_success(acquisition.call, note="on the new swapchain")
    index, picture = new.index_of(acquisition), visible_pattern(stage, new)
    new.draw(index, picture)
    expect_presented(stage, new, index, picture, note="on the new swapchain")


@requirement("VkSwapchainCreateInfoKHR.retired-swapchain-presents-held-image")
def test_retired_swapchain_presents_held_image(stage: Stage) -> None:
    stage.require_presentation()
    old = stage.swapchain()
    index = old.ready_image()
    stage.swapchain(oldSwapchain=old.handle)
    stage.expect_success(
        old.present(index), *USABLE, vk.VK_ERROR_OUT_OF_DATE_KHR, note="after it was retired"
    )


@requirement("VkSwapchainCreateInfoKHR.failure-retires-old-swapchain")
def test_failure_retires_old_swapchain(stage: Stage) -> None:
    old = stage.swapchain()
    call, _ = stage.create(stage.settings(oldSwapchain=old.handle), Allocator(refuse=0).callbacks)
    require(call.failed, "creation succeeds though its first allocation is refused")
    stage.expect_created(stage.settings(), "after a failed attempt to replace the window's swapchain")


@requirement("vkDestroySwapchainKHR.surface-takes-another-swapchain")
def test_surface_takes_another_swapchain(stage: Stage, variant: str) -> None:
    stage.require_presentation()
    first = stage.swapchain()
    if variant == "image-held":
        first.take()
    elif variant != "unused":
        first.show(first.ready_image())
    first.destroy()
    stage = stage.on_another_device() if variant == "other-device" else stage
    note = "after the surface's first swapchain was destroyed"
    stage.expect_usable(stage.expect_created(stage.settings(), note), note)


@requirement("vkDestroySwapchainKHR.null-handle-is-ignored")
def test_null_handle_is_ignored(stage: Stage) -> None:
    stage.require_presentation()
    swapchain = stage.swapchain()
    stage.device.call("vkDestroySwapchainKHR", vk.VK_NULL_HANDLE, None)
    stage.expect_usable(swapchain, "after VK_NULL_HANDLE was destroyed")
