from collections.abc import Iterator
from functools import partial

from vkverdict.testing import Wsi, requirement
from vkverdict.testing.surface import query_surface
from vkverdict.testing.swapchain import PRESENT_FENCES
from vkverdict.testing.swapchain.leaks import CountingWsi, Repeat, expect_no_growth
from vkverdict.testing.swapchain.render_loop import RenderLoop

HEAP_NOISE = 512
"""Creating an object fills the heap's caches, which then look like growth of up to half of this."""
QUERIES = (
    "vkGetPhysicalDeviceSurfaceSupportKHR",
    "vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
    "vkGetPhysicalDeviceSurfaceCapabilities2KHR",
    "vkGetPhysicalDeviceSurfaceFormatsKHR",
    "vkGetPhysicalDeviceSurfacePresentModesKHR",
)


@requirement("VkSwapchainKHR.frames-leave-nothing-behind")
def test_frames_leave_nothing_behind(wsi: CountingWsi) -> None:
    def in_other_ways(loop: RenderLoop) -> Iterator[tuple[str, Repeat]]:
        # With no frames in between, which would slowly fill the heap's caches in the driver's threads.
        with loop.expect_held_images_presented() as try_to_acquire:
            yield "acquire that finds no image", try_to_acquire
        if wsi.device.has(PRESENT_FENCES):
            loop.with_present_fence = True
            yield "frame with a present fence", loop.expect_frames

    def in_each_mode() -> Iterator[tuple[str, Repeat]]:
        for mode in wsi.support.unshared_modes:
            loop = RenderLoop(wsi, presentMode=mode)
            yield f"frame in {mode!r}", loop.expect_frames
            if mode == wsi.support.usual_mode:
                yield from in_other_ways(loop)
            wsi.discard(loop.swapchain)

    expect_no_growth(wsi, 12, in_each_mode)


@requirement("VkSwapchainKHR.swapchains-leave-nothing-behind")
def test_swapchains_leave_nothing_behind(wsi: CountingWsi) -> None:
    def swapchains(count: int) -> None:
        with wsi.scoped() as part:
            loop = RenderLoop(part)
            for number in range(count - 1):
                loop.expect_frame()
                if number % 4 == 1:
                    loop.swapchain.acquire_image()
                loop.expect_replaced(destroy_first=number % 4 == 2)

    expect_no_growth(wsi, 4, lambda: [("swapchain", swapchains)], HEAP_NOISE)


@requirement("VkSwapchainKHR.surfaces-leave-nothing-behind")
def test_surfaces_leave_nothing_behind(wsi: Wsi) -> None:
    def surfaces(count: int) -> None:
        for _ in range(count):
            with wsi.scoped() as part:
                RenderLoop(part.on_another_surface()).expect_frame()

    expect_no_growth(wsi, 3, lambda: [("surface and its swapchain", surfaces)], HEAP_NOISE)


@requirement("VkSwapchainKHR.queries-leave-nothing-behind")
def test_queries_leave_nothing_behind(wsi: Wsi) -> None:
    def ask(command: str, count: int) -> None:
        for _ in range(count):
            query_surface(command, wsi.surface)

    offered = filter(wsi.surface.gpu.has, QUERIES)
    activities = [(f"use of {command}", partial(ask, command)) for command in offered]
    expect_no_growth(wsi, 4, lambda: activities)
