import time

from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.drawing import extent
from vkverdict.testing.presenting.routines import LARGER, SMALLER
from vkverdict.testing.presenting.wayland import Wire
from vkverdict.testing.verbs import expect, expect_equal, expect_none, require

TWO_FRAMES = 0.035


@requirement("vkQueuePresentKHR.only-present-commits")
def test_only_present_commits(wire: Wire) -> None:
    swapchain = wire.stage.swapchain()
    for _ in range(len(swapchain.images) + 1):
        index = swapchain.ready_image()
        expect_none(wire.surface_updates(), "attach, damage or commit outside vkQueuePresentKHR")
        call = swapchain.show(index)
        sent = wire.surface_updates()
        complete = {*sent} == {"attach", "damage", "commit"} and sent[-1] == "commit"
        expect(complete, "attach and damage, then commit, before it returns", sent or "none of them", call)
    time.sleep(TWO_FRAMES)
    swapchain.destroy()
    expect_none(wire.surface_updates(), "attach, damage or commit outside vkQueuePresentKHR")


@requirement("vkQueuePresentKHR.window-takes-image-extent")
def test_window_takes_image_extent(wire: Wire) -> None:
    for size in map(wire.stage.offers.fitting, (LARGER, SMALLER)):
        swapchain = wire.stage.swapchain(imageExtent=extent(size))
        call = swapchain.show(swapchain.ready_image())
        attached = wire.attached_size()
        require(attached, "the trace does not tell the window's size")
        expect_equal(attached, size, call, "the size of the buffer that was attached to the window")
        swapchain.destroy()


@requirement("vkQueuePresentKHR.events-stay-off-default-queue")
def test_events_stay_off_default_queue(wire: Wire) -> None:
    swapchain = wire.stage.swapchain()
    for _ in range(len(swapchain.images) + 1):
        swapchain.show(swapchain.ready_image())
    time.sleep(TWO_FRAMES)
    expect_none(wire.events_on_default_queue(), "events for the driver's objects on the application's queue")
