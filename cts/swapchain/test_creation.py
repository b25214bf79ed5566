from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.allocators import expect_clean_failures
from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.stages import ExtendedStage, Stage
from vkverdict.testing.presenting.variations import varied
from vkverdict.testing.value_rules import expect_listed_result
from vkverdict.testing.verbs import Finding, expect, expect_result, warn_unless


@requirement("vkCreateSwapchainKHR.swapchain-is-created")
def test_swapchain_is_created(stage: Stage) -> None:
    call, swapchain = stage.create(stage.settings())
    stage.require_display(call)
    expect_listed_result(call)
    is_free = call.result != vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR
    expect(is_free, "a swapchain, since nothing else uses the window", call.result, call)
    warn_unless(not call.failed, vk.VK_SUCCESS, call.result, call)
    if not call.failed:
        expect(swapchain, "a handle in pSwapchain", call.outputs["pSwapchain"].value, call)


@requirement("vkCreateSwapchainKHR.offered-value-is-usable")
def test_offered_value_is_usable(stage: ExtendedStage, variant: str) -> None:
    stage.require_presentation()
    for info, note in varied(stage.offers, variant):
        swapchain = stage.expect_created(info, note)
        stage.expect_usable(swapchain, note)
        swapchain.destroy()


@requirement("vkCreateSwapchainKHR.enough-images")
def test_enough_images(stage: Stage) -> None:
    for mode in stage.offers.modes:
        for info, note in varied(stage.offers, "image-count", presentMode=mode):
            call, swapchain = stage.create(info)
            stage.require_display(call)
            if swapchain:
                count = len(swapchain.images)
                expect(count >= info.minImageCount, f"{info.minImageCount} images or more", count, call, note)
                swapchain.destroy()


@requirement("vkCreateSwapchainKHR.window-in-use-is-refused")
def test_window_in_use_is_refused(stage: Stage, variant: str) -> None:
    stage.require_presentation()
    rival = stage.on_another_surface() if variant == "other-surface" else stage
    if variant == "egl":
        stage.give_window_to_egl()
    else:
        rival.swapchain()
    call, created = stage.create(stage.settings())
    # A compositor may end the connection of a driver that sets a window up twice.
    stage.context.abandoned |= bool(created) and stage.surface.platform == "wayland"
    stage.excuse(call)
    in_use = vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR
    if variant == "egl":
        warn_unless(call.result == in_use, in_use, call.result, call, "the window already has an EGL surface")
    else:
        expect_result(call, in_use, note=f"the window has a swapchain on the {variant.replace('-', ' ')}")


@requirement("vkCreateSwapchainKHR.failed-allocation-is-clean")
def test_failed_allocation_is_clean(stage: Stage) -> None:
    def create(callbacks: Struct) -> Call:
        return stage.device.call("vkCreateSwapchainKHR", info, callbacks, Out())

    def destroy(created: Call, callbacks: Struct) -> None:
        stage.device.call("vkDestroySwapchainKHR", created.out, callbacks)

    stage.require_presentation()
    info = stage.settings()
    try:
        expect_clean_failures(create, destroy)
    except Finding:
        # What was leaked may be freed later, through the wrong allocator.
        stage.context.abandoned = True
        raise
