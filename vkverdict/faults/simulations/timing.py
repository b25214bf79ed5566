"""What the two timing extensions share: presents that are delayed until their target time."""

import threading
import time
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.raw_swapchains import ACQUIRE, DESTROY, answer_present, present_one

QUICK_CASES = ("*.timed-frame-*", "*.report-*", "*.refresh-cycle-*", "*.resizing-keeps-*")
"""Faults run against these. The other cases present many frames, or wait for a target time."""
_delayed: list[threading.Timer] = []


def _after_delayed_presents(real: Any, *arguments: Any) -> Any:
    """Neither a queue nor a swapchain may be used by two threads at once."""
    while _delayed and threading.current_thread() not in _delayed:
        _delayed[0].join()
        del _delayed[0]
    return real(*arguments)


DELAY_HOOKS = dict.fromkeys((ACQUIRE, "vkQueueSubmit", "vkQueueWaitIdle", DESTROY), _after_delayed_presents)


def present_at(real: Any, queue: int, info: Any, due: int) -> int:
    """Needs `DELAY_HOOKS`. The window gets the frame a little early, as a compositor would."""
    if (wait := (due - time.monotonic_ns()) / 1e9 - 1 / 60) <= 0:
        return int(_after_delayed_presents(real, queue, info))
    # The suite's presents with a future target time have one swapchain and no semaphores.
    timer = threading.Timer(wait, present_one, (real, queue, info.pSwapchains[0], info.pImageIndices[0]))
    _after_delayed_presents(_delayed.append, timer)
    timer.start()
    return answer_present(info, vk.VK_SUCCESS)
