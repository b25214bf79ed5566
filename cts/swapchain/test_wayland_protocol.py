import time

from vkverdict.testing import expect, expect_equal, expect_none, machine_lacks, require, requirement, vk
from vkverdict.testing.swapchain import LARGER, SMALLER
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.wayland import WaylandTrace

TWO_FRAMES = 0.035


@requirement("vkQueuePresentKHR.only-present-commits")
def test_only_present_commits(trace: WaylandTrace) -> None:
    swapchain = trace.wsi.swapchain()
    for _ in range(len(swapchain.images) + 1):
        index = swapchain.acquire_and_draw()
        expect_none(trace.surface_updates(), "attach, damage or commit outside vkQueuePresentKHR")
        call = trace.present_image(swapchain, index)
        sent = trace.surface_updates()
        complete = {*sent} == {"attach", "damage", "commit"} and sent[-1] == "commit"
        expect(complete, "attach and damage, then commit, before it returns", sent or "none of them", call)
    time.sleep(TWO_FRAMES)
    swapchain.destroy()
    expect_none(trace.surface_updates(), "attach, damage or commit outside vkQueuePresentKHR")


@requirement("vkQueuePresentKHR.window-takes-image-extent")
def test_window_takes_image_extent(trace: WaylandTrace) -> None:
    for size in map(trace.wsi.support.clamp_size, (LARGER, SMALLER)):
        swapchain = trace.wsi.swapchain(imageExtent=extent(size))
        call = trace.present_image(swapchain, swapchain.acquire_and_draw())
        attached = trace.attached_size()
        require(attached, "the trace does not tell the window's size")
        expect_equal(attached, size, call, "the size of the buffer that was attached to the window")
        swapchain.destroy()


@requirement("vkQueuePresentKHR.events-stay-off-default-queue")
def test_events_stay_off_default_queue(trace: WaylandTrace) -> None:
    swapchain = trace.wsi.swapchain()
    for _ in range(len(swapchain.images) + 1):
        trace.present_image(swapchain, swapchain.acquire_and_draw())
    time.sleep(TWO_FRAMES)
    expect_none(trace.events_on_default_queue(), "events for the driver's objects on the application's queue")


@requirement("wayland-platform.color-management-is-given-back")
def test_color_management_is_given_back(trace: WaylandTrace) -> None:
    def expect_given_back(note: str) -> None:
        alive = [f"#{number}" for number, is_alive in trace.colour_managers().items() if is_alive]
        expect_none(alive, "wp_color_management_surface_v1", note=note)

    wsi, by_space = trace.wsi, {one.colorSpace: one.format for one in reversed(trace.wsi.support.formats)}
    for space, image_format in by_space.items():
        if info := wsi.support.create_info(imageFormat=image_format, imageColorSpace=space):
            swapchain = wsi.swapchain(info)
            trace.present_image(swapchain, swapchain.acquire_and_draw())
            if space == vk.VK_COLOR_SPACE_PASS_THROUGH_EXT:
                expect_given_back(f"with no swapchain but one in {space!r}")
            swapchain.destroy()
            expect_given_back(f"after the only swapchain, in {space!r}, was destroyed")
    if not trace.colour_managers():
        machine_lacks("a compositor with which the driver manages colour")
