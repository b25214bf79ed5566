"""Present waits that end too soon, too late or never, and legal variations that real drivers have."""

import threading
import time
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.faults.model import register_absent
from vkverdict.faults.raw_swapchains import ACQUIRE, DESTROY, PRESENT, answer_present, present_one, state_of
from vkverdict.faults.raw_windows import WINDOW_HOOKS, window_of
from vkverdict.faults.simulations.engine import QueuedFrame
from vkverdict.faults.simulations.present_waits import LOST, NEVER, OUT_OF_DATE, SIMULATION, WaitEngine
from vkverdict.testing.swapchain.present_ids import IDS, IDS_2
from vkverdict.testing.swapchain.present_waits import WAIT, WAIT_2

variant = SIMULATION.variant
variant("present-wait-simulated")(WaitEngine)
_HOOKS = SIMULATION.hooks_with(WaitEngine)
for _command in (WAIT, WAIT_2):
    register_absent(_command, also=_HOOKS, reaches=(f"{_command}.command-is-provided",))


@variant(
    "present-ids-complete-late",
    reaches=("*tKHR.earlier-ids-*.mailbox", "*2KHR.timeout-is-*", "*2KHR.wait-*-out*"),
)
class CompletesLate(WaitEngine):
    """An id completes 100 ms after its present at the soonest."""

    def schedule(self, due: int) -> int:
        return super().schedule(due + 100_000_000)


@variant(
    "present-blocks-until-shown",
    reaches=("*.waiting-thread-*.fifo", "*tKHR.wait-*-out*", "*.every-waiting-*"),
)
class PresentBlocks(WaitEngine):
    """A present with an id returns only when its frame is shown."""

    def present(self, real: Any, queue: int, info: Any) -> int:
        result = super().present(real, queue, info)
        if result >= 0:
            self.wait(self.ids(info)[0], vk.UINT64_MAX)
        return result


@variant("present-wait-stalls-while-hidden", reaches=("*.ids-complete-after-hiding.*", "*.timeout-holds-*"))
class StallsWhileHidden(WaitEngine):
    """A frame for a hidden X11 window is never shown: its wait times out until a later frame is."""

    extra_hooks = WINDOW_HOOKS
    is_hidden = False

    def present(self, real: Any, queue: int, info: Any) -> int:
        window = window_of(state_of(info.pSwapchains[0]).info.surface)
        self.is_hidden = bool(window and window.is_hidden)
        return super().present(real, queue, info)

    def schedule(self, due: int) -> int:
        return NEVER if self.is_hidden else super().schedule(due)


@variant("hidden-frame-clogs-the-queue", f"{WAIT}.ids-complete-after-hiding", hangs=True)
class StuckAfterHiding(StallsWhileHidden):
    """Frames stay queued behind one for a hidden window, even after the window is shown again."""

    def schedule(self, due: int) -> int:
        return NEVER if any(frame.shown == NEVER for frame in self.frames) else super().schedule(due)


@variant("present-wait-sleeps-while-hidden", f"{WAIT}.timeout-holds-on-unseen-window", hangs=True)
class NoTimeoutWhileHidden(StallsWhileHidden):
    """The timeout is checked only when an event comes, and a hidden window gets none."""

    def wait(self, present_id: int, timeout: int) -> int:
        return super().wait(present_id, vk.UINT64_MAX if self.is_hidden else timeout)


@variant("null-present-ids-refused", f"{PRESENT}.frame-with-id-is-presented")
class NullRefused(WaitEngine):
    """A present fails if pPresentIds is NULL."""

    def present(self, real: Any, queue: int, info: Any) -> int:
        given = chained(info, IDS) or chained(info, IDS_2)
        if given and not given.pPresentIds:
            return answer_present(info, vk.VK_ERROR_UNKNOWN)
        return super().present(real, queue, info)


@variant("last-present-id-never-completes", f"{WAIT}.presented-id-completes", hangs=True)
class OneBehind(WaitEngine):
    """An id completes only when a later frame is shown."""

    def wait_result(self, present_id: int) -> int | None:
        return super().wait_result(present_id + 1)


