"""Plays the steps of a scenario, validly whatever they are, and checks that each has its effect."""

import threading
from collections.abc import Sequence

from vkverdict.api import vk
from vkverdict.scenarios.description import Options, Scenario, Step
from vkverdict.scenarios.options import WINDOW_EVENTS
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.workers import Worker, results_of
from vkverdict.testing.scenarios.creation import POISON_POINTER, TIMING_FLAG
from vkverdict.testing.scenarios.devices import wsi_for
from vkverdict.testing.scenarios.presents import chain_for, outside_small_regions
from vkverdict.testing.scenarios.swapchains import PlayedSwapchain
from vkverdict.testing.scenarios.windows import Needs, PlayedWindow
from vkverdict.testing.surface.surfaces import new_surface
from vkverdict.testing.swapchain.frames import LARGER
from vkverdict.testing.swapchain.hdr import SET_METADATA, sample_metadata
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.present_ids import ID_2_FLAG
from vkverdict.testing.swapchain.present_waits import WAIT_2_FLAG
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.support import WINDOW_SIZE
from vkverdict.testing.swapchain.swapchains import present
from vkverdict.testing.swapchain.threads import query_all
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.verbs import require

_WAIT_SEMAPHORES = {"": 1, "several": 2, "none": 0, "none-poison": 0}
_FLAGS_FOR_FRAMES = {"id2": ID_2_FLAG | WAIT_2_FLAG, "ext": TIMING_FLAG}
"""By the first word of a value of `ids` or `timing`."""
_FRAMES_WHILE_HIDDEN = 2
"""A server may take one frame a second from a hidden window."""
Frame = Sequence[tuple[PlayedSwapchain, int, Picture | None]]
"""For each swapchain of a present, the image and the picture to draw on it."""


def expect_played(context: Context, scenario: Scenario) -> None:
    """Skips if the driver lacks a value that the scenario names."""
    player = Player(context, scenario)
    workers: list[Worker[None]] = []
    last: dict[tuple[str, int], Worker[None]] = {}

    def after(earlier: list[Worker[None]], step: Step, note: str) -> None:
        for worker in earlier:
            worker.future.result()
        player.expect_step(step, note)

    try:
        for number, step in enumerate(scenario.steps, 1):
            note = f"step {number}: {step.action}"
            uses = [("thread", step.thread), *(("window", one) for one in player.windows_of(step))]
            earlier = [last[one] for one in uses if one in last]
            if step.thread and step.action not in WINDOW_EVENTS:
                workers.append(Worker(context, after, earlier, step, note))
                last |= dict.fromkeys(uses, workers[-1])
            else:
                _wait_for(earlier)
                player.expect_step(step, note)
        _wait_for(workers)
    finally:
        context.session.abandoned |= not all(worker.future.done() for worker in workers)


def _wait_for(workers: list[Worker[None]]) -> None:
    if workers:
        results_of(workers)


