"""Swapchain work on several threads at once, with the locks that the spec requires of an application."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from typing import Any

from vkverdict.api.dispatch import Call
from vkverdict.testing.core.workers import Worker
from vkverdict.testing.surface import queries
from vkverdict.testing.surface.surfaces import Surface
from vkverdict.testing.swapchain.frames import acquire_until_failure
from vkverdict.testing.swapchain.swapchains import ACQUIRE, Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import note_timeout, nothing_to_check

# The other queries need external synchronization of the surface.
_SHARED_QUERIES = (
    queries.CAPABILITIES,
    queries.CAPABILITIES2,
    queries.CAPABILITIES2_EXT,
    queries.FORMATS,
    queries.FORMATS2,
    queries.PRESENT_MODES,
    queries.SUPPORT,
)
_ACQUIRE_TIMEOUTS = (0.03, 0.15, 0.75)


def query_all(surface: Surface) -> list[tuple[Call, list[Any]]]:
    """Each call of every query that threads may make at once, with its result and its outputs."""
    commands = filter(surface.gpu.has, _SHARED_QUERIES)
    return [
        (call, [call.result, *(one for out in call.outputs.values() for one in out.elements(out.written))])
        for command in commands
        for call in queries.query_surface(command, surface)
    ]


def queue_lock(wsi: Wsi) -> threading.Lock:
    """Guards the queue and its command pool. Get it before the threads start."""
    return wsi.context.keep((threading.Lock, wsi.queue), threading.Lock)


def call_blocked_by_acquire(wsi: Wsi, exhausted: Swapchain, work: Callable[[], None]) -> Call | None:
    """The call in `work` that waits for a blocked acquire, if any. It retries with longer timeouts."""
    longest, stuck = wsi.wait_timeout / 2, None
    for seconds in [*(one for one in _ACQUIRE_TIMEOUTS if one < longest), longest]:
        acquire_until_failure(exhausted, ACQUIRE, 0)
        near_its_end = time.monotonic() + 0.9 * seconds
        acquire = Worker(wsi.context, exhausted.acquire, ACQUIRE, int(seconds * 1e9))
        acquire.await_call(ACQUIRE)
        other = Worker(wsi.context, work)
        has_ended = not wait([other.future], near_its_end - time.monotonic()).not_done
        stuck, was_blocked = other.call_in_progress, acquire.call_in_progress
        is_in_time = has_ended and time.monotonic() < near_its_end
        other.result(f"another thread was in {ACQUIRE}")
        if not acquire.result().succeeded and was_blocked and is_in_time:
            return None
    note_timeout()
    return (was_blocked and stuck) or nothing_to_check("an acquire did not stay blocked beside other work")
