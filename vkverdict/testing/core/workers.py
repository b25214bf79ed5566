"""Threads that make Vulkan calls. The case's own thread watches them, to detect a deadlock."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import Any, Generic, TypeVar

from vkverdict.api.dispatch import Call
from vkverdict.api.journal import JournalEntry
from vkverdict.system import is_asleep
from vkverdict.testing.core.context import Context
from vkverdict.testing.verbs import Claim, expect, in_thread, note_timeout

T = TypeVar("T")
_POLL_SECONDS, _MAX_POLLS = 0.0005, 100
# A call that uses the session's wait timeout must have time to return by itself.
_MARGIN = 1.25


class Worker(Generic[T]):
    """Start it after creating the objects that it uses. If it outlives the case, nothing is destroyed."""

    def __init__(self, context: Context, function: Callable[..., T], *arguments: Any) -> None:
        self._session, self._ident, self._native_id = context.session, 0, 0
        self._watched: tuple[JournalEntry | None, float] = None, 0.0
        self.future = in_thread(self._run, function, *arguments)
        context.defer(self._abandon_if_running)

    @property
    def call_in_progress(self) -> Call | None:
        entry = None if self.future.done() else self._session.journal.call_in_progress(self._ident)
        return Call(entry.record["command"], None, {}, entry) if entry else None

    def await_call(self, command: str) -> None:
        """Returns once it is blocked in that command, or has ended. A driver may spin instead of sleeping."""
        polls = 0
        while polls < _MAX_POLLS and wait([self.future], _POLL_SECONDS).not_done:
            if (call := self.call_in_progress) and call.command == command:
                polls = _MAX_POLLS if is_asleep(self._native_id) else polls + 1

    def result(self, note: str = "", seconds: float | None = None) -> T:
        return results_of([self], note, seconds)[0]

    def expect_progress(self, note: str, seconds: float) -> None:
        """The worker's call is timed from the first check that sees it."""
        call, now = self.call_in_progress, time.monotonic()
        if not call or call.entry is not self._watched[0]:
            self._watched = call.entry if call else None, now
        elif now - self._watched[1] > seconds:
            self._session.abandoned = True
            note_timeout()
            expected = Claim("the call returns", returns_within=seconds)
            expect(False, expected, f"no return within {seconds:.2g} s", call, note)

    def _run(self, function: Callable[..., T], *arguments: Any) -> T:
        self._native_id, self._ident = threading.get_native_id(), threading.get_ident()
        return function(*arguments)

    def _abandon_if_running(self) -> None:
        self._session.abandoned |= not self.future.done()


def results_of(workers: Sequence[Worker[T]], note: str = "", seconds: float | None = None) -> list[T]:
    """Waits for all workers. Fails if one call takes `seconds`, by default just over the wait timeout."""
    seconds = seconds or _MARGIN * workers[0]._session.wait_timeout
    while wait([worker.future for worker in workers], min(seconds / 10, 0.1)).not_done:
        for worker in workers:
            worker.expect_progress(note, seconds)
    return [worker.future.result() for worker in workers]


def together(context: Context, jobs: Sequence[Callable[[], T]], note: str = "") -> list[T]:
    """Runs each job in its own thread. All start at the same time."""
    start = threading.Barrier(len(jobs))

    def run(job: Callable[[], T]) -> T:
        start.wait()
        return job()

    return results_of([Worker(context, run, job) for job in jobs], note)
