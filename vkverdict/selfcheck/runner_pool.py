"""Threads that each have a runner, and share the trials on one driver."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from vkverdict.running.names import NameIndex
from vkverdict.running.runner import Runner
from vkverdict.system import usable_cores

R = TypeVar("R")
_MAX_RUNNERS = 8


class RunnerPool:
    def __init__(self, per_core: int) -> None:
        self._index = NameIndex()
        self._pool = ThreadPoolExecutor(min(per_core * usable_cores(), _MAX_RUNNERS))
        self._by_thread: dict[int, Runner] = {}

    def submit(self, job: Callable[[Runner], R]) -> Future[R]:
        return self._pool.submit(lambda: job(self._own_runner()))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
        for runner in self._by_thread.values():
            runner.close()

    def _own_runner(self) -> Runner:
        if (thread := threading.get_ident()) not in self._by_thread:
            runner = self._by_thread[thread] = Runner()
            runner.index = self._index
            runner.preload_everything()
        return self._by_thread[thread]
