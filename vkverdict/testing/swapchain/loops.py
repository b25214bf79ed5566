"""An application's main loop: frame after frame, on swapchain after swapchain."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.catalogue.blocks import rules_for_block
from vkverdict.system import threads_and_descriptors
from vkverdict.testing.core.context import Context
from vkverdict.testing.swapchain.frames import visible_pattern
from vkverdict.testing.swapchain.pictures import Picture, new_pattern
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import ACQUIRE, USABLE, Swapchain, present_fences
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import Finding, blocked, expect, uncounted, warn_unless

OUT_OF_DATE = vk.VK_ERROR_OUT_OF_DATE_KHR
_MANY = 64
_QUICK, _SOONER_IF_THROTTLED = 0.003, 6


def rounds(context: Context, count: int, what: str) -> Iterator[int]:
    """As `range`, times --soak, but no longer than the time for a loop. A note then says how far it got."""
    settings = context.session.settings
    count, quick = count * settings.soak, 0
    spare_later_cases(context)
    started = last = time.monotonic()
    for done in range(1, count + 1):
        yield done - 1
        now = time.monotonic()
        quick, last = quick + (now - last < _QUICK), now
        # A display slows nearly every round. A busy machine slows some, and should not change the verdict.
        seconds = settings.loop_seconds / (1 if 2 * quick > done else _SOONER_IF_THROTTLED)
        if now - started > seconds and done < count:
            context.note = f"{done} of {count} {what} were made in {seconds:.3g} s"
            return


def spare_later_cases(context: Context) -> None:
    """Gives the process up if the case ends with many more descriptors or threads, of which there are few."""

    def check(before: dict[str, int]) -> None:
        after = threads_and_descriptors()
        context.session.abandoned |= any(after[name] > before[name] + _MANY for name in before)

    context.defer(check, threads_and_descriptors())


@contextmanager
def as_control(kind: str = "") -> Iterator[None]:
    """A failure in here blocks the case. It belongs to the rules of that kind, or to those on plain loops."""
    try:
        with uncounted():
            yield
    except Finding as finding:
        culprit = finding.call.command if finding.call else "a frame"
        fault = f"{culprit} gave {finding.observed!r}, not {finding.expected}"
        blocked(fault, *(rules_for_block(kind) if kind else ()), kind="plain-loop-failed")


class RenderLoop:
    """Holds every frame to the rules on acquiring and presenting. `changes` are as for `Wsi.create_info`."""

    def __init__(self, wsi: Wsi, **changes: Any) -> None:
        self.wsi, self.changes, self.frames = wsi, changes, 0
        self.situation = ""
        """For a failure to say, beside the number of the frame."""
        self.outdated: tuple[Call, str] | None = None
        """Where `frame` first met a swapchain that was out of date."""
        self.command, self.timeout = ACQUIRE, int(wsi.patience * 1e9)
        self.with_acquire_fence = self.with_present_fence = False
        self._begin(wsi.swapchain(**changes))

    @property
    def note(self) -> str:
        return ", ".join(filter(None, [f"frame {self.frames}", self.situation]))

    def try_frame(self, picture: Picture | None = None, *chain: Struct) -> Call:
        """Gives the acquire if that is out of date, and otherwise the present."""
        fence = self._fence if self.with_acquire_fence else 0
        acquired = self.swapchain.acquire(self.command, self.timeout, fence=fence)
        self.wsi.expect_success(acquired.call, *USABLE, OUT_OF_DATE, note=self.note)
        if not acquired.succeeded:
            return acquired.call
        swapchain, index = self.swapchain, acquired.index
        is_free = index in swapchain.held and not acquired.was_held
        expect(is_free, "the index of an image that is not held", index, acquired.call, self.note)
        if acquired.fence:
            self._expect_fence(acquired.call, acquired.fence)
        if index not in self._drawn:
            self._drawn[index] = swapchain.new_semaphore()
        is_ready = swapchain.is_ready(acquired, signal=[self._drawn[index]])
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
        return call

    def frame(self, picture: Picture | None = None) -> Call:
        """On a window that is left alone. It replaces a swapchain that is out of date."""
        if (call := self.try_frame(picture)).result == OUT_OF_DATE:
            self.wsi.excuse(call, self.note)
            self.outdated = self.outdated or (call, self.note)
            self.replace()
            self.wsi.expect_success(call := self.try_frame(picture), note=f"{self.note}, on a new swapchain")
        return call

    def run(self, frames: int) -> None:
        for _ in range(frames):
            self.frame()

    def go_round(self) -> None:
        """So many frames that every image has been used, and one of them twice."""
        self.run(len(self.swapchain.images) + 1)

    def shown_frame(self) -> None:
        """Where the window can be read, its picture has to arrive."""
        picture = visible_pattern(self.wsi, self.swapchain) and new_pattern(self.swapchain.canvas)
        note = self.note
        self.frame(picture)
        if picture:
            Screen(self.wsi).expect_shown(self.swapchain, picture, note)

    def warn_if_outdated(self) -> None:
        if self.outdated:
            warn_unless(False, "success on a surface that has not changed", OUT_OF_DATE, *self.outdated)

    def ask_for_too_many(self, times: int = 1) -> None:
        """Takes every image, asks so many times for one more, and presents them."""
        swapchain, tries = self.swapchain, range(len(self.swapchain.images) + times)
        acquisitions = [swapchain.acquire(self.command, 0) for _ in tries]
        # The last may be on the screen until another is presented, so each is waited for in its turn.
        for index in (swapchain.index_of(one) for one in acquisitions if one.succeeded):
            if swapchain.images[index].layout == vk.VK_IMAGE_LAYOUT_UNDEFINED:
                swapchain.draw(index)
            self.wsi.expect_success(swapchain.present(index), *USABLE, OUT_OF_DATE, note=self.note)

    def replace(self, destroy_first: bool = False, keep_old: bool = False) -> None:
        old = self.swapchain
        if destroy_first:
            old.destroy()
        hand_over = {} if destroy_first else {"oldSwapchain": old.handle}
        self._begin(self.wsi.expect_created(self.wsi.create_info(**self.changes, **hand_over), self.note))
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
        self.wsi.expect_signaled(self.swapchain.wait_for(fence), "fence", call, self.note)
        self.wsi.device.call("vkResetFences", 1, [fence])