class Player:
    """Its windows are made before the first step, since only the case's own thread may make one."""

    def __init__(self, context: Context, scenario: Scenario) -> None:
        wsi, offered = wsi_for(context, scenario)
        self._window_count, self._queue_lock = offered.windows, threading.Lock()
        choices = scenario.choices()
        named, families = {option for option, _ in choices}, {value.partition("-")[0] for _, value in choices}
        flags = sum(flag for family, flag in _FLAGS_FOR_FRAMES.items() if family in families)
        needs = Needs(flags & offered.flags, "switch" in named)
        may_wait = named & {"mode", "switch", "ids", "timing"}
        require_shown_window(context, [vk.VK_PRESENT_MODE_FIFO_KHR if may_wait else wsi.support.usual_mode])
        self._windows: dict[int, PlayedWindow] = {}
        for number in sorted({one for step in scenario.steps for one in self.windows_of(step)}):
            own = wsi.on_surface(new_surface(context, WINDOW_SIZE, visible=True)) if self._windows else wsi
            require(own.presents_to(own.surface.handle), "no one queue family presents to both surfaces")
            self._windows[number] = PlayedWindow(own, offered, needs, self._queue_lock)

    def windows_of(self, step: Step) -> list[int]:
        following = [(step.window + 1) % self._window_count] if "together" in step.options else []
        return [step.window, *following]

    def expect_step(self, step: Step, note: str) -> None:
        window, options = self._windows[step.window], step.options
        match step.action:
            case "create":
                self._expect_hand_over(window, options, note)
            case "frames":
                self._expect_frames(step, note)
            case "acquire":
                window.expect_swapchain(note).expect_acquired(options, note)
            case "release" if window.current:
                window.current.expect_released(window.current.swapchain.held, note)
            case "destroy":
                window.expect_all_destroyed()
            case "query":
                query_all(window.wsi.surface)
            case "wait-idle":
                with self._queue_lock:
                    window.wsi.expect_success(window.wsi.device.call("vkDeviceWaitIdle"), note=note)
            case "resize":
                width, height = map(int, options["size"].split("x")) if options else LARGER
                window.resize((width, height))
            case "hide" | "show":
                window.set_hidden(step.action == "hide")

    def _expect_hand_over(self, window: PlayedWindow, options: Options, note: str) -> None:
        how = options.get("hand-over")
        if how == "destroy-first":
            window.expect_all_destroyed()
        if (old := window.current) and how in ("present-old", "release-old"):
            old.expect_acquired({}, note)
        window.expect_created(options, note)
        if old and how == "release-old":
            old.expect_released(old.swapchain.held, note)
        while old and how == "present-old" and old.swapchain.held and not old.is_out_of_date:
            self._expect_present(
                [(old, int(old.swapchain.held[0]), None)], {}, False, f"{note}, to the old swapchain"
            )
        if how != "keep-old":
            window.expect_retired_destroyed()

    def _expect_frames(self, step: Step, note: str) -> None:
        """Only the last frame has a picture, so that the others can be in flight together."""
        windows, options = [self._windows[one] for one in self.windows_of(step)], step.options
        first = [window.expect_swapchain(note) for window in windows]
        if "hdr" in options:
            handles = [one.swapchain.handle for one in first]
            first[0].wsi.device.call(SET_METADATA, len(first), handles, [sample_metadata()] * len(first))
        period = {"tour": 2, "each-frame": 1}.get(options.get("switch", ""), 0)
        enough = max(max(2 * len(one.swapchain.images) + 1, period * len(one.tour)) for one in first)
        count, is_hidden = int(options.get("count", enough)), any(window.is_hidden for window in windows)
        count = min(count, _FRAMES_WHILE_HIDDEN) if is_hidden else count
        waits_at_end = not is_hidden and "end" not in options
        frame: Frame = []
        for number in range(count):
            own_note, switches = f"{note}, frame {number + 1}", bool(period) and number % period == 0
            # Only the case's own thread may read a window.
            draws = waits_at_end and number == count - 1 and not step.thread
            frame = self._expect_images(windows, options, draws, own_note)
            self._expect_present(frame, options, switches, own_note)
            if not is_hidden and ("id-wait" in options or (period == 2 and not switches)):
                for played, _, _ in frame:
                    played.expect_id_complete(own_note)
        for played, _, picture in frame if waits_at_end else ():
            played.expect_presents_complete(own_note)
            if picture and not played.is_out_of_date:
                self._expect_shown(next(one for one in windows if one.current is played), picture, own_note)

    def _expect_images(self, windows: list[PlayedWindow], options: Options, draws: bool, note: str) -> Frame:
        """A window whose swapchain is out of date has no part in this frame."""
        frame = []
        for window in windows:
            played = window.expect_swapchain(note)
            if (index := played.expect_next_image(options, note)) is not None:
                frame.append((played, index, window.new_picture() if draws else None))
        return frame

    def _expect_present(self, frame: Frame, options: Options, switches: bool, note: str) -> None:
        if not frame:
            return
        form = options.get("wait", "")
        entries = [played.entry(index, picture, options, switches) for played, index, picture in frame]
        images = [(played.swapchain, index) for played, index, _ in frame]
        with self._queue_lock:
            wait = [
                one
                for played, index, picture in frame
                for one in played.draw(index, picture, _WAIT_SEMAPHORES[form])
            ]
            members = {"pWaitSemaphores": POISON_POINTER} if form == "none-poison" else {}
            call = present(
                images, *chain_for(options, entries), wait=wait, results="results" in options, **members
            )
        likeliest_cause = max((played for played, _, _ in frame), key=lambda one: one.is_disturbed)
        likeliest_cause.expect_accepted(call, note)
        for (played, _, _), entry in zip(frame, entries, strict=True):
            played.record_present(entry, options, call, note)

    def _expect_shown(self, window: PlayedWindow, picture: Picture, note: str) -> None:
        played, screen = window.expect_swapchain(note), Screen(window.wsi)
        if played.has_partial_presents:
            picture = outside_small_regions(picture, played.swapchain.size)
        # A late frame of an earlier swapchain may replace the picture, so it is presented until it stays.
        # So may one from before a switch between MAILBOX and IMMEDIATE, whose effect the spec leaves open.
        may_be_replaced = window.has_had_another_swapchain or played.switches_between_unqueued_modes
        for _ in screen.polls() if may_be_replaced else ():
            if screen.find_shown(played.swapchain, [picture]) is not None:
                return
            if (index := played.expect_next_image({}, note)) is not None:
                self._expect_present([(played, index, picture)], {}, False, note)
            if played.is_out_of_date:
                return
        screen.expect_shown(played.swapchain, picture, note)
