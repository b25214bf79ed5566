"""A supervisor for each core, and jobs shared out among them."""

import queue
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

from vkverdict.running.runner import Runner
from vkverdict.system import usable_cores

T = TypeVar("T")
R = TypeVar("R")
_MOST_RUNNERS = 8


class Runners:
    def __init__(self) -> None:
        # One more than the cores, since window systems make cases wait.
        self._all = [Runner() for _ in range(min(usable_cores() + 1, _MOST_RUNNERS))]
        self._idle: queue.Queue[Runner] = queue.Queue()
        for runner in self._all:
            self._idle.put(runner)

    def __enter__(self) -> Self:
        self.map(lambda runner, _: runner.preload_everything(), self._all)
        return self

    def __exit__(self, *_: object) -> None:
        for runner in self._all:
            runner.close()

    def map(self, job: Callable[[Runner, T], R], items: Iterable[T]) -> list[R]:
        def with_a_runner(item: T) -> R:
            runner = self._idle.get()
            try:
                return job(runner, item)
            finally:
                self._idle.put(runner)

        pool = ThreadPoolExecutor(len(self._all))
        try:
            return list(pool.map(with_a_runner, items))
        finally:
            pool.shutdown(cancel_futures=True)
