"""Which ids a present wait finds complete, and for how long it waits."""

import time

from vkverdict.testing import Context, Screen, expect, require, requirement, vk, warn_unless
from vkverdict.testing.swapchain import (
    SHORT_TIMEOUT,
    USABLE,
    acquire_several,
    expect_next_frame,
    present,
    require_working,
)
from vkverdict.testing.swapchain.pacing import refresh_rate
from vkverdict.testing.swapchain.present_waits import WAIT, PresentIdWsi, PresentWaitWsi
from vkverdict.testing.swapchain.render_loop import iterations

RISING_IDS = (1, 1000, 2**31, 2**32, 2**32 + 1, 2**63, vk.UINT64_MAX)
REPLACING_MODES = ("mailbox", "fifo-latest-ready")


@requirement("VkPresentIdKHR.frame-with-id-is-presented")
def test_frame_with_id_is_presented(wsi: PresentIdWsi) -> None:
    require_working(wsi)
    swapchain = wsi.swapchain()
    for number, chain in enumerate([[wsi.ids(1)], *wsi.chains_without_id(), [wsi.ids(vk.UINT64_MAX)]]):
        expect_next_frame(wsi, swapchain, *chain, number=number)


@requirement(f"{WAIT}.presented-id-completes")
def test_presented_id_completes(wsi: PresentWaitWsi, variant: str) -> None:
    swapchain = wsi.swapchain(presentMode=wsi.support.mode_named(variant))
    for present_id in range(1, len(swapchain.images) + 2):
        wsi.expect_frame(swapchain, present_id)
        wsi.expect_complete(swapchain, present_id, "no later frame is presented")


@requirement(f"{WAIT}.any-rising-id-completes")
def test_any_rising_id_completes(wsi: PresentWaitWsi) -> None:
    swapchain = wsi.swapchain()
    for present_id in RISING_IDS:
        wsi.expect_frame(swapchain, present_id)
        if wsi.has_counter:
            wsi.expect_complete(swapchain, present_id - 1, f"the last present had id {present_id}")
        wsi.expect_complete(swapchain, present_id)


@requirement(f"{WAIT}.frame-without-id-changes-nothing")
def test_frame_without_id_changes_nothing(wsi: PresentWaitWsi) -> None:
    swapchain = wsi.swapchain()
    wsi.expect_frame(swapchain, 5)
    for chain in wsi.chains_without_id():
        swapchain.present_image(swapchain.acquire_and_draw(), *chain)
        wsi.expect_complete(swapchain, 5, "later frames had no id")
    swapchain.drain()
    wsi.expect_complete(swapchain, 5, "later frames had no id")
    if wsi.has_counter:
        wsi.expect_success(wsi.wait(swapchain, 6, 0), vk.VK_TIMEOUT, note="after id 5, and frames with none")


@requirement(f"{WAIT}.earlier-ids-complete-no-later")
def test_earlier_ids_complete_no_later(wsi: PresentWaitWsi, variant: str) -> None:
    swapchain = wsi.swapchain(presentMode=wsi.support.mode_named(variant), spare_images=2)
    count = len(swapchain.images) + 1
    # A driver may count a frame as shown when its compositor stalls, but not three times in a row.
    for first in range(1, 3 * count, count):
        wsi.expect_frames(swapchain, ids := range(first, first + count))
        wsi.expect_complete(swapchain, ids[-1], "no earlier id was waited for")
        late = [call for call in (wsi.wait(swapchain, one, 0) for one in ids) if call.result not in USABLE]
        if not late:
            break
    for call in late[:1]:
        judge = expect if wsi.has_counter else warn_unless
        judge(False, vk.VK_SUCCESS, call.result, call, f"the wait for id {ids[-1]} had succeeded")
    wsi.expect_frames(swapchain, [ids[-1] + 1, ids[-1] + 2, 0])
    for present_id in (ids[0], ids[-1] + 1, ids[-1] + 2):
        wsi.expect_complete(swapchain, present_id, "other frames followed it at once, the last with no id")


@requirement(f"{WAIT}.each-swapchain-has-its-own-ids")
def test_each_swapchain_has_its_own_ids(wsi: PresentWaitWsi) -> None:
    swapchains, highest = [wsi.swapchain(), wsi.another().swapchain()], [0, 0]
    for ids in ((0, 3), (2, 0), (100, 4), (101, 200)):
        note = f"one present gave two swapchains the ids {ids}"
        wsi.expect_success(present([(one, one.acquire_and_draw()) for one in swapchains], wsi.ids(*ids)))
        highest = list(map(max, highest, ids))
        for swapchain, present_id in zip(swapchains, ids, strict=True):
            if present_id:
                wsi.expect_complete(swapchain, present_id, note)
        for swapchain, present_id in zip(swapchains, highest, strict=True) if wsi.has_counter else ():
            wsi.expect_success(wsi.wait(swapchain, present_id + 1, 0), vk.VK_TIMEOUT, note=note)


@requirement(f"{WAIT}.new-swapchain-starts-at-zero")
def test_new_swapchain_starts_at_zero(wsi: PresentWaitWsi, variant: str) -> None:
    old = wsi.swapchain(spare_images=1)
    wsi.expect_frame(old, 100)
    wsi.expect_complete(old, 100)
    wsi.expect_frames(old, [101, 102])
    held = old.acquire_and_draw()
    if variant == "destroyed":
        wsi.discard(old)
    new = wsi.swapchain(oldSwapchain=old.handle) if variant == "retired" else wsi.swapchain()
    if variant == "retired":
        wsi.expect_success(old.present(held, wsi.ids(103)), *USABLE, vk.VK_ERROR_OUT_OF_DATE_KHR)
    for present_id in (1, 2):
        note = f"a {variant} swapchain of the surface had ids from 100, and not all were waited for"
        wsi.expect_frame(new, present_id)
        wsi.expect_complete(new, present_id, note)
        if wsi.has_counter:
            wsi.expect_success(wsi.wait(new, present_id + 1, 0), vk.VK_TIMEOUT, note=note)
        old.destroy()


