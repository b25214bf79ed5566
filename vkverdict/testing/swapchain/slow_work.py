"""Rendering that is still running when its frame is presented.

A timeline semaphore or an event cannot hold it back. Valid usage wants every signal that a present depends
on to be submitted already, and the host may not set an event that a pending command buffer waits for.
"""

import math
import time
from collections.abc import Sequence

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.swapchain.frames import visible_pattern
from vkverdict.testing.swapchain.pictures import new_pattern
from vkverdict.testing.swapchain.queues import PresentQueue, bind_memory, memory_barrier
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import expect, nothing_to_check, require

_SECONDS = 0.04
"""Over two refreshes at 60 Hz, so that a frame which does not wait has time to appear."""
_BUFFER_SIZE, _FILLS = 1 << 22, 8
_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 2048


class SlowWork:
    """Keeps a queue busy with fills. Create it after the objects that must outlive the work."""

    def __init__(self, context: Context, queue: PresentQueue) -> None:
        self._context, self._queue, device = context, queue, queue.device
        info = Struct("VkBufferCreateInfo", size=_BUFFER_SIZE, usage=vk.VK_BUFFER_USAGE_TRANSFER_DST_BIT)
        bind_memory(device, context, buffer := device.create(context, info))

        def fill(recorder: Dispatchable) -> None:
            for value in range(_FILLS):
                recorder.call("vkCmdFillBuffer", buffer, 0, _BUFFER_SIZE, value)
                memory_barrier(recorder)

        self._commands = queue.record(context, fill, vk.VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT)
        self._rounds = device.scope.keep((SlowWork, queue), self._measure)
        self._fence = 0

    def start(self, signal: Sequence[int] = ()) -> None:
        """The fence comes before the last quarter, since the host may see it late."""
        # A busy machine may delay this thread, and a GPU may have raised its clock since it was timed.
        for rounds in (self._rounds, 2 * self._rounds, 4 * self._rounds):
            self._fence = self._queue.device.create(self._context, Struct("VkFenceCreateInfo"))
            self._context.defer(self._queue.call, "vkQueueWaitIdle")
            self._queue.submit([self._commands] * rounds, fence=self._fence)
            if not self._queue.is_signaled(self._fence):
                self._queue.submit([self._commands] * (rounds // 4), signal=signal)
                return
        nothing_to_check("the driver finishes all work before vkQueueSubmit returns")

    def expect_done(self, event: str, present: Call, note: str = "") -> None:
        """Call it once `event` has happened, which depends on the work."""
        is_done = self._queue.is_signaled(self._fence)
        observed = f"{event} {'after that' if is_done else 'while that work was still running'}"
        expect(is_done, "a wait for the work that signals pWaitSemaphores", observed, present, note)

    def _measure(self) -> int:
        rounds = 1
        # The faster of two tries counts, since a busy machine may delay one.
        while (
            seconds := min(self._time(rounds), self._time(rounds))
        ) < _SECONDS / 16 and rounds < _MOST_ROUNDS:
            rounds *= 4
        return min(max(math.ceil(rounds * _SECONDS / seconds), _FEWEST_ROUNDS), _MOST_ROUNDS)

    def _time(self, rounds: int) -> float:
        started = time.perf_counter()
        self._queue.submit([self._commands] * rounds)
        self._queue.wait_idle()
        return time.perf_counter() - started


def present_after(work: SlowWork, swapchain: Swapchain, index: int, *chain: Struct) -> Call:
    """Presents an image that is already drawn, with a semaphore that the work signals."""
    work.start(signal=[semaphore := swapchain.new_semaphore()])
    return swapchain.present(index, *chain, wait=[semaphore])


def expect_frame_waits(
    wsi: Wsi,
    swapchain: Swapchain,
    work: SlowWork,
    wait: Sequence[int],
    drawn: int,
    worked: Sequence[int] = (),
    note: str = "",
) -> None:
    """Presents a frame that waits for `wait`. The work signals `worked`, and the drawing after it `drawn`.

    The image holds a draft until then, which a present that does not wait may leave in the window for good.
    """
    size, is_visible = swapchain.draw_size, visible_pattern(wsi, swapchain)
    draft, picture = (new_pattern(size), new_pattern(size)) if is_visible else (None, None)
    index = swapchain.acquire_and_draw(draft)
    work.start(worked)
    swapchain.draw(index, picture, signal=[drawn])
    wsi.expect_success(call := swapchain.present(index, wait=wait), note=note)
    if draft and picture:
        screen = Screen(wsi)
        looks = (screen.find_shown(swapchain, [draft, picture]) for _ in screen.polls())
        if (shown := next((one for one in looks if one is not None), None)) is not None:
            work.expect_done("the window showed the image", call, note)
            observed = "the finished image" if shown else "the image as it was before the drawing"
            expect(shown, "the finished image in the window", observed, call, note)
        screen.expect_shown(swapchain, picture, note)
    require(picture, "the present succeeds, but the surface gives no pixels back")
