"""One swapchain of a scenario: acquires and prepares its images, and checks that its presents complete."""

import threading
from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.scenarios.description import Options
from vkverdict.testing.scenarios.creation import POISON_POINTER, TIMING_FLAG
from vkverdict.testing.scenarios.presents import Entry, tour_of
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.present_timing import ExtTimedSwapchain
from vkverdict.testing.swapchain.present_waits import (
    WAIT,
    WAIT_2,
    WAIT_2_FLAG,
    expect_completion,
    wait_for_present,
)
from vkverdict.testing.swapchain.render_loop import OUT_OF_DATE, retry_after_timeout
from vkverdict.testing.swapchain.swapchains import ACQUIRE, Acquisition, Swapchain
from vkverdict.testing.swapchain.timing import MAX_REPORTS
from vkverdict.testing.swapchain.views import bind_alias, create_alias, through_alias
from vkverdict.testing.swapchain.window_changes import RELEASES
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import expect

_POISON_OFFSET = 0xA5A5_0000
"""Aligned for any image, so that a driver which uses it fails only for that."""
_NO_DEVICES = Struct(
    "VkBindImageMemoryDeviceGroupInfo",
    pDeviceIndices=POISON_POINTER,
    pSplitInstanceBindRegions=POISON_POINTER,
)


