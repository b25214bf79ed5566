from vkverdict.testing import ExtendedWsi, Wsi, blocked_by, expect, requirement, vk, warn_unless
from vkverdict.testing.swapchain import SHORT_TIMEOUT
from vkverdict.testing.swapchain.frames import acquire_until_failure, acquisitions, poll_acquire

NONE_LEFT = "every image that can be acquired is held"


@requirement("vkAcquireNextImageKHR.index-is-in-range")
def test_index_is_in_range(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain(spare_images=1)
    count = len(swapchain.images)
    for acquired in acquisitions(wsi, swapchain, command):
        expect(acquired.index in range(count), f"an index below {count}", acquired.index, acquired.call)


@requirement("vkAcquireNextImageKHR.held-image-is-not-returned")
def test_held_image_is_not_returned(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain(spare_images=2)
    for acquired in acquisitions(wsi, swapchain, command):
        note = f"the application holds {sorted(swapchain.held)}" if acquired.was_held else ""
        expect(not acquired.was_held, "an image that is not held", acquired.index, acquired.call, note)


@requirement("vkAcquireNextImageKHR.fence-is-signaled")
def test_fence_is_signaled(wsi: Wsi, command: str, variant: str) -> None:
    swapchain = wsi.swapchain()
    for _ in range(len(swapchain.images) + 1):
        semaphore = 0 if variant == "alone" else None
        acquired = swapchain.acquire(command, semaphore=semaphore, fence=swapchain.new_fence())
        if acquired.succeeded:
            wsi.expect_signaled(swapchain.wait_for_fence(acquired.fence), "fence", acquired.call)
        swapchain.draw(index := swapchain.index_of(acquired))
        swapchain.present_image(index)


@requirement("vkAcquireNextImageKHR.semaphore-is-signaled")
def test_semaphore_is_signaled(wsi: Wsi, command: str, variant: str) -> None:
    swapchain = wsi.swapchain()
    for _ in range(len(swapchain.images) + 1):
        acquired = swapchain.acquire(command, fence=0 if variant == "alone" else swapchain.new_fence())
        if acquired.succeeded:
            wsi.expect_signaled(swapchain.wait_for_semaphore(acquired), "semaphore", acquired.call)
        swapchain.draw(index := swapchain.index_of(acquired))
        swapchain.present_image(index)


@requirement("vkAcquireNextImageKHR.failure-signals-nothing")
def test_failure_signals_nothing(wsi: Wsi, command: str, variant: str) -> None:
    swapchain = wsi.swapchain()
    failure, _ = acquire_until_failure(
        swapchain, command, 0 if variant == "no-wait" else SHORT_TIMEOUT // 10, fenced=True
    )
    wsi.queue.expect_unsignaled(failure.fence, failure.call, f"it returned {failure.call.result!r}")
    for index in list(swapchain.held):
        swapchain.draw(index)
        swapchain.present_image(index)
    retry = swapchain.acquire(command, semaphore=failure.semaphore, fence=failure.fence)
    wsi.expect_success(retry.call, note="with the semaphore and fence of an acquire that had failed")


@requirement("vkAcquireNextImageKHR.zero-timeout-returns-not-ready")
def test_zero_timeout_returns_not_ready(wsi: Wsi, command: str) -> None:
    failure, _ = acquire_until_failure(wsi.swapchain(), command, 0)
    wsi.expect_success(failure.call, vk.VK_NOT_READY, note=NONE_LEFT)


@requirement("vkAcquireNextImageKHR.zero-timeout-does-not-wait")
def test_zero_timeout_does_not_wait(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain()
    # A busy machine delays some calls, but not every one of twenty.
    quick = any(acquire_until_failure(swapchain, command, 0)[1] < 0.01 for _ in range(20))
    expect(quick, "a return within 10 ms in one of 20 calls", "one" if quick else "none", note=NONE_LEFT)


@requirement("vkAcquireNextImageKHR.expired-timeout-returns-timeout")
def test_expired_timeout_returns_timeout(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain()
    for timeout in (SHORT_TIMEOUT // 5, 1):
        failure, _ = acquire_until_failure(swapchain, command, timeout)
        if timeout == 1 and failure.call.result == vk.VK_NOT_READY:
            note = "a timeout of 1 ns may have been rounded to none"
            warn_unless(False, vk.VK_TIMEOUT, failure.call.result, failure.call, note)
        else:
            wsi.expect_success(failure.call, vk.VK_TIMEOUT, note=NONE_LEFT)


@requirement("vkAcquireNextImageKHR.timeout-is-waited-out")
def test_timeout_is_waited_out(wsi: Wsi, command: str) -> None:
    swapchain = wsi.swapchain()
    # On a busy machine a call that returns at once can look like a wait, but not four times in a row.
    for _ in range(4):
        failure, seconds = acquire_until_failure(swapchain, command, SHORT_TIMEOUT)
        if failure.call.result != vk.VK_TIMEOUT:
            blocked_by(failure.call, kind="wrong-timeout-result")
        waited = seconds >= SHORT_TIMEOUT / 2e9
        observed = "it waited" if waited else "VK_TIMEOUT in under half of that"
        expect(waited, f"a wait of {SHORT_TIMEOUT / 1e6:g} ms", observed, failure.call, NONE_LEFT)


@requirement("vkAcquireNextImageKHR.forward-progress")
def test_forward_progress(wsi: ExtendedWsi, command: str, variant: str) -> None:
    mode = wsi.support.mode_named(variant)
    for spare_images in (0, 2):
        swapchain = wsi.swapchain(presentMode=mode, spare_images=spare_images)
        for _ in range(len(swapchain.images) + 2):
            if len(swapchain.held) > wsi.spare_image_count(swapchain):
                swapchain.present_image(swapchain.held[0])
            note = f"{len(swapchain.held)} of {len(swapchain.images)} images are held"
            acquired = swapchain.acquire(command, vk.UINT64_MAX)
            wsi.expect_success(acquired.call, note=note)
            swapchain.draw(swapchain.index_of(acquired))
        wsi.discard(swapchain)


@requirement("wsi-swapchain.polling-gives-an-image")
def test_polling_gives_an_image(wsi: ExtendedWsi, command: str) -> None:
    for mode in wsi.support.unshared_modes:
        swapchain = wsi.swapchain(presentMode=mode)
        for frame in range(len(swapchain.images) + 2):
            note = f"frame {frame} in {mode!r}, with no image held"
            first = poll_acquire(swapchain, command, wsi.wait_timeout / 10)
            acquired = (
                first
                if first.succeeded
                else poll_acquire(swapchain, command, wsi.wait_timeout, wsi.handle_events)
            )
            wsi.expect_success(acquired.call, note=f"{note}, asked for up to {wsi.wait_timeout:.2g} s")
            if wsi.surface.platform == "wayland" and not first.succeeded:
                note += "; it came once the application had read its connection"
                return warn_unless(False, vk.VK_SUCCESS, first.call.result, first.call, note)
            swapchain.draw(index := swapchain.index_of(acquired))
            swapchain.present_image(index)
        wsi.discard(swapchain)
