"""A driver to lay injections over, and what the suite makes of it when it is left alone."""

import os
import queue
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self, TypeVar

from vkverdict.results.model import Status
from vkverdict.results.wording import driver_title
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.testing.cases import Case
from vkverdict.testing.discovery import cases_in, module_names

T = TypeVar("T")
R = TypeVar("R")
_MOST_RUNNERS = 8


class Runners:
    """A supervisor for each core."""

    def __init__(self) -> None:
        self._all = [Runner() for _ in range(min(len(os.sched_getaffinity(0)), _MOST_RUNNERS))]
        self._idle: queue.Queue[Runner] = queue.Queue()
        self.size = len(self._all)
        for runner in self._all:
            self._idle.put(runner)

    def __enter__(self) -> Self:
        self.map(lambda runner, _: runner.ask("preload", modules=module_names()), self._all)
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

        pool = ThreadPoolExecutor(self.size)
        try:
            return list(pool.map(with_a_runner, items))
        finally:
            pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Control:
    """One case on the driver with nothing injected."""

    module: str
    case: Case
    verdict: Status
    commands: frozenset[str]
    """Those that it called. An injection on any other cannot change its verdict."""


@dataclass(frozen=True)
class Bench:
    settings: Settings
    title: str
    simulated: bool
    controls: list[Control]


def set_up_bench(runners: Runners, settings: Settings, wanted: Callable[[Case], bool]) -> Bench:
    cases = [
        (module, case) for module in module_names() for case in cases_in(module).values() if wanted(case)
    ]
    (identity,) = runners.map(lambda runner, _: runner.open(settings), [None])

    def run_share(runner: Runner, share: int) -> list[Control]:
        runner.open(settings)
        controls = []
        for module, case in cases[share :: runners.size]:
            reply = runner.ask("run", module=module, name=case.name, list_commands=True)
            verdict = Status(reply["case"]["verdict"])
            controls.append(Control(module, case, verdict, frozenset(reply.get("commands", ()))))
        return controls

    controls = [control for share in runners.map(run_share, range(runners.size)) for control in share]
    controls.sort(key=lambda control: control.case.name)
    return Bench(settings, driver_title(identity), identity.simulated, controls)
