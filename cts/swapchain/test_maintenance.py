from vkverdict.testing import (
    Maintenance1Wsi,
    Struct,
    blocked,
    expect,
    require,
    require_success,
    requirement,
    vk,
)
from vkverdict.testing.swapchain import (
    LARGER,
    SHARED_MODES,
    USABLE,
    acquire_several,
    expect_contents,
    expect_next_frame,
    present,
    require_working,
)
from vkverdict.testing.swapchain.screen import expect_contents_survive
from vkverdict.testing.swapchain.slow_work import SlowWork
from vkverdict.testing.swapchain.swapchains import present_fences
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.swapchain.window_changes import present_until_out_of_date


@requirement("VkSwapchainPresentFenceInfoKHR.present-fence-is-signaled")
def test_present_fence_is_signaled(wsi: Maintenance1Wsi, variant: str) -> None:
    wsi.require_presentation()
    swapchain = wsi.swapchain()
    index, fence, drawn = swapchain.acquire_image(), swapchain.new_fence(), swapchain.new_semaphore()
    swapchain.draw(index, signal=[drawn])
    images = [(swapchain, index)]
    entries: list[int] = [fence]
    if variant == "beside-null":
        other = wsi.another().swapchain()
        images, entries = [(other, other.acquire_and_draw()), *images], [vk.VK_NULL_HANDLE, *entries]
    elif variant == "retired":
        wsi.swapchain(oldSwapchain=swapchain.handle)
    call = present(images, present_fences(*entries), wait=[drawn])
    wsi.expect_success(call, *USABLE, vk.VK_ERROR_OUT_OF_DATE_KHR)
    wsi.expect_signaled(swapchain.wait_for_fence(fence), "fence", call)


@requirement("vkQueuePresentKHR.rejected-present-is-still-queued")
def test_rejected_present_is_still_queued(wsi: Maintenance1Wsi) -> None:
    swapchain = wsi.swapchain(spare_images=1)
    first, second = acquire_several(wsi, swapchain, 2)
    fence, drawn = swapchain.new_fence(), swapchain.new_semaphore()
    swapchain.draw(first)
    swapchain.present_image(first, present_fences(fence))
    if not swapchain.wait_for_fence(fence):
        blocked("no present signals its fence", kind="present-fence-not-signaled")
    wsi.resize(LARGER)
    present_until_out_of_date(swapchain)
    swapchain.draw(second, signal=[drawn])
    call = swapchain.present(second, present_fences(fence := swapchain.new_fence()), wait=[drawn])
    wsi.expect_success(call, *USABLE, vk.VK_ERROR_OUT_OF_DATE_KHR)
    note = f"after a resize, it returned {call.result!r}"
    wsi.expect_signaled(swapchain.wait_for_fence(fence), "present fence", call, note)
    require(call.failed, "the driver does not reject a present after a resize")


@requirement("VkSwapchainPresentFenceInfoKHR.present-fences-signal-in-order")
def test_present_fences_signal_in_order(wsi: Maintenance1Wsi) -> None:
    swapchain, queued = wsi.swapchain(spare_images=2), []
    require(wsi.spare_image_count(swapchain), "the surface does not let 2 images be held at once")
    indices = [swapchain.acquire_and_draw() for _ in range(min(wsi.spare_image_count(swapchain) + 1, 3))]
    # The first present is the last to be ready.
    SlowWork(wsi.context, wsi.queue).start(signal=[late := swapchain.new_semaphore()])
    for index in indices:
        queued.append(swapchain.new_fence())
        swapchain.present_image(index, present_fences(queued[-1]), wait=[] if queued[1:] else [late])
    for must_be_done in (False, True):
        if must_be_done and not swapchain.wait_for_fence(queued[-1]):
            blocked("a present fence stays unsignaled", kind="present-fence-not-signaled")
        # Query the latest first, so that a fence that is signaled between two queries causes no failure.
        states = [wsi.queue.is_signaled(fence) for fence in reversed(queued)]
        shown = ["signaled" if state else "unsignaled" for state in reversed(states)]
        expect(states == sorted(states), "no signaled fence after an unsignaled one", shown)


@requirement("VkSwapchainPresentModeInfoKHR.mode-can-be-switched")
def test_mode_can_be_switched(wsi: Maintenance1Wsi, variant: str) -> None:
    require_working(wsi)
    first = wsi.support.mode_named(variant)
    modes = [
        one for one in wsi.support.compatible_modes(first) if (one in SHARED_MODES) == (first in SHARED_MODES)
    ]
    require_shown_window(wsi.context, modes)
    info = wsi.create_info(
        presentMode=first, pNext=Struct("VkSwapchainPresentModesCreateInfoKHR", pPresentModes=modes)
    )
    if first not in SHARED_MODES:
        wanted = max(info.minImageCount, wsi.support.min_image_count(modes))
        info = info.but(minImageCount=wsi.support.image_count(wanted))
    swapchain = wsi.expect_created(info)
    for frame, mode in enumerate([step for other in modes[1:] or modes for step in (other, first)]):
        switch = Struct("VkSwapchainPresentModeInfoKHR", pPresentModes=[mode])
        expect_next_frame(wsi, swapchain, switch, number=frame, note=f"to {mode!r}")
    require(modes[1:], f"no other mode is compatible with {first!r}")


@requirement("VkSwapchainCreateFlagBitsKHR.deferred-images-are-backed")
def test_deferred_images_are_backed(wsi: Maintenance1Wsi, command: str) -> None:
    wsi.require_presentation()
    flag = vk.VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_KHR
    swapchain = wsi.expect_created(wsi.create_info(flags=flag, spare_images=1))
    for frame in range(len(swapchain.images)):
        acquired = swapchain.acquire(command)
        wsi.expect_success(acquired.call, note=f"with {flag!r}")
        swapchain.draw(index := swapchain.index_of(acquired), swapchain.pattern(frame))
        expect_contents(swapchain, index, swapchain.pattern(frame), f"image {index}, with {flag!r}")
        wsi.expect_success(swapchain.present(index))


@requirement("vkReleaseSwapchainImagesKHR.released-images-are-free")
def test_released_images_are_free(wsi: Maintenance1Wsi, command: str, variant: str) -> None:
    swapchain = wsi.swapchain(spare_images=2)
    count = wsi.spare_image_count(swapchain) + 1
    acquire_several(wsi, swapchain, count)
    if variant == "retired":
        wsi.swapchain(oldSwapchain=swapchain.handle)
        wsi.expect_success(swapchain.release(command, swapchain.held), vk.VK_SUCCESS)
        return
    # More rounds than there are images, so that a driver which loses one each time runs out.
    for _ in range(len(swapchain.images)):
        released = swapchain.held[::-1] if variant == "all" else swapchain.held[:1]
        wsi.expect_success(swapchain.release(command, released), vk.VK_SUCCESS)
        while len(swapchain.held) < count:
            acquired, note = swapchain.acquire(), f"after {command}, with {len(swapchain.held)} images held"
            wsi.expect_success(acquired.call, note=note)
            expect(not acquired.was_held, "an image that is not held", acquired.index, acquired.call, note)
            swapchain.index_of(acquired)


@requirement("vkReleaseSwapchainImagesKHR.contents-survive-release")
def test_contents_survive_release(wsi: Maintenance1Wsi, command: str) -> None:
    swapchain = wsi.swapchain(clipped=vk.VK_FALSE)
    expect_contents_survive(
        swapchain, lambda index: require_success(swapchain.release(command, [index])), "released"
    )
