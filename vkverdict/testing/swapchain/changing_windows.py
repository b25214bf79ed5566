"""What can befall a window under a live swapchain."""

import time
from collections.abc import Iterator
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.testing.contract.value_rules import expect_listed_result
from vkverdict.testing.surface.queries import size_of
from vkverdict.testing.swapchain.frames import LARGER
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.loops import OUT_OF_DATE, RenderLoop, as_control
from vkverdict.testing.swapchain.pictures import Size
from vkverdict.testing.swapchain.support import WINDOW_SIZE, SurfaceSupport
from vkverdict.testing.swapchain.swapchains import PRESENT_FENCES, Acquisition, present_fences
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import expect, require

RESIZES = ((111, 70), (111, 33), (40, 33), (1, 1), (160, 160), WINDOW_SIZE, (76, 50), (76, 49), (129, 3))
"""Both sides, each alone, by one pixel, and back to the first size."""
_RELEASES = ("vkReleaseSwapchainImagesKHR", "vkReleaseSwapchainImagesEXT")


def lose_window(wsi: Wsi, held: int, **changes: Any) -> RenderLoop:
    """Destroys the window with frames on their way, and with so many images drawn and not yet presented."""
    loop = RenderLoop(wsi, spare_images=1, **changes)
    with as_control():
        loop.go_round()
    for _ in range(held):
        loop.swapchain.ready_image()
    wsi.window.close()
    loop.situation = "after the window was destroyed"
    return loop


def expect_every_call_returns(loop: RenderLoop) -> None:
    """As an application that takes no notice of errors, and at last gives back what it holds."""
    wsi, swapchain, failure = loop.wsi, loop.swapchain, None
    for frame in range(2 * len(swapchain.images) + 2):
        if swapchain.held:
            fences = [swapchain.new_fence()] if wsi.device.has(PRESENT_FENCES) else []
            call = swapchain.present(swapchain.held[0], *map(present_fences, fences))
            _expect_bearable(call, loop.note)
            for fence in fences:
                wsi.expect_signaled(swapchain.wait_for(fence), "present fence", call, loop.note)
        loop.frames += 1
        acquired = swapchain.acquire(timeout=_timeout(loop, frame))
        _expect_bearable(acquired.call, ", ".join(filter(None, [loop.note, failure])))
        if acquired.succeeded:
            swapchain.draw(swapchain.index_of(acquired))
        else:
            failure = f"and after an acquire had returned {acquired.call.result!r}"
    call = wsi.device.call("vkGetSwapchainImagesKHR", swapchain.handle, Out(value=0), None)
    expect_listed_result(call, loop.situation)
    for command in filter(wsi.device.has, _RELEASES):
        if swapchain.held:
            expect_listed_result(swapchain.release(command, swapchain.held), loop.situation)


def _expect_bearable(call: Call, note: str) -> None:
    expect_listed_result(call, note)
    expect(call.result != vk.VK_TIMEOUT, "an image or an error", call.result, call, note)
    expect(call.result != vk.VK_ERROR_DEVICE_LOST, "a device that is not lost", call.result, call, note)


def frames_whatever_comes(loop: RenderLoop, count: int | None = None) -> None:
    """By default twice round the swapchain, which is replaced when it is out of date.

    A server may show a hidden window one frame a second, so there is a time limit.
    """
    deadline = time.monotonic() + loop.wsi.patience
    for frame in range(2 * len(loop.swapchain.images) + 2 if count is None else count):
        loop.timeout = _timeout(loop, frame)
        if loop.try_frame().result == OUT_OF_DATE:
            loop.wsi.support = SurfaceSupport(loop.wsi.surface, loop.wsi.device)
            loop.replace()
        if time.monotonic() > deadline:
            break
    loop.timeout = _timeout(loop, 0)


def outdate(loop: RenderLoop, size: Size, frames: int) -> None:
    """Has the loop's next swapchain take that size. Up to so many frames still go to the old one."""
    wsi = loop.wsi
    if vk.UINT32_MAX in size_of(wsi.support.capabilities.currentExtent):
        loop.changes["imageExtent"] = extent(wsi.support.fitting(size))
    else:
        require(wsi.surface.window, "the surface has one size, and no window")
        wsi.resize(size)
    for _ in range(frames):
        if loop.try_frame().result == OUT_OF_DATE:
            break


def suboptimal_acquires(loop: RenderLoop, fenced: bool) -> Iterator[Acquisition]:
    """Resizes the window, and goes on with the old swapchain for as long as the driver allows."""
    swapchain = loop.swapchain
    loop.wsi.resize(LARGER)
    loop.situation = "after a resize"
    for frame in range(2 * len(swapchain.images) + 2):
        # With a fence, every other acquire has a semaphore too.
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
    """A driver that starves does so in the first time round, where a finite wait spares the time limit."""
    return int(loop.wsi.patience * 1e9) if frame <= len(loop.swapchain.images) + 1 else vk.UINT64_MAX