@requirement(f"{WAIT}.future-id-times-out")
def test_future_id_times_out(wsi: PresentWaitWsi) -> None:
    swapchain = wsi.swapchain()
    for reached in (0, 5):
        wsi.expect_frame(swapchain, reached)
        wsi.expect_complete(swapchain, reached)
        for ahead in (1, 2**32, 2**63):
            for timeout in (0, 1, SHORT_TIMEOUT // 10):
                call = wsi.start_waiter(swapchain, reached + ahead, timeout).result()
                wsi.expect_success(call, vk.VK_TIMEOUT, note=f"the swapchain has reached id {reached}")


@requirement(f"{WAIT}.timeout-is-waited-out")
def test_timeout_is_waited_out(wsi: PresentWaitWsi) -> None:
    swapchain, timed_out = wsi.swapchain(spare_images=2), False
    # On a busy machine a call that returns at once can look like a wait, but not four times in a row.
    for last in (3, 6, 9, 12):
        wsi.expect_frames(swapchain, range(last - 2, last + 1))
        call, seconds = wsi.timed_wait(swapchain, last + wsi.has_counter, SHORT_TIMEOUT)
        waited = call.result != vk.VK_TIMEOUT or seconds >= SHORT_TIMEOUT / 2e9
        observed = call.result if waited else "VK_TIMEOUT in under half of that"
        expect(waited, f"success, or a wait of {SHORT_TIMEOUT / 1e6:g} ms", observed, call)
        wsi.expect_success(call, *USABLE, vk.VK_TIMEOUT)
        timed_out |= call.result == vk.VK_TIMEOUT
    require(timed_out, "every frame completes before the timeout")


@requirement(f"{WAIT}.zero-timeout-does-not-wait")
def test_zero_timeout_does_not_wait(context: Context, wsi: PresentWaitWsi) -> None:
    swapchain = wsi.swapchain(presentMode=vk.VK_PRESENT_MODE_FIFO_KHR, spare_images=2)
    for number in iterations(context, 20, "polls"):
        wsi.expect_frames(swapchain, ids := range(3 * number + 1, 3 * number + 4))
        # The second call finds the id complete, so it measures what any call costs on this machine.
        (call, seconds), (_, usual) = (wsi.timed_wait(swapchain, ids[-1], 0) for _ in range(2))
        wsi.expect_success(call, *USABLE, vk.VK_TIMEOUT)
        if is_quick := call.result == vk.VK_TIMEOUT or seconds < 0.005 + 2 * usual:
            break
    require(is_quick or number >= 19, "the frames are too slow for twenty polls")
    expect(
        is_quick, "VK_TIMEOUT or a prompt success", "that" if is_quick else "a late success each time", call
    )


@requirement(f"{WAIT}.longest-timeouts-do-not-expire")
def test_longest_timeouts_do_not_expire(wsi: PresentWaitWsi) -> None:
    swapchain = wsi.swapchain()
    for present_id, timeout in enumerate((vk.UINT64_MAX, vk.UINT64_MAX - 1, 2**63, 2**63 - 1), 1):
        early = (
            wsi.start_waiter(swapchain, present_id, timeout) if wsi.has_counter and present_id > 1 else None
        )
        wsi.expect_frame(swapchain, present_id)
        wsi.expect_success((early or wsi.start_waiter(swapchain, present_id, timeout)).result())


@requirement(f"{WAIT}.wait-ends-after-picture")
def test_wait_ends_after_picture(wsi: PresentWaitWsi, variant: str) -> None:
    screen, mode = Screen(wsi), wsi.support.mode_named(variant)
    screen.require_working()
    swapchain = wsi.swapchain(presentMode=mode, spare_images=2)
    for last in range(3, 25, 3):
        wsi.expect_frames(swapchain, range(last - 2, last + 1), picture := swapchain.pattern(last))
        wsi.expect_complete(swapchain, last)
        if is_there := screen.find_shown(swapchain, [picture]) is not None:
            break
        require(screen.eventually_shows(swapchain, picture), "the picture never arrives")
    observed = "it was there" if is_there else "in each of 8 tries it came only later"
    expect(is_there, "the frame in the window when its wait ends", observed)


@requirement(f"{WAIT}.one-frame-completes-per-refresh")
def test_one_frame_completes_per_refresh(
    context: Context, wsi: PresentWaitWsi, platform: str, variant: str
) -> None:
    replaces = variant in REPLACING_MODES
    require(not (replaces and platform in ("xcb", "xlib")), "Xwayland leaves this mode to its compositor")
    rate, too_fast = refresh_rate(wsi), 0
    swapchain = wsi.swapchain(presentMode=wsi.support.mode_named(variant), spare_images=2)
    for number in iterations(context, 10, "tries"):
        indices = acquire_several(wsi, swapchain, 3)
        for index in indices:
            swapchain.draw(index)
        started = time.monotonic()
        for present_id, index in enumerate(indices, 3 * number + 1):
            swapchain.present_image(index, wsi.ids(present_id))
            if replaces or index == indices[-1]:
                wsi.expect_complete(swapchain, present_id)
        # In FIFO_RELAXED the first is shown at once, so the three may take little more than one refresh.
        too_fast += time.monotonic() - started < 0.75 / rate
    observed = "within one refresh, more than once" if too_fast > 1 else "they took that long"
    expect(too_fast <= 1, f"three frames over one refresh of {rate:g} Hz or more", observed)
