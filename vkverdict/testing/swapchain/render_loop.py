"""An application's render loop, which presents frames and replaces swapchains."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.catalogue.blocks import rules_for_block
from vkverdict.system import threads_and_descriptors
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.workers import Worker
from vkverdict.testing.swapchain.frames import visible_pattern
from vkverdict.testing.swapchain.pictures import Picture, new_pattern
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import ACQUIRE, USABLE, Acquisition, Swapchain, present_fences
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import Finding, blocked, uncounted

OUT_OF_DATE = vk.VK_ERROR_OUT_OF_DATE_KHR
MOST_REPLACEMENTS = 3
"""A new swapchain may be out of date at once, while the driver catches up with a resize."""
_LEAK_LIMIT = 64
_QUICK, _SOONER_IF_THROTTLED = 0.003, 6


def iterations(
    context: Context, count: int, what: str, throttled: int = _SOONER_IF_THROTTLED
) -> Iterator[int]:
    """Like `range(count * soak)`, but with a time limit. If that ends it, a note says how far it got.

    The limit is `throttled` times shorter if the display slows the loop.
    """
    settings = context.session.settings
    count, quick = count * settings.soak, 0
    restart_after_leak(context)
    started = last = time.monotonic()
    for done in range(1, count + 1):
        yield done - 1
        now = time.monotonic()
        quick, last = quick + (now - last < _QUICK), now
        # A display slows nearly every round. A busy machine slows some, and should not change the verdict.
        seconds = settings.loop_seconds / (1 if 2 * quick > done else throttled)
        if now - started > seconds and done < count:
            context.note = f"{done} of {count} {what} were made in {seconds:.3g} s"
            return


def restart_after_leak(context: Context) -> None:
    """Ends the process after the case if it leaks many descriptors or threads. Later cases need them."""

    def check(before: dict[str, int]) -> None:
        after = threads_and_descriptors()
        context.session.abandoned |= any(after[name] > before[name] + _LEAK_LIMIT for name in before)

    context.defer(check, threads_and_descriptors())


@contextmanager
def as_setup(kind: str = "") -> Iterator[None]:
    """A failed check in here blocks the case. The rules of `kind`, or those on plain loops, report it."""
    try:
        with uncounted():
            yield
    except Finding as finding:
        source = finding.call.command if finding.call else "a frame"
        fault = f"{source} gave {finding.observed!r}, not {finding.expected}"
        blocked(fault, *(rules_for_block(kind) if kind else ()), kind="plain-loop-failed")


def retry_after_timeout(
    wsi: Wsi, acquire: Callable[..., Acquisition], timeout: int | None = None, note: str = ""
) -> Acquisition:
    """A finite timeout may expire. The spec promises only that an acquire with no timeout returns."""
    acquired = acquire(timeout=timeout)
    if acquired.call.result == vk.VK_TIMEOUT and timeout != vk.UINT64_MAX:
        return Worker(wsi.context, partial(acquire, timeout=vk.UINT64_MAX)).result(note)
    return acquired


class RenderLoop:
    """Checks every frame against the rules on acquiring and presenting. `changes` go to `Wsi.create_info`."""

    def __init__(self, wsi: Wsi, **changes: Any) -> None:
        self.wsi, self.changes, self.frames = wsi, changes, 0
        self.situation = ""
        """Printed in a failure, after the frame number."""
        self.command, self.timeout = ACQUIRE, int(wsi.wait_timeout * 1e9)
        self.with_acquire_fence = self.with_present_fence = self.was_suboptimal = False
        self._begin(wsi.swapchain(**changes))

    @property
    def note(self) -> str:
        return ", ".join(filter(None, [f"frame {self.frames}", self.situation]))

    def acquire(self, fence: int = 0) -> Acquisition:
        acquire = partial(self.swapchain.acquire, self.command, fence=fence)
        return retry_after_timeout(self.wsi, acquire, self.timeout, self.note)

    def expect_frame_or_out_of_date(self, picture: Picture | None = None, *chain: Struct) -> Call:
        """Returns the acquire if it was out of date, and otherwise the present."""
        fence = self._fence if self.with_acquire_fence else 0
        acquired = self.acquire(fence)
        self.wsi.expect_success(acquired.call, *USABLE, OUT_OF_DATE, note=self.note)
        if not acquired.succeeded:
            return acquired.call
        swapchain, index = self.swapchain, acquired.index
        swapchain.require_free(acquired)
        if acquired.fence:
            self._expect_fence(acquired.call, acquired.fence)
        if index not in self._drawn:
            self._drawn[index] = swapchain.new_semaphore()
        is_ready = swapchain.wait_for_semaphore(acquired, signal=[self._drawn[index]])
        self.wsi.expect_signaled(is_ready, "semaphore", acquired.call, self.note)
        if picture or swapchain.images[index].layout == vk.VK_IMAGE_LAYOUT_UNDEFINED:
            swapchain.draw(index, picture)
        if self.with_present_fence:
            chain += (present_fences(self._fence),)
        call = swapchain.present(index, *chain, wait=[self._drawn[index]])
        self.wsi.expect_success(call, *USABLE, OUT_OF_DATE, note=self.note)
        if self.with_present_fence:
            self._expect_fence(call, self._fence)
        self.frames += 1
        self.was_suboptimal |= vk.VK_SUBOPTIMAL_KHR in (acquired.call.result, call.result)
        return call

    def expect_frame(self, picture: Picture | None = None, *chain: Struct) -> Call:
        """For a window that does not change. An out-of-date swapchain is replaced."""
        for _ in range(MOST_REPLACEMENTS):
            if (call := self.expect_frame_or_out_of_date(picture, *chain)).result != OUT_OF_DATE:
                return call
            self.wsi.handle_external_error(call, self.note)
            self.expect_replaced()
        call = self.expect_frame_or_out_of_date(picture, *chain)
        self.wsi.expect_success(call, note=f"{self.note}, after {MOST_REPLACEMENTS} new swapchains")
        return call

    def expect_frames(self, frames: int) -> None:
        for _ in range(frames):
            self.expect_frame()

    def expect_frames_until_out_of_date(self, most: int) -> None:
        for _ in range(most):
            if self.expect_frame_or_out_of_date().result == OUT_OF_DATE:
                break

    def cycle_all_images(self, kind: str = "") -> None:
        """Set-up: uses every image, and one of them twice."""
        with as_setup(kind):
            self.expect_frames(len(self.swapchain.images) + 1)

    def expect_shown_frame(self) -> None:
        """If the window can be read, it must show the frame."""
        picture = visible_pattern(self.wsi, self.swapchain) and new_pattern(self.swapchain.draw_size)
        note = self.note
        self.expect_frame(picture)
        if picture:
            Screen(self.wsi).expect_shown(self.swapchain, picture, note)

    def expect_all_images_presented(self) -> None:
        """Acquires every image, tries for one more, and presents them all."""
        with self.expect_held_images_presented() as try_to_acquire:
            try_to_acquire(len(self.swapchain.images) + 1)

    @contextmanager
    def expect_held_images_presented(self) -> Iterator[Callable[[int], None]]:
        """Gives a function that polls for an image so many times. The block ends by presenting them."""
        swapchain, acquisitions = self.swapchain, list[Acquisition]()
        yield lambda times: acquisitions.extend(
            one for _ in range(times) if (one := swapchain.acquire(self.command, 0)).succeeded
        )
        # The last image may stay on screen until another is presented, so wait for each just before its use.
        for index in map(swapchain.index_of, acquisitions):
            if swapchain.images[index].layout == vk.VK_IMAGE_LAYOUT_UNDEFINED:
                swapchain.draw(index)
            self.wsi.expect_success(swapchain.present(index), *USABLE, OUT_OF_DATE, note=self.note)

    def expect_replaced(self, destroy_first: bool = False, keep_old: bool = False) -> None:
        old = self.swapchain
        if destroy_first:
            old.destroy()
        old_swapchain = {} if destroy_first else {"oldSwapchain": old.handle}
        self._begin(self.wsi.expect_created(self.wsi.create_info(**self.changes, **old_swapchain), self.note))
        if not keep_old:
            old.destroy()

    def _begin(self, swapchain: Swapchain) -> None:
        self.swapchain, self._drawn = swapchain, dict[int, int]()
        self._own_fence = 0

    @property
    def _fence(self) -> int:
        self._own_fence = self._own_fence or self.swapchain.new_fence()
        return self._own_fence

    def _expect_fence(self, call: Call, fence: int) -> None:
        self.wsi.expect_signaled(self.swapchain.wait_for_fence(fence), "fence", call, self.note)
        self.wsi.device.call("vkResetFences", 1, [fence])
