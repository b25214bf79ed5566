"""Resizing, hiding or destroying a window while its swapchain is in use."""

import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN
from vkverdict.testing.comparisons import found_broken
from vkverdict.testing.contract.value_rules import expect_listed_result
from vkverdict.testing.surface.queries import size_of
from vkverdict.testing.swapchain.frames import LARGER
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.pictures import Picture, Size
from vkverdict.testing.swapchain.render_loop import (
    MOST_REPLACEMENTS,
    OUT_OF_DATE,
    RenderLoop,
    retry_after_timeout,
)
from vkverdict.testing.swapchain.support import WINDOW_SIZE, SurfaceSupport
from vkverdict.testing.swapchain.swapchains import (
    ACQUIRE,
    PRESENT_FENCES,
    USABLE,
    Acquisition,
    Swapchain,
    present_fences,
)
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import OUT_OF_MEMORY, expect, require

RESIZES = ((111, 70), (111, 33), (40, 33), (1, 1), (160, 160), WINDOW_SIZE, (76, 50), (76, 49), (129, 3))
"""Both sides, each alone, by one pixel, and back to the first size."""
RELEASES = ("vkReleaseSwapchainImagesKHR", "vkReleaseSwapchainImagesEXT")
_SECONDS_TO_SEND = 0.05
"""For a driver's thread to send a present to the server."""
T = TypeVar("T")


def destroy_window_in_use(wsi: Wsi, held: int, **changes: Any) -> RenderLoop:
    """Destroys the window while presents are queued, and `held` images are drawn but not presented."""
    loop = RenderLoop(wsi, spare_images=1, **changes)
    loop.cycle_all_images()
    for _ in range(held):
        loop.swapchain.acquire_and_draw()
    wsi.window.close()
    loop.situation = "after the window was destroyed"
    return loop


def present_to_destroyed_window(loop: RenderLoop) -> None:
    """Leaves a frame that is never shown. Those that were queued earlier may have been shown in time."""
    loop.swapchain.present(loop.swapchain.held[0])
    time.sleep(_SECONDS_TO_SEND)


def expect_every_call_returns(loop: RenderLoop) -> None:
    """Acts as an application that ignores errors, and at the end releases the images that it holds."""
    wsi, swapchain, failure = loop.wsi, loop.swapchain, None
    for frame in range(2 * len(swapchain.images) + 2):
        if swapchain.held:
            fences = [swapchain.new_fence()] if wsi.device.has(PRESENT_FENCES) else []
            call = swapchain.present(swapchain.held[0], *map(present_fences, fences))
            _expect_allowed_result(call, loop.note)
            for fence in () if call.result in OUT_OF_MEMORY else fences:
                wsi.expect_signaled(swapchain.wait_for_fence(fence), "present fence", call, loop.note)
        loop.frames += 1
        loop.timeout = _timeout(loop, frame)
        acquired = loop.acquire()
        _expect_allowed_result(acquired.call, ", ".join(filter(None, [loop.note, failure])))
        if acquired.succeeded:
            swapchain.draw(swapchain.index_of(acquired))
        else:
            failure = f"and after an acquire had returned {acquired.call.result!r}"
    loop.timeout = _timeout(loop, 0)
    call = wsi.device.call("vkGetSwapchainImagesKHR", swapchain.handle, Out(value=0), None)
    expect_listed_result(call, loop.situation)
    for command in filter(wsi.device.has, RELEASES):
        if swapchain.held:
            expect_listed_result(swapchain.release(command, swapchain.held), loop.situation)


def _expect_allowed_result(call: Call, note: str) -> None:
    expect_listed_result(call, note)
    expect(call.result != vk.VK_TIMEOUT, "an image or an error", call.result, call, note)
    expect(call.result != vk.VK_ERROR_DEVICE_LOST, "a device that is not lost", call.result, call, note)


def expect_frames_continue(loop: RenderLoop, count: int | None = None) -> None:
    """By default two frames for each image. An out-of-date swapchain is replaced.

    A server may show a hidden window at one frame a second, so there is a time limit.
    """
    deadline = time.monotonic() + loop.wsi.wait_timeout
    for frame in range(2 * len(loop.swapchain.images) + 2 if count is None else count):
        loop.timeout = _timeout(loop, frame)
        if loop.expect_frame_or_out_of_date().result == OUT_OF_DATE:
            loop.wsi.support = SurfaceSupport(loop.wsi.surface, loop.wsi.device)
            loop.expect_replaced()
        if time.monotonic() > deadline:
            break
    loop.timeout = _timeout(loop, 0)


