"""A present wait while other threads work, the swapchain is retired, or the window changes."""

from queue import SimpleQueue

from vkverdict.testing import Context, expect_result, fetch, require, requirement, vk
from vkverdict.testing.core.workers import Worker, results_of, together
from vkverdict.testing.swapchain import LARGER, SHORT_TIMEOUT, SMALLER, USABLE
from vkverdict.testing.swapchain.other_windows import on_unmapped_window
from vkverdict.testing.swapchain.present_waits import LAST_ID, WAIT, PresentWaitWsi
from vkverdict.testing.swapchain.render_loop import OUT_OF_DATE, retry_after_timeout


@requirement(f"{WAIT}.waiting-thread-holds-up-nothing")
def test_waiting_thread_holds_up_nothing(context: Context, wsi: PresentWaitWsi, variant: str) -> None:
    swapchain = wsi.swapchain(presentMode=wsi.support.mode_named(variant))
    last = len(swapchain.images) + 3
    wsi.expect_frame(swapchain, 1)

    def render() -> None:
        wsi.surface.capabilities()
        fetch(wsi.device, "vkGetSwapchainImagesKHR", swapchain.handle)
        for present_id in range(2, last):
            wsi.expect_frame(swapchain, present_id)
        wsi.device.call("vkDeviceWaitIdle")
        wsi.expect_frame(swapchain, last)

    waiter = wsi.start_waiter(swapchain, last)
    Worker(context, render).result(f"another thread is in {WAIT}, for id {last}, which is still to come")
    wsi.expect_success(waiter.result(note := "another thread has since presented that id"), note=note)


@requirement(f"{WAIT}.every-waiting-thread-wakes")
def test_every_waiting_thread_wakes(context: Context, wsi: PresentWaitWsi) -> None:
    swapchain, note = wsi.swapchain(spare_images=2), "four threads wait on the swapchain"
    wsi.expect_frame(swapchain, 1)
    if not wsi.has_counter:
        wsi.expect_frames(swapchain, [2, 3, 4])
    waiters = [wsi.start_waiter(swapchain, present_id) for present_id in (4, 2, 4, 3)]
    if wsi.has_counter:
        # The first thread waits for the last id, and must not delay the second thread.
        Worker(context, wsi.expect_frame, swapchain, 2).result(note)
        wsi.expect_success(waiters[1].result(note), note=note)
        Worker(context, wsi.expect_frame, swapchain, 4).result(note)
    for call in results_of(waiters, note):
        wsi.expect_success(call, note=note)


@requirement(f"{WAIT}.waits-overlap-frames")
def test_waits_overlap_frames(context: Context, wsi: PresentWaitWsi, variant: str) -> None:
    swapchain = wsi.swapchain(presentMode=wsi.support.mode_named(variant))
    presented, note = SimpleQueue[int](), "one thread presents, and another waits for each id"

    def render() -> None:
        try:
            for present_id in range(1, 2 * len(swapchain.images) + 2):
                wsi.expect_frame(swapchain, present_id)
                presented.put(present_id)
        finally:
            presented.put(0)

    def follow() -> None:
        while present_id := presented.get():
            wsi.expect_complete(swapchain, present_id, note)

    together(context, [render, follow], note)


@requirement(f"{WAIT}.wait-ends-when-out-of-date")
def test_wait_ends_when_out_of_date(context: Context, wsi: PresentWaitWsi, variant: str) -> None:
    swapchain = wsi.expect_busy_swapchain()
    waiters = [wsi.start_waiter(swapchain, LAST_ID if wsi.has_counter else 2)] if variant == "blocked" else []
    wsi.resize(LARGER if waiters else SMALLER)
    last, refusal = Worker(context, wsi.present_until_refused, swapchain).result("after a resize")
    note = "after a resize" + (f"; {refusal.command} had returned {refusal.result!r}" if refusal else "")
    for waiter in waiters or (wsi.start_waiter(swapchain, present_id) for present_id in (last, 1)):
        call = waiter.result(note)
        expect_result(call, *USABLE, OUT_OF_DATE, note=note)
    require(refusal, "a resize does not put the swapchain out of date")


