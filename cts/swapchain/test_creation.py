from vkverdict.testing import (
    Call,
    ExtendedWsi,
    Finding,
    Out,
    Struct,
    Wsi,
    expect,
    expect_clean_failures,
    expect_listed_result,
    requirement,
    vk,
    warn_if_failed,
    warn_unless,
)
from vkverdict.testing.swapchain.create_infos import varied_create_infos


@requirement("vkCreateSwapchainKHR.swapchain-is-created")
def test_swapchain_is_created(wsi: Wsi) -> None:
    call, swapchain = wsi.create(wsi.create_info())
    wsi.require_display(call)
    expect_listed_result(call)
    is_free = call.result != vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR
    expect(is_free, "a swapchain, since nothing else uses the window", call.result, call)
    warn_unless(not call.failed, vk.VK_SUCCESS, call.result, call)
    if not call.failed:
        handle = call.outputs["pSwapchain"].value
        expect(handle and swapchain, "a handle in pSwapchain", handle, call)


@requirement("vkCreateSwapchainKHR.offered-value-is-usable")
def test_offered_value_is_usable(wsi: ExtendedWsi, variant: str) -> None:
    wsi.require_presentation()
    for info, note in varied_create_infos(wsi.support, variant):
        if variant == "image-count" and info.minImageCount > wsi.create_info().minImageCount:
            call, swapchain = wsi.create(info)
            warn_if_failed(call)
        else:
            swapchain = wsi.expect_created(info, note)
        if swapchain:
            wsi.expect_usable(swapchain, note)
            wsi.discard(swapchain)


@requirement("vkCreateSwapchainKHR.enough-images")
def test_enough_images(wsi: Wsi) -> None:
    for mode in wsi.support.modes:
        for number, (info, note) in enumerate(
            varied_create_infos(wsi.support, "image-count", presentMode=mode)
        ):
            call, swapchain = wsi.create(info)
            wsi.require_display(call)
            if swapchain:
                count = swapchain.image_count
                expect(count >= info.minImageCount, f"{info.minImageCount} images or more", count, call, note)
                wsi.discard(swapchain)
            elif number:
                warn_if_failed(call)
            else:
                break  # offered-value-is-usable reports a mode that gives no swapchain at all.


@requirement("vkCreateSwapchainKHR.window-in-use-is-refused")
def test_window_in_use_is_refused(wsi: Wsi, variant: str) -> None:
    wsi.require_presentation()
    other = wsi.on_another_surface() if variant == "other-surface" else wsi
    if variant == "egl":
        wsi.give_window_to_egl()
    else:
        other.swapchain()
    call, created = wsi.create(wsi.create_info())
    # A compositor may close the connection of a driver that sets up a window twice.
    wsi.context.session.abandoned |= bool(created) and wsi.surface.platform == "wayland"
    # With a second surface, the first may lose its window. That is also a Warn.
    if variant != "other-surface":
        wsi.handle_external_error(call)
    in_use = vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR
    user = "an EGL surface" if variant == "egl" else f"a swapchain on the {variant.replace('-', ' ')}"
    judge = expect if variant == "same-surface" else warn_unless
    note = f"the window has {user}; this rule is under question at Khronos (Vulkan-Docs issue 2544)"
    judge(call.result == in_use, in_use, call.result, call, note)


@requirement("vkCreateSwapchainKHR.failed-allocation-is-clean")
def test_failed_allocation_is_clean(wsi: Wsi) -> None:
    def create(callbacks: Struct) -> Call:
        return wsi.device.call("vkCreateSwapchainKHR", info, callbacks, Out())

    def destroy(created: Call, callbacks: Struct) -> None:
        wsi.device.call("vkDestroySwapchainKHR", created.out, callbacks)

    wsi.require_presentation()
    info = wsi.create_info()
    try:
        expect_clean_failures(wsi.device, create, destroy)
    except Finding:
        # What was leaked may be freed later, through the wrong allocator.
        wsi.context.session.abandoned = True
        raise