@variant("present-ids-cut-to-32-bits", f"{WAIT}.any-rising-id-completes", hangs=True)
class IdsCutTo32Bits(WaitEngine):
    """An id travels through the window system as a serial number of 32 bits."""

    def ids(self, info: Any) -> list[int]:
        return [present_id & vk.UINT32_MAX for present_id in super().ids(info)]


@variant("frame-without-id-resets-the-id", f"{WAIT}.frame-without-id-changes-nothing", hangs=True)
class ZeroResetsId(WaitEngine):
    """The swapchain's id becomes that of each frame, even when that is zero."""

    def enqueue(self, present_id: int) -> None:
        if not present_id:
            self.frames = [QueuedFrame(frame.id, frame.queued, NEVER) for frame in self.frames]
        super().enqueue(present_id)


@variant("frame-without-id-counts", f"{WAIT}.frame-without-id-changes-nothing")
class ZeroGetsNextId(WaitEngine):
    """A frame with no id is given the next one, and completes at once."""

    def enqueue(self, present_id: int) -> None:
        if present_id:
            super().enqueue(present_id)
        else:
            self.frames.append(QueuedFrame(self.frames[-1].id + 1, queued=0, shown=0))


@variant("replaced-id-never-completes", f"{WAIT}.earlier-ids-complete-no-later", hangs=True)
class OnlyTheLatest(WaitEngine):
    """A wait succeeds only for the id of the frame that is in the window."""

    def wait_result(self, present_id: int) -> int | None:
        return super().wait_result(present_id) if self.completed_id() <= present_id else None


@variant("first-present-id-goes-to-all", f"{WAIT}.each-swapchain-has-its-own-ids", hangs=True)
class FirstForAll(WaitEngine):
    """Every swapchain of a present gets the first id."""

    def ids(self, info: Any) -> list[int]:
        return [super().ids(info)[0]] * int(info.swapchainCount)


