"""A driver with nothing injected, and its verdicts, for comparison with the injected runs."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

from vkverdict.results.model import CaseResult, Status
from vkverdict.results.wording import driver_title
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.testing.cases import Case

_TRIES_FOR_A_RACE = 20
_COST_OF_A_PROCESS = 1000


class ModuleCase(NamedTuple):
    module: str
    case: Case


def results_of(runner: Runner, target: ModuleCase) -> list[CaseResult]:
    """The case's own, and then those of the breaches that it meets."""
    return [runner.run(target.module, target.case.name), *runner.breaches]


@dataclass(frozen=True)
class ControlRun:
    """One case with nothing injected."""

    verdict: Status
    commands: frozenset[str]
    """The commands that the case called. An injection on any other cannot change its verdict."""
    cost: int
    """In calls, which unlike seconds are the same on every machine."""


class CleanDriver:
    """Runs each control once, on first use, in a runner of its own."""

    def __init__(self, runner: Runner, settings: Settings) -> None:
        identity = runner.open(settings)
        self.title, self.simulated = driver_title(identity), identity.simulated
        # Otherwise each trial would load all of the machine's drivers, to choose among them again.
        self.settings = replace(settings, driver=settings.driver or runner.driver.manifest)
        self._runner, self._lock = runner, threading.Lock()
        self._controls: dict[str, ControlRun] = {}
        self.breaches: set[str] = set()
        """The driver's own. Which case meets one may depend on what the process has cached."""

    def control(self, target: ModuleCase) -> ControlRun:
        name = target.case.name
        if name not in self._controls:
            with self._lock:
                # Another thread may have run it while this one waited.
                if name not in self._controls:
                    verdict, last = self._runner.run(target.module, name).status, self._runner.attempts[-1]
                    cost = last.calls + (_COST_OF_A_PROCESS if last.ended_its_host else 0)
                    self._controls[name] = ControlRun(verdict, last.returned, cost)
                    self.breaches.update(one.name for one in self._runner.breaches)
        return self._controls[name]

    def ever_gives(self, target: ModuleCase, seen: CaseResult) -> bool:
        """Repeats the case, because a race in the driver may give that verdict only in some runs."""
        with self._lock:
            if seen.met_in:
                self._runner.open(self.settings)
            again = (one for _ in range(_TRIES_FOR_A_RACE) for one in results_of(self._runner, target))
            return any((result.name, result.status) == (seen.name, seen.status) for result in again)

    def passes(self, target: ModuleCase) -> bool:
        return self.control(target).verdict is Status.PASS

    def can_catch(self, target: ModuleCase) -> bool:
        """A case that skips may still catch a fault that advertises something the driver lacks."""
        return self.control(target).verdict in (Status.PASS, Status.SKIP)