class PlayedSwapchain:
    """`queue_lock` guards the queues and the command pool. Nothing holds it while it waits for an image."""

    def __init__(
        self,
        wsi: Wsi,
        swapchain: Swapchain,
        options: Options,
        modes: Sequence[Any],
        queue_lock: threading.Lock,
    ) -> None:
        self.wsi, self.swapchain, self.options, self._queue_lock = wsi, swapchain, options, queue_lock
        self.tour = tour_of(modes) if modes else []
        # The driver may keep as many images for itself as any mode of the swapchain needs.
        kept = max(
            wsi.support.capabilities.minImageCount, wsi.support.min_image_count(list(modes)) if modes else 0
        )
        self.most_held = max(len(swapchain.images) - int(kept), 0) + 1
        self.is_out_of_date = self.has_partial_presents = self._has_released = False
        self.is_disturbed = False
        """It is retired, or its window has changed."""
        self.is_last_try = False
        """Those before it went out of date with no cause, and before their first present."""
        self._presents = self._switches = self._timing_requests = 0
        self._drawn: dict[tuple[int, int], int] = {}
        self._aliases: dict[int, int] = {}
        self._fences: list[tuple[int, Call, str]] = []
        self._last_id: tuple[str, int] | None = None
        """The command that can wait for the last id, and that id."""
        self._timed = (
            ExtTimedSwapchain(wsi, swapchain=swapchain) if swapchain.info.flags & TIMING_FLAG else None
        )

    @property
    def switches_between_unqueued_modes(self) -> bool:
        modes = {vk.VK_PRESENT_MODE_MAILBOX_KHR, vk.VK_PRESENT_MODE_IMMEDIATE_KHR}
        return self._switches > 0 and modes <= set(self.tour)

    def expect_accepted(self, call: Call, note: str) -> bool:
        """False if the swapchain has gone out of date."""
        if not self._goes_out_of_date(call, note):
            self.wsi.expect_success(call, note=note)
        return not call.failed

    def _goes_out_of_date(self, call: Call, note: str) -> bool:
        """Where that has no cause, an invariant warns of it."""
        if call.result != OUT_OF_DATE or (self.is_last_try and not self.is_disturbed):
            return False
        if not self.is_disturbed:
            self.wsi.handle_external_error(call, note)
        self.is_out_of_date = True
        return True

    def expect_acquired(self, options: Options, note: str) -> None:
        """Acquires one more image, if that is sure to succeed, and waits until it may be used."""
        swapchain, signal = self.swapchain, options.get("signal")
        if self.is_out_of_date or len(swapchain.held) >= self.most_held:
            return
        fence = swapchain.new_fence() if signal else 0
        acquired = self._acquire(options, 0 if signal == "fence" else None, fence)
        if not self.expect_accepted(acquired.call, note):
            return
        swapchain.require_free(acquired)
        if acquired.fence:
            self.wsi.expect_signaled(swapchain.wait_for_fence(acquired.fence), "fence", acquired.call, note)
        if acquired.semaphore:
            with self._queue_lock:
                is_signaled = swapchain.wait_for_semaphore(acquired)
            self.wsi.expect_signaled(is_signaled, "semaphore", acquired.call, note)
        if "bind" in self.options and acquired.index not in self._aliases:
            self._expect_bound(int(acquired.index), note)

    def expect_released(self, indices: Sequence[int], note: str) -> None:
        if indices:
            self._has_released = True
            with self._queue_lock:
                self.wsi.queue.wait_idle()
            command = next(filter(self.wsi.device.has, RELEASES))
            self.wsi.expect_success(self.swapchain.release(command, indices), vk.VK_SUCCESS, note=note)

    def expect_next_image(self, options: Options, note: str) -> int | None:
        """The image to present next. None if the swapchain is out of date and none is held."""
        swapchain, hold = self.swapchain, options.get("hold")
        if "release" in options:
            self.expect_acquired(options, note)
            self.expect_released(swapchain.held[-1:], note)
        if hold == "most" or not swapchain.held:
            for _ in range(self.most_held if hold else 1):
                self.expect_acquired(options, note)
        return int(swapchain.held[-1 if hold == "reversed" else 0]) if swapchain.held else None

    def draw(self, index: int, picture: Picture | None, count: int) -> list[int]:
        """Returns `count` semaphores for the present to wait for. The caller has the queue's lock."""
        swapchain, alias = self.swapchain, self._aliases.get(index)
        for key in ((index, number) for number in range(count)):
            self._drawn[key] = self._drawn.get(key) or swapchain.new_semaphore()
        signal = [self._drawn[index, number] for number in range(count)]
        if not signal:
            # The validation layer sees that the acquire was waited for only in a semaphore or a transition.
            swapchain.images[index].layout = vk.VK_IMAGE_LAYOUT_UNDEFINED
        if picture or swapchain.images[index].layout == vk.VK_IMAGE_LAYOUT_UNDEFINED:
            with through_alias(swapchain, alias, index) if alias and picture else nullcontext():
                swapchain.draw(index, picture, signal)
        elif signal:
            self.wsi.queue.submit(signal=signal)
        return signal

    def entry(self, index: int, picture: Picture | None, options: Options, switches: bool) -> Entry:
        self._presents += 1
        self.has_partial_presents |= options.get("regions") == "given"
        entry = Entry(index, self.swapchain.size, self._presents, picture)
        if options.get("ids") in ("id", "id2"):
            entry.present_id = entry.serial
        if (fence := options.get("fence")) and (fence == "given" or entry.serial % 2):
            entry.fence = self.swapchain.new_fence()
        if switches:
            entry.mode = self.tour[self._switches % len(self.tour)]
            self._switches += 1
        if self._timed and options.get("timing") in ("ext", "ext-zero"):
            if not (self.is_disturbed or self.is_out_of_date):
                self._timed.read()
            has_room = self._timing_requests - self._complete_reports < MAX_REPORTS
            entry.timing = Struct(
                "VkPresentTimingInfoEXT",
                timeDomainId=self._timed.domain[1],
                presentStageQueries=self._timed.stages if has_room and options["timing"] == "ext" else 0,
                targetTimeDomainPresentStage=self._timed.stages,  # It is ignored, since there is no target.
            )
        return entry

    def record_present(self, entry: Entry, options: Options, call: Call, note: str) -> None:
        self._fences += [(entry.fence, call, note)] if entry.fence else []
        if call.failed:
            self.is_out_of_date = True
            return
        self._timing_requests += bool(entry.timing and entry.timing.presentStageQueries)
        if entry.present_id and options["ids"] == "id2" and self.swapchain.info.flags & WAIT_2_FLAG:
            self._last_id = WAIT_2, entry.present_id
        elif entry.present_id and options["ids"] == "id" and self.wsi.device.has(WAIT):
            self._last_id = WAIT, entry.present_id

    def expect_id_complete(self, note: str) -> None:
        if self._last_id and not self.is_out_of_date:
            (command, present_id), self._last_id = self._last_id, None
            wait = wait_for_present(self.wsi, command, self.swapchain, present_id)
            if not self._goes_out_of_date(wait, note):
                expect_completion(self.wsi, wait, note)

    def expect_fences_signaled(self) -> None:
        while self._fences:
            fence, call, note = self._fences.pop(0)
            self.wsi.expect_signaled(self.swapchain.wait_for_fence(fence), "present fence", call, note)

    def expect_presents_complete(self, note: str) -> None:
        """The last id completes, each present fence is signaled, and each request for timing is answered."""
        self.expect_id_complete(note)
        self.expect_fences_signaled()
        if self._timed and self._timing_requests and not (self.is_disturbed or self.is_out_of_date):
            self._timed.read_until(lambda: self._complete_reports >= self._timing_requests)
            missing = max(self._timing_requests - self._complete_reports, 0)
            expected = "a complete timing report for each present that asked for one"
            expect(not missing, expected, f"{missing} are missing" if missing else "they came", note=note)

    @property
    def _complete_reports(self) -> int:
        return sum(report.is_complete for report in self._timed.reports) if self._timed else 0

    def _acquire(self, options: Options, semaphore: int | None, fence: int) -> Acquisition:
        command, timeout = options.get("acquire", ACQUIRE), options.get("timeout")
        acquire = partial(self.swapchain.acquire, command, semaphore=semaphore, fence=fence)
        if timeout == "zero":
            # Polling need not find an image, so a wait follows.
            acquired = acquire(0)
            if acquired.call.result not in (vk.VK_NOT_READY, vk.VK_TIMEOUT):
                return acquired
        # Validation layer 1.3.239 counts a released image as held, and then objects to an endless wait.
        is_miscounted = self._has_released and self.wsi.context.session.settings.validation
        limit = vk.UINT64_MAX if timeout == "infinite" and not is_miscounted else None
        return retry_after_timeout(self.wsi, acquire, limit)

    def _expect_bound(self, index: int, note: str) -> None:
        alias = create_alias(self.swapchain)
        self.wsi.expect_success(alias, vk.VK_SUCCESS, note=note)
        if self.options["bind"] == "alias-poison":
            bound = bind_alias(self.swapchain, alias.out, index, _NO_DEVICES, ignored_offset=_POISON_OFFSET)
        else:
            bound = bind_alias(self.swapchain, alias.out, index)
        self.wsi.expect_success(bound, vk.VK_SUCCESS, note=note)
        self._aliases[index] = alias.out