def resize_next_swapchain(loop: RenderLoop, size: Size) -> None:
    """Resizes the window, unless the swapchain sets the surface's size."""
    wsi = loop.wsi
    if vk.UINT32_MAX in size_of(wsi.support.capabilities.currentExtent):
        loop.changes["imageExtent"] = extent(wsi.support.clamp_size(size))
    else:
        require(wsi.surface.window, "the surface has one size, and no window")
        wsi.resize(size)


def expect_first_frame(
    wsi: Wsi, swapchain: Swapchain, draw: Callable[[Swapchain, int], T], note: str = ""
) -> tuple[Swapchain, T]:
    """For a swapchain made after a resize. It is replaced while it is out of date, as applications do.

    `draw` gets a swapchain and an index. Returns the swapchain that presented, and what `draw` returned.
    """
    for left in range(MOST_REPLACEMENTS, -1, -1):
        allowed = (*USABLE, OUT_OF_DATE) if left else USABLE
        wsi.expect_success((acquired := swapchain.acquire()).call, *allowed, note=note)
        if acquired.succeeded:
            drawn = draw(swapchain, index := swapchain.index_of(acquired))
            wsi.expect_success(call := swapchain.present(index), *allowed, note=note)
            if not call.failed:
                break
        old = swapchain
        swapchain = wsi.expect_created(old.info.but(oldSwapchain=old.handle), note)
        old.destroy()
    return swapchain, drawn


def draw_pattern(swapchain: Swapchain, index: int) -> Picture:
    swapchain.draw(index, picture := swapchain.pattern())
    return picture


def expect_resize_reported(wsi: Wsi, swapchain: Swapchain, frames: int, note: str) -> None:
    """Within that many frames, an acquire or a present must return "suboptimal" or "out of date"."""
    results = []
    for frame in range(frames):
        acquired = retry_after_timeout(wsi, swapchain.acquire, note=note)
        results.append((call := acquired.call).result)
        if call.result == vk.VK_SUCCESS:
            expect(acquired.index is not UNWRITTEN, "an image, or a resize result", acquired.index, call)
            swapchain.draw(index := swapchain.index_of(acquired))
            results.append((call := swapchain.present(index)).result)
        if call.result != vk.VK_SUCCESS:
            break
        # The driver may learn of the resize from an event, which takes time on a busy machine.
        time.sleep(wsi.wait_timeout / 1000 if frame > len(swapchain.images) else 0)
    else:
        found_broken("||", *(("!=", result, vk.VK_SUCCESS) for result in results[:12] + results[-12:]))
    wsi.expect_success(call, vk.VK_SUBOPTIMAL_KHR, OUT_OF_DATE, note=note)


def present_until_out_of_date(
    swapchain: Swapchain, command: str = ACQUIRE, fenced: bool = False
) -> Acquisition:
    """A driver may learn of a resize only some frames later. Returns the last acquire, which may be good."""
    for _ in range(2 * len(swapchain.images) + 2):
        acquired = swapchain.acquire(command, fence=swapchain.new_fence() if fenced else 0)
        if not acquired.succeeded:
            break
        swapchain.draw(index := swapchain.index_of(acquired))
        swapchain.present(index)
    return acquired


def suboptimal_acquires(loop: RenderLoop, fenced: bool) -> Iterator[Acquisition]:
    """Resizes the window, and keeps using the old swapchain for as long as the driver allows."""
    swapchain = loop.swapchain
    loop.wsi.resize(LARGER)
    loop.situation = "after a resize"
    for frame in range(2 * len(swapchain.images) + 2):
        # With a fence, every second acquire has a semaphore too.
        semaphore, fence = (0 if frame % 2 else None, swapchain.new_fence()) if fenced else (None, 0)
        acquired = swapchain.acquire(loop.command, semaphore=semaphore, fence=fence)
        if acquired.call.result == vk.VK_SUBOPTIMAL_KHR:
            yield acquired
        if not acquired.succeeded:
            return
        swapchain.draw(index := swapchain.index_of(acquired))
        if swapchain.present(index).failed:
            return


def _timeout(loop: RenderLoop, frame: int) -> int:
    """A driver that runs out of images does so early. A short wait there leads to one that is watched."""
    return int(loop.wsi.wait_timeout * 1e8) if frame <= len(loop.swapchain.images) + 1 else vk.UINT64_MAX