@variant("present-id-is-inherited", f"{WAIT}.new-swapchain-starts-at-zero")
class InheritsId(WaitEngine):
    """A swapchain starts at the id that oldSwapchain has reached."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        if number(info.oldSwapchain):
            self.frames += SIMULATION.engine(info.oldSwapchain).frames


@variant("expired-present-wait-is-not-ready", f"{WAIT}.future-id-times-out")
class NotReady(WaitEngine):
    """A wait of one nanosecond returns VK_NOT_READY."""

    def wait(self, present_id: int, timeout: int) -> int:
        result = super().wait(present_id, timeout)
        return vk.VK_NOT_READY if (result, timeout) == (vk.VK_TIMEOUT, 1) else result


@variant("present-wait-gives-up-early", f"{WAIT}.timeout-is-waited-out")
class TimesOutEarly(WaitEngine):
    """A timeout under a second is cut to whole seconds."""

    def wait(self, present_id: int, timeout: int) -> int:
        return super().wait(present_id, timeout // 10**9 * 10**9)


@variant("present-poll-blocks", f"{WAIT}.zero-timeout-does-not-wait")
class PollBlocks(WaitEngine):
    """A timeout of zero counts as infinite for a frame that is queued."""

    def wait(self, present_id: int, timeout: int) -> int:
        blocks = not timeout and self.has_frame(present_id)
        return super().wait(present_id, vk.UINT64_MAX if blocks else timeout)


@variant("present-wait-deadline-overflows", f"{WAIT}.longest-timeouts-do-not-expire")
class DeadlineOverflows(WaitEngine):
    """The current time is added to any timeout but UINT64_MAX, in 64 bits."""

    def wait(self, present_id: int, timeout: int) -> int:
        wraps = vk.UINT64_MAX - time.monotonic_ns() < timeout < vk.UINT64_MAX
        return super().wait(present_id, 0 if wraps else timeout)


_held_presents: list[tuple[Any, ...]] = []
_held_lock = threading.RLock()


def _after_held_presents(real: Any, *arguments: Any) -> Any:
    with _held_lock:
        while _held_presents:
            present_one(*_held_presents.pop())
        return real(*arguments)


@variant("present-wait-ends-before-picture", f"{WAIT}.wait-ends-after-picture")
class EndsBeforePicture(WaitEngine):
    """A frame with an id goes to the window 50 ms after its wait has ended, or with the next call."""

    _commands = ACQUIRE, PRESENT, DESTROY, "vkQueueSubmit", "vkQueueWaitIdle", "vkDeviceWaitIdle"
    extra_hooks = dict.fromkeys(_commands, _after_held_presents)

    def present(self, real: Any, queue: int, info: Any) -> int:
        def hold(*_: Any) -> int:
            _held_presents.append((real, queue, info.pSwapchains[0], info.pImageIndices[0]))
            return answer_present(info, vk.VK_SUCCESS)

        is_held = info.swapchainCount == 1 and self.ids(info)[0]
        return super().present(hold if is_held else real, queue, info)

    def wait(self, present_id: int, timeout: int) -> int:
        result = super().wait(present_id, timeout)
        threading.Timer(0.05, _after_held_presents, [lambda: None]).start()
        return result


@variant("present-ids-ignore-the-refresh", f"{WAIT}.one-frame-completes-per-refresh")
class IgnoresRefresh(WaitEngine):
    """In every mode an id completes as soon as its frame is queued."""

    def schedule(self, due: int) -> int:
        return time.monotonic_ns()


@variant("present-wait-holds-swapchain-lock", f"{WAIT}.waiting-thread-holds-up-nothing", hangs=True)
class WaitHoldsLock(WaitEngine):
    """A wait keeps the lock that acquiring and presenting need."""

    swapchain_lock = threading.Lock()

    def acquire(self, *arguments: Any) -> int:
        with self.swapchain_lock:
            return super().acquire(*arguments)

    def wait(self, present_id: int, timeout: int) -> int:
        with self.swapchain_lock:
            return super().wait(present_id, timeout)


@variant("present-waits-take-turns", f"{WAIT}.every-waiting-thread-wakes", hangs=True)
class OneAtATime(WaitHoldsLock):
    """A wait begins only when the one before it has ended."""

    acquire = WaitEngine.acquire


@variant("present-wait-fails-during-a-frame", f"{WAIT}.waits-overlap-frames")
class FailsDuringPresent(WaitEngine):
    """A wait times out if another thread presents meanwhile."""

    def wait(self, present_id: int, timeout: int) -> int:
        before, result = len(self.frames), super().wait(present_id, timeout)
        return vk.VK_TIMEOUT if len(self.frames) > before and timeout < 2**62 else result


@variant("present-wait-ignores-out-of-date", f"{WAIT}.wait-ends-when-out-of-date", hangs=True)
class IgnoresOutOfDate(WaitEngine):
    """A wait continues when the swapchain is out of date."""

    ignored_error = OUT_OF_DATE

    def wait_result(self, present_id: int) -> int | None:
        result = super().wait_result(present_id)
        return None if result == self.ignored_error else result


@variant("present-wait-ignores-lost-surface", f"{WAIT}.wait-ends-when-window-goes", hangs=True)
class IgnoresLostSurface(IgnoresOutOfDate):
    """A wait continues when the surface is lost."""

    ignored_error = LOST


@variant("future-id-ignores-out-of-date", f"{WAIT}.wait-for-future-id-ends-when-out-of-date", hangs=True)
class FutureIdIgnoresErrors(WaitEngine):
    """A wait checks the swapchain's state only once its id is near."""

    def wait_result(self, present_id: int) -> int | None:
        return None if present_id > self.completed_id() + 100 else super().wait_result(present_id)


@variant("retirement-strands-present-wait", f"{WAIT}.wait-outlives-retirement", hangs=True)
class RetirementDropsFrames(WaitEngine):
    """Retiring a swapchain drops its queued frames, and wakes no thread that waits for them."""

    def __init__(self, info: Any) -> None:
        super().__init__(info)
        if number(info.oldSwapchain):
            SIMULATION.engine(info.oldSwapchain).frames.clear()
