"""Present waits that end too soon, too late or never, and the legal habits of real ones."""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.faults.model import Hook, Injection, register, register_absent
from vkverdict.faults.raw_swapchains import ACQUIRE, DESTROY, PRESENT, answer_present, known, present_alone
from vkverdict.faults.raw_windows import WINDOW_HOOKS, window_of
from vkverdict.faults.simulations.present_waits import LOST, OUT_OF_DATE, Engine, Progress
from vkverdict.faults.simulations.pretence import PLAIN_CASES, stacked
from vkverdict.testing.swapchain.present_ids import IDS, IDS_2
from vkverdict.testing.swapchain.present_waits import WAIT, WAIT_2

_ITS_CASES = ("vkWaitForPresent*", "*.frame-with-id-is-presented.*")


def played(
    name: str, breaks: str = "", reaches: tuple[str, ...] = _ITS_CASES, hangs: bool = False
) -> Callable[[type[Engine]], type[Engine]]:
    """A fault, or with no rule an oddity. The class's docstring is its summary."""
    aim = breaks if breaks[:2] in ("", "vk") else f"{WAIT}.{breaks}"

    def add(kind: type[Engine]) -> type[Engine]:
        summary, hooks = kind.__doc__ or "", kind().hooks()
        register(Injection(name, summary, aim, hooks, hangs=hangs, reaches=(*reaches, PLAIN_CASES)))
        return kind

    return add


played("present-wait-simulated")(Engine)
for _command in (WAIT, WAIT_2):
    register_absent(_command, also=Engine().hooks(), reaches=(f"{_command}.command-is-provided",))


@played(
    "present-ids-complete-late",
    reaches=("*tKHR.earlier-ids-*.mailbox", "*2KHR.timeout-is-*", "*2KHR.wait-*-out*"),
)
class Late(Engine):
    """An id completes 100 ms after its present at the soonest."""

    def due(self, progress: Progress) -> float:
        return max(super().due(progress), time.monotonic() + 0.1)


@played(
    "present-blocks-until-shown",
    reaches=("*.waiting-thread-*.fifo", "*tKHR.wait-*-out*", "*.every-waiting-*"),
)
class Blocking(Engine):
    """A present with an id returns only when its frame is shown."""

    def present(self, real: Any, queue: int, info: Any) -> int:
        result = super().present(real, queue, info)
        if result >= 0:
            self.wait(self.progress(info.pSwapchains[0]), self.ids(info)[0], vk.UINT64_MAX)
        return result


@played("present-wait-stalls-while-hidden", reaches=("*.ids-complete-after-hiding.*", "*.timeout-holds-*"))
class Hiding(Engine):
    """A frame for a hidden X11 window is never shown: its wait times out until a later frame is."""

    is_hidden = False

    def hooks(self) -> dict[str, Hook]:
        return stacked(WINDOW_HOOKS, super().hooks())

    def present(self, real: Any, queue: int, info: Any) -> int:
        window = window_of(known(info.pSwapchains[0]).info.surface)
        self.is_hidden = bool(window and window.is_hidden)
        return super().present(real, queue, info)

    def enqueue(self, progress: Progress, present_id: int) -> None:
        if self.is_hidden:
            progress.frames.insert(0, (math.inf, present_id))
        else:
            super().enqueue(progress, present_id)


@played("hidden-frame-clogs-the-queue", "ids-complete-after-hiding", hangs=True)
class Clogged(Hiding):
    """Frames stay queued behind one for a hidden window, also once that is shown again."""

    def due(self, progress: Progress) -> float:
        return math.inf if any(due == math.inf for due, _ in progress.frames) else super().due(progress)


@played("present-wait-sleeps-while-hidden", "timeout-holds-on-unseen-window", hangs=True)
class Sleeping(Hiding):
    """The timeout is looked at only when an event comes, and a hidden window gets none."""

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        return super().wait(progress, present_id, vk.UINT64_MAX if self.is_hidden else timeout)


