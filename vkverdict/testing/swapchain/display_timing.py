"""VK_GOOGLE_display_timing."""

import time
from collections.abc import Callable, Sequence
from typing import Self

from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.contract.arrays import Answer, ArrayQuery, is_blank
from vkverdict.testing.core.context import Context
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.timing import FIFO, MILLISECOND, VISIBLE, Frame, Report, TimedSwapchain
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Wsi
from vkverdict.testing.verbs import blocked, require

PAST_TIMES, REFRESH_CYCLE = "vkGetPastPresentationTimingGOOGLE", "vkGetRefreshCycleDurationGOOGLE"
_IDLE, _MOST_FILLERS = 40 * MILLISECOND, 8


class DisplayTimingWsi(ExtendedWsi):
    more_extensions = ("VK_GOOGLE_display_timing",)

    def latest_ready_swapchain(self) -> "GoogleTimedSwapchain":
        """Its first pattern is already in the window, and had no target time."""
        screen, mode = Screen(self), self.support.mode_named("fifo-latest-ready")
        screen.require_working()
        swapchain = (timed := GoogleTimedSwapchain(self, mode)).swapchain
        swapchain.present_image(swapchain.acquire_and_draw(swapchain.pattern(0)))
        if not screen.eventually_shows(swapchain, swapchain.pattern(0)):
            blocked(f"no picture arrives in {mode!r}", kind="no-picture-in-mode")
        return timed


class GoogleTimedSwapchain(TimedSwapchain):
    command, first_id = PAST_TIMES, 4_000_000_001

    def __init__(self, wsi: Wsi, mode: int = FIFO) -> None:
        super().__init__(wsi, wsi.swapchain(presentMode=mode, spare_images=2), VISIBLE)

    @classmethod
    def provide(cls, context: Context) -> Self:
        return cls(context.get(DisplayTimingWsi))

    def another(self, wsi: Wsi, mode: int = FIFO) -> Self:
        return type(self)(wsi, mode)

    def chain(self, frames: Sequence[Frame]) -> list[Struct]:
        times = [
            Struct("VkPresentTimeGOOGLE", presentID=frame.id, desiredPresentTime=frame.target)
            for frame in frames
        ]
        given = times if any(frame.stages for frame in frames) else None
        return [Struct("VkPresentTimesInfoGOOGLE", swapchainCount=len(frames), pTimes=given)]

    def ask(self, capacity: int | None, incoming: int = 0) -> Answer:
        query = ArrayQuery(self.device, PAST_TIMES, (self.swapchain.handle,))
        answer = query.ask(capacity, incoming=incoming)
        now = time.monotonic_ns()
        self.reports += [Report(one, answer.call, now) for one in answer.given if not is_blank(one)]
        return answer

    def ask_refresh_cycle(self) -> Call:
        return self.device.query(REFRESH_CYCLE, self.swapchain.handle, Out())

    def refresh_duration(self) -> int:
        return self._duration_in(self.ask_refresh_cycle(), "pDisplayTimingProperties")

    def gives_reports(self) -> bool:
        """Cached, because a driver that gives no reports costs a whole wait timeout."""
        key = PAST_TIMES, self.wsi.surface.platform, self.swapchain.info.presentMode
        return self.device.scope.keep(key, lambda: not self.collect([self.present()]))

    def first_report(self) -> Frame:
        require(self.gives_reports(), "the driver gives no timing reports")
        require(not self.collect([frame := self.present()]), "a present got no timing report")
        return frame

    def read_until(self, is_enough: Callable[[], bool]) -> None:
        """Android reports on a frame only when several more have followed it."""
        start, before = time.monotonic_ns(), len(self.frames)

        def present_if_idle() -> bool:
            if time.monotonic_ns() - start > _IDLE and len(self.frames) - before < _MOST_FILLERS:
                self.present()
            return False

        super().read_until(lambda: is_enough() or present_if_idle())
