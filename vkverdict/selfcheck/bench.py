"""A driver to lay injections over, and what the suite makes of it when it is left alone."""

import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

from vkverdict.results.model import Status
from vkverdict.results.wording import driver_title
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.testing.cases import Case

_TRIES_FOR_A_RACE = 20
_COST_OF_A_PROCESS = 1000


class Located(NamedTuple):
    module: str
    case: Case


@dataclass(frozen=True)
class Control:
    """One case with nothing injected."""

    verdict: Status
    commands: frozenset[str]
    """Those that it called. An injection on any other cannot change its verdict."""
    cost: int
    """In calls, which unlike seconds are the same on every machine."""


class Bench:
    """Runs each control once, when it is first asked for, through a runner that is kept for that."""

    def __init__(self, runner: Runner, settings: Settings) -> None:
        identity = runner.open(settings)
        self.title, self.simulated = driver_title(identity), identity.simulated
        # Else each trial would load all of the machine's drivers, to choose among them again.
        self.settings = replace(settings, driver=settings.driver or runner.driver.manifest)
        self._runner, self._turn = runner, threading.Lock()
        self._controls: dict[str, Control] = {}

    def control(self, located: Located) -> Control:
        name = located.case.name
        if name not in self._controls:
            with self._turn:
                # Another thread may have run it while this one waited.
                if name not in self._controls:
                    verdict, last = self._runner.run(located.module, name).status, self._runner.attempts[-1]
                    cost = last.calls + _COST_OF_A_PROCESS * last.ended_its_host
                    self._controls[name] = Control(verdict, last.returned, cost)
        return self._controls[name]

    def gives_by_itself(self, located: Located, verdict: Status) -> bool:
        """A race in the driver may have spared the control, and is no doing of an injection."""
        with self._turn:
            again = (self._runner.run(located.module, located.case.name) for _ in range(_TRIES_FOR_A_RACE))
            return any(result.status is verdict for result in again)

    def passes(self, located: Located) -> bool:
        return self.control(located).verdict is Status.PASS

    def can_show(self, located: Located) -> bool:
        """A case that skips may still show a fault that claims something which the driver lacks."""
        return self.control(located).verdict in (Status.PASS, Status.SKIP)