@played("null-present-ids-refused", f"{PRESENT}.frame-with-id-is-presented")
class NullRefused(Engine):
    """A present fails if pPresentIds is NULL."""

    def present(self, real: Any, queue: int, info: Any) -> int:
        given = chained(info, IDS) or chained(info, IDS_2)
        if given and not given.pPresentIds:
            return answer_present(info, vk.VK_ERROR_UNKNOWN)
        return super().present(real, queue, info)


@played("last-present-id-never-completes", "presented-id-completes", hangs=True)
class OneBehind(Engine):
    """An id completes only when a later frame is shown."""

    def outcome(self, progress: Progress, present_id: int) -> int | None:
        return super().outcome(progress, present_id + 1)


@played("present-ids-cut-to-32-bits", "any-rising-id-completes", hangs=True)
class Narrow(Engine):
    """An id travels through the window system as a serial number of 32 bits."""

    def ids(self, info: Any) -> list[int]:
        return [present_id & vk.UINT32_MAX for present_id in super().ids(info)]


@played("frame-without-id-resets-the-id", "frame-without-id-changes-nothing", hangs=True)
class Resetting(Engine):
    """The swapchain's id becomes that of each frame, also where it is zero."""

    def enqueue(self, progress: Progress, present_id: int) -> None:
        if not present_id:
            progress.frames = [(math.inf, earlier) for _, earlier in progress.frames]
        super().enqueue(progress, present_id)


@played("frame-without-id-counts", "frame-without-id-changes-nothing")
class Counting(Engine):
    """A frame with no id is given the next one, and completes at once."""

    def enqueue(self, progress: Progress, present_id: int) -> None:
        last = progress.frames[-1][1] if progress.frames else 0
        progress.frames.append((self.due(progress), present_id) if present_id else (0, last + 1))


@played("replaced-id-never-completes", "earlier-ids-complete-no-later", hangs=True)
class OnlyTheLatest(Engine):
    """A wait succeeds only for the id of the frame that is in the window."""

    def outcome(self, progress: Progress, present_id: int) -> int | None:
        return super().outcome(progress, present_id) if progress.reached() <= present_id else None


@played("first-present-id-goes-to-all", "each-swapchain-has-its-own-ids", hangs=True)
class FirstForAll(Engine):
    """Every swapchain of a present gets the first id."""

    def ids(self, info: Any) -> list[int]:
        return [super().ids(info)[0]] * int(info.swapchainCount)


