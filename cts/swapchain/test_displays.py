"""What presenting does to a display, as the card reports it."""

from vkverdict.testing import expect, expect_listed_result, expect_none, require, requirement
from vkverdict.testing.core.quarantine import QuarantiningAllocator
from vkverdict.testing.display import free_scanouts, require_monitor
from vkverdict.testing.display.monitors import is_in_mode
from vkverdict.testing.swapchain import expect_mode_set
from vkverdict.testing.swapchain.display_modes import (
    DisplayWsi,
    in_another_mode,
    require_mode_set,
    swapchain_on_screen,
)


@requirement("vkQueuePresentKHR.display-takes-the-mode")
def test_display_takes_the_mode(wsi: DisplayWsi, variant: str) -> None:
    require_monitor(wsi.monitor)
    scanouts = list(free_scanouts(wsi.surface.gpu))
    if variant == "each-display":
        require(len(scanouts) > 1, "the device has one display")
    else:
        del scanouts[1:]
    if variant == "after-another":
        require(in_another_mode(wsi.scanout), "the display has modes of one size")
        wsi.discard(swapchain_on_screen(wsi))
    # Avoid the first mode, since a display is usually in that mode already.
    targets = [wsi.on_scanout(in_another_mode(scanout) or scanout) for scanout in scanouts]
    for one in targets:
        one.expect_usable(one.expect_created(one.create_info(), f"for {one.scanout.mode.parameters!r}"))
    for number, one in enumerate(targets):
        expect_mode_set(one, f"on display {number}")


@requirement("vkQueuePresentKHR.mode-and-image-arrive-together")
def test_mode_and_image_arrive_together(wsi: DisplayWsi) -> None:
    monitor, scanout = require_monitor(wsi.monitor), in_another_mode(wsi.scanout) or wsi.scanout
    before, wanted = monitor.signal(), scanout.mode.parameters
    require(not is_in_mode(before, wanted), "the display is in that mode already")
    with monitor.watched() as seen:
        swapchain = (target := wsi.on_scanout(scanout)).swapchain()
        index = swapchain.acquire_and_draw()
        early = monitor.signal()
        swapchain.present_image(index)
        require_mode_set(target)
    expect(not is_in_mode(early, wanted), "the old mode until the present", early or "the display is off")
    stale = (0, before.framebuffer if before else 0)
    halfway = [one for one in seen if one and is_in_mode(one, wanted) and one.framebuffer in stale]
    expect_none(halfway, "time in the new mode without the new image")


@requirement("vkDestroySwapchainKHR.display-is-restored-or-left")
def test_display_is_restored_or_left(wsi: DisplayWsi) -> None:
    monitor = require_monitor(wsi.monitor)
    before = monitor.signal()
    swapchain = swapchain_on_screen(wsi)
    during = monitor.signal()
    swapchain.destroy()
    before_mode, during_mode, after_mode = (
        repr(signal) if signal else "off" for signal in (before, during, monitor.signal())
    )
    expected = f"{before_mode} as before the present, or {during_mode} as after it"
    expect(after_mode in (before_mode, during_mode), expected, after_mode)


@requirement("vkDestroySwapchainKHR.freed-swapchain-is-not-used")
def test_freed_swapchain_is_not_used(wsi: DisplayWsi) -> None:
    allocator = QuarantiningAllocator()
    old = swapchain_on_screen(wsi, allocator=allocator.callbacks)
    require(allocator.requests, "nothing is allocated through the callbacks")
    new = swapchain_on_screen(wsi, oldSwapchain=old.handle)
    old.destroy()
    for _ in range(2 * len(new.images)):
        new.present_image(new.acquire_and_draw())
    expect_none(allocator.written_after_free(), "blocks that were written to after they were freed")


@requirement("vkQueuePresentKHR.unplugged-display-gives-listed-code")
def test_unplugged_display_gives_listed_code(wsi: DisplayWsi) -> None:
    monitor, note = require_monitor(wsi.monitor), "after the monitor was unplugged"
    swapchain = swapchain_on_screen(wsi)
    index = swapchain.acquire_and_draw()
    with monitor.unplugged():
        for _ in range(2 * len(swapchain.images)):
            call = swapchain.present(index)
            expect_listed_result(call, note)
            acquired = swapchain.acquire()
            expect_listed_result(acquired.call, note)
            if call.failed or not acquired.succeeded:
                break
            swapchain.draw(index := swapchain.index_of(acquired))
