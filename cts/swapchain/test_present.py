from vkverdict.testing import (
    OUT_OF_MEMORY,
    Allocator,
    Screen,
    Wsi,
    blocked_by,
    expect,
    expect_none,
    expect_result,
    require,
    requirement,
    vk,
)
from vkverdict.testing.swapchain import (
    LARGER,
    SMALLER,
    USABLE,
    acquire_several,
    present,
    require_working,
    visible_pattern,
)
from vkverdict.testing.swapchain.frames import expect_most_severe_result, expect_presented
from vkverdict.testing.swapchain.window_changes import present_until_out_of_date


@requirement("vkQueuePresentKHR.acquired-image-is-presented")
def test_acquired_image_is_presented(wsi: Wsi) -> None:
    swapchain = wsi.swapchain()
    for frame in range(2 * len(swapchain.images)):
        wsi.expect_success(swapchain.present(swapchain.acquire_and_draw()), note=f"frame {frame}")


@requirement("vkQueuePresentKHR.held-images-go-in-any-order")
def test_held_images_go_in_any_order(wsi: Wsi) -> None:
    require_working(wsi)
    swapchain = wsi.swapchain(spare_images=2)
    first, second, third = acquire_several(wsi, swapchain, 3)
    for number, index in enumerate((first, second, third)):
        swapchain.draw(index, visible_pattern(wsi, swapchain, number))
    for number, index in ((2, third), (0, first), (1, second)):
        note = f"the image that was acquired as number {number + 1} of 3"
        expect_presented(wsi, swapchain, index, visible_pattern(wsi, swapchain, number), note=note)


@requirement("VkPresentInfoKHR.each-result-is-written")
def test_each_result_is_written(wsi: Wsi, variant: str) -> None:
    windows = [wsi] if variant == "one-swapchain" else [wsi, wsi.another(), wsi.another()]
    swapchains = [one.swapchain() for one in windows]
    call = present([(swapchain, swapchain.acquire_and_draw()) for swapchain in swapchains], results=True)
    if call.result not in USABLE:
        blocked_by(call)
    results = call.outputs["pResults"]
    fitting = all(result in USABLE for result in results.value)
    expect(fitting, "VK_SUCCESS or VK_SUBOPTIMAL_KHR for each swapchain", results.value, call)
    expect_none(results.changed_before() + results.changed_after(), "bytes changed outside pResults", call)


@requirement("vkQueuePresentKHR.result-sums-up-swapchains")
def test_result_sums_up_swapchains(wsi: Wsi, variant: str) -> None:
    windows = [wsi, wsi.another()]
    images = [(swapchain := one.swapchain(spare_images=1), swapchain.acquire_and_draw()) for one in windows]
    resized = ("first-resized", "last-resized").index(variant)
    windows[resized].resize(LARGER)
    if wsi.spare_image_count(images[resized][0]):
        present_until_out_of_date(images[resized][0])
    call = present(images, results=True)
    results = expect_most_severe_result(call)
    untouched = results[1 - resized]
    expect(untouched in USABLE, "success for the window that was left alone", untouched, call)
    require(results[resized] != untouched, "both swapchains have the same result")


@requirement("VkPresentInfoKHR.each-swapchain-gets-its-image")
def test_each_swapchain_gets_its_image(wsi: Wsi) -> None:
    require_working(wsi)
    windows = [wsi, wsi.another(SMALLER), wsi.another(LARGER)]
    swapchains = [one.swapchain(spare_images=2) for one in windows]
    images = []
    for number, (one, swapchain) in enumerate(zip(windows, swapchains, strict=True)):
        # The indices differ, and the images that are not to be shown hold another picture.
        *others, index = acquire_several(one, swapchain, min(number, one.spare_image_count(swapchain)) + 1)
        for other in others:
            swapchain.draw(other, visible_pattern(one, swapchain, 9))
        swapchain.draw(index, visible_pattern(one, swapchain, number))
        images.append((swapchain, index))
    wsi.expect_success(present(images))
    for number, (one, swapchain) in enumerate(zip(windows, swapchains, strict=True)):
        Screen(one).expect_shown(swapchain, swapchain.pattern(number), f"the window of pSwapchains[{number}]")


@requirement("vkQueuePresentKHR.lack-of-memory-changes-nothing")
def test_lack_of_memory_changes_nothing(wsi: Wsi) -> None:
    wsi.require_presentation()
    # Keep a surface's set-up for its first swapchain out of this. failed-allocation-is-clean covers it.
    wsi.swapchain().destroy()
    allocator = Allocator()
    swapchain = wsi.swapchain(allocator=allocator.callbacks)
    index = swapchain.acquire_and_draw()
    allocator.set_refusal(wsi.device.session.journal, 0)
    call = swapchain.present(index)
    allocator.set_refusal(wsi.device.session.journal, None)
    wsi.context.session.abandoned |= call.result == vk.VK_ERROR_DEVICE_LOST
    wsi.expect_success(call, *USABLE, *OUT_OF_MEMORY, vk.VK_ERROR_DEVICE_LOST)
    require(allocator.refused, "the present allocates nothing through the callbacks")
    if call.result in OUT_OF_MEMORY:
        expect_result(swapchain.present(index), *USABLE, note="the same image, after memory had run out")