@requirement(f"{WAIT}.wait-for-future-id-ends-when-out-of-date")
def test_wait_for_future_id_ends_when_out_of_date(context: Context, wsi: PresentWaitWsi) -> None:
    swapchain = wsi.expect_busy_swapchain()
    waiter = wsi.start_waiter(swapchain, 1000)
    wsi.resize(LARGER)
    _, refusal = Worker(context, wsi.present_until_refused, swapchain).result("after a resize")
    require(refusal and refusal.result == OUT_OF_DATE, "a resize does not put the swapchain out of date")
    note = "no present has had that id, and the swapchain was reported as out of date"
    expect_result(waiter.result(note, wsi.wait_timeout / 5), *USABLE, OUT_OF_DATE, note=note)


@requirement(f"{WAIT}.wait-ends-when-window-goes")
def test_wait_ends_when_window_goes(context: Context, wsi: PresentWaitWsi, variant: str) -> None:
    swapchain, note = wsi.expect_busy_swapchain(), "after the window was destroyed"
    waiters = [wsi.start_waiter(swapchain, LAST_ID if wsi.has_counter else 2)] if variant == "blocked" else []
    wsi.window.close()
    # Destroying the swapchain now is the subject of another rule.
    context.session.abandoned = True
    last, _ = Worker(context, wsi.present_until_refused, swapchain).result(note)
    for waiter in waiters or [wsi.start_waiter(swapchain, last)]:
        expect_result(
            waiter.result(note, wsi.wait_timeout / 5),
            *USABLE,
            OUT_OF_DATE,
            vk.VK_ERROR_SURFACE_LOST_KHR,
            note=note,
        )


@requirement(f"{WAIT}.wait-outlives-retirement")
def test_wait_outlives_retirement(context: Context, wsi: PresentWaitWsi) -> None:
    old, note = wsi.swapchain(spare_images=2), "the swapchain was retired during the wait"
    wsi.expect_frames(old, range(1, last := len(old.images) + 1))
    info = wsi.create_info(oldSwapchain=old.handle)
    waiter = wsi.start_waiter(old, last - 1)
    new = Worker(context, wsi.expect_created, info).result("another thread waits on oldSwapchain")
    # The old frames may stay queued until a new one takes their place.
    Worker(context, wsi.expect_frame, new, 1).result("another thread waits on the retired swapchain")
    expect_result(waiter.result(note), *USABLE, OUT_OF_DATE, note=note)


@requirement(f"{WAIT}.ids-complete-after-hiding")
def test_ids_complete_after_hiding(wsi: PresentWaitWsi) -> None:
    swapchain, window = wsi.swapchain(spare_images=1), wsi.window
    wsi.expect_frame(swapchain, 1)
    index = swapchain.acquire_and_draw()
    window.hide()
    require(not swapchain.present(index, wsi.ids(2)).failed, "the driver refuses a hidden window")
    call = wsi.start_waiter(swapchain, 2, SHORT_TIMEOUT).result("the window is hidden")
    expect_result(call, *USABLE, vk.VK_TIMEOUT, OUT_OF_DATE, note="the window is hidden")
    window.show()
    call = (acquired := retry_after_timeout(wsi, swapchain.acquire)).call
    require(call.result != OUT_OF_DATE, "hiding the window puts the swapchain out of date")
    swapchain.draw(index := swapchain.index_of(acquired))
    require(not swapchain.present(index, wsi.ids(3)).failed, "the driver refuses a window that was hidden")
    for present_id in (3, 2):
        call = wsi.wait(swapchain, present_id)
        require(call.result != OUT_OF_DATE, "showing the window puts the swapchain out of date")
        wsi.expect_completion(call, "the window was hidden for id 2, and is shown again")


@requirement(f"{WAIT}.timeout-holds-on-unseen-window")
def test_timeout_holds_on_unseen_window(wsi: PresentWaitWsi) -> None:
    swapchain, note = on_unmapped_window(wsi).swapchain(), "the window has never been shown"
    require(
        not swapchain.present(swapchain.acquire_and_draw(), wsi.ids(1)).failed,
        "the driver refuses the window",
    )
    for timeout in (0, 1, SHORT_TIMEOUT):
        call = wsi.start_waiter(swapchain, 1, timeout).result(note)
        expect_result(call, *USABLE, vk.VK_TIMEOUT, OUT_OF_DATE, note=note)