@played("present-id-is-inherited", "new-swapchain-starts-at-zero")
class Inheriting(Engine):
    """A swapchain starts at the id that oldSwapchain has reached."""

    def create(self, real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
        result = super().create(real, device, info, allocator, swapchain)
        if result == vk.VK_SUCCESS and number(info.oldSwapchain):
            self.progress(swapchain[0]).frames += self.progress(info.oldSwapchain).frames
        return result


@played("expired-present-wait-is-not-ready", "future-id-times-out")
class NotReady(Engine):
    """A wait of one nanosecond returns VK_NOT_READY."""

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        result = super().wait(progress, present_id, timeout)
        return vk.VK_NOT_READY if (result, timeout) == (vk.VK_TIMEOUT, 1) else result


@played("present-wait-gives-up-early", "timeout-is-waited-out")
class Hasty(Engine):
    """A timeout under a second is cut to whole seconds."""

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        return super().wait(progress, present_id, timeout // 10**9 * 10**9)


@played("present-poll-blocks", "zero-timeout-does-not-wait")
class Patient(Engine):
    """A timeout of zero counts as none for a frame that is queued."""

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        is_queued = any(present_id == one for _, one in progress.frames)
        return super().wait(progress, present_id, timeout or is_queued * vk.UINT64_MAX)


@played("present-wait-deadline-overflows", "longest-timeouts-do-not-expire")
class Overflowing(Engine):
    """The present time is added to any timeout but UINT64_MAX, in 64 bits."""

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        wraps = vk.UINT64_MAX - time.monotonic_ns() < timeout < vk.UINT64_MAX
        return super().wait(progress, present_id, 0 if wraps else timeout)


@played("present-wait-ends-before-picture", "wait-ends-after-picture")
class Premature(Engine):
    """A frame with an id goes to the window 50 ms after its wait has ended, or with the next call."""

    def __init__(self) -> None:
        super().__init__()
        self._turn, self._kept = threading.RLock(), list[tuple[Any, ...]]()

    def hooks(self) -> dict[str, Hook]:
        users = ACQUIRE, PRESENT, DESTROY, "vkQueueSubmit", "vkQueueWaitIdle", "vkDeviceWaitIdle"
        return stacked(dict.fromkeys(users, self._after_kept), super().hooks())

    def present(self, real: Any, queue: int, info: Any) -> int:
        def keep(*_: Any) -> int:
            self._kept.append((real, queue, info.pSwapchains[0], info.pImageIndices[0]))
            return answer_present(info, vk.VK_SUCCESS)

        is_kept = info.swapchainCount == 1 and self.ids(info)[0]
        return super().present(keep if is_kept else real, queue, info)

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        result = super().wait(progress, present_id, timeout)
        threading.Timer(0.05, self._after_kept, [lambda: None]).start()
        return result

    def _after_kept(self, real: Any, *arguments: Any) -> Any:
        with self._turn:
            while self._kept:
                present_alone(*self._kept.pop())
            return real(*arguments)


@played("present-ids-ignore-the-refresh", "one-frame-completes-per-refresh")
class Unpaced(Engine):
    """In every mode an id completes as soon as its frame is queued."""

    def due(self, progress: Progress) -> float:
        return time.monotonic()


@played("present-wait-holds-swapchain-lock", "waiting-thread-holds-up-nothing", hangs=True)
class Locking(Engine):
    """A wait keeps the lock that acquiring and presenting need."""

    def __init__(self) -> None:
        super().__init__()
        self.lock = threading.Lock()

    def acquire(self, *arguments: Any) -> int:
        with self.lock:
            return super().acquire(*arguments)

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        with self.lock:
            return super().wait(progress, present_id, timeout)


@played("present-waits-take-turns", "every-waiting-thread-wakes", hangs=True)
class OneAtATime(Locking):
    """A wait begins only when the one before it has ended."""

    acquire = Engine.acquire


@played("present-wait-fails-during-a-frame", "waits-overlap-frames")
class Disturbed(Engine):
    """A wait times out if another thread presents meanwhile."""

    def wait(self, progress: Progress, present_id: int, timeout: int) -> int:
        before, result = len(progress.frames), super().wait(progress, present_id, timeout)
        return vk.VK_TIMEOUT if len(progress.frames) > before and timeout < 2**62 else result


@played("present-wait-ignores-out-of-date", "wait-ends-when-out-of-date", hangs=True)
class Deaf(Engine):
    """A wait goes on when the swapchain is out of date."""

    unheard = OUT_OF_DATE

    def outcome(self, progress: Progress, present_id: int) -> int | None:
        result = super().outcome(progress, present_id)
        return None if result == self.unheard else result


@played("present-wait-ignores-lost-surface", "wait-ends-when-window-goes", hangs=True)
class DeafToLoss(Deaf):
    """A wait goes on when the surface is lost."""

    unheard = LOST


@played("future-id-ignores-out-of-date", "wait-for-future-id-ends-when-out-of-date", hangs=True)
class DeafAhead(Engine):
    """A wait looks at the swapchain's state only once its id is near."""

    def outcome(self, progress: Progress, present_id: int) -> int | None:
        return None if present_id > progress.reached() + 100 else super().outcome(progress, present_id)


@played("retirement-strands-present-wait", "wait-outlives-retirement", hangs=True)
class Stranding(Engine):
    """Retiring a swapchain drops its queued frames, and tells no thread that waits for them."""

    def create(self, real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
        if number(info.oldSwapchain):
            self.progress(info.oldSwapchain).frames.clear()
        return super().create(real, device, info, allocator, swapchain)
