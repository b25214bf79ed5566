"""The runner's ends of the supervisor and of a host."""

import itertools
import json
from dataclasses import asdict, dataclass
from typing import Any

from vkverdict.api.journal import Record
from vkverdict.drivers.finding import Driver
from vkverdict.drivers.layers import libraries_under_test
from vkverdict.errors import SetupError
from vkverdict.running.messages import value_of
from vkverdict.settings import Settings
from vkverdict.system import Child, CrashReport, sanitizer_environment


class RemoteSupervisor:
    def __init__(self, may_fork: bool, has_one_driver: bool) -> None:
        self.process, self.may_fork = Child("vkverdict.running.supervisor", confined=False), may_fork
        self.has_one_driver = has_one_driver
        self._numbers = itertools.count(1)

    def ask(self, method: str, /, **arguments: Any) -> Any:
        number = next(self._numbers)
        self.process.send(json.dumps([number, method, arguments]).encode())
        # An earlier call that was broken off, as by pytest-timeout, may have left its reply.
        while line := self.process.receive():
            if (reply := json.loads(line))["number"] == number:
                return value_of(reply)
        raise SetupError(
            f"the suite's supervising process ended with code {self.process.wait(5)}. Run again."
        )


@dataclass
class HostDied(Exception):
    exit_code: int | None
    """None where it hung."""
    report: CrashReport
    records: list[Record]
    seconds_allowed: float


class RemoteHost:
    def __init__(
        self, supervisor: RemoteSupervisor, driver: Driver, settings: Settings, device: int = 0
    ) -> None:
        self._supervisor, self._seconds = supervisor, settings.case_seconds
        self.settings, self._origin = settings, (supervisor, driver, settings, device)
        self.requests: list[tuple[str, dict[str, Any]]] = []
        message = {"driver": asdict(driver), "settings": asdict(settings), "device": device}
        environment = sanitizer_environment(libraries_under_test(driver, settings))
        self.is_sanitized = bool(environment)
        self._id = supervisor.ask(
            "start_host", message=message, may_fork=supervisor.may_fork, environment=environment
        )
        self.alive, self.output = True, ""
        self.stall = 0.0
        """The longest time for which the machine stood still, since this was last reset."""
        self.starting = True
        """It has not yet shown that it can make an instance and find the device."""

    def tell(self, method: str, **arguments: Any) -> None:
        """Returns at once. `hear` must come next."""
        self.requests.append((method, arguments))
        self._supervisor.ask("tell", host=self._id, method=method, arguments=arguments)

    def hear(self, *request: Any) -> Any:
        self.alive = False
        heard = self._supervisor.ask("hear", host=self._id, seconds=self._seconds, request=request)
        self.output += heard["output"]
        self.stall = max(self.stall, heard["stall"])
        if death := heard.get("death"):
            raise HostDied(
                death["exit_code"], CrashReport(**death["report"]), death["records"], self._seconds
            )
        self.alive = True
        return value_of(heard["reply"])

    def ask(self, method: str, **arguments: Any) -> Any:
        self.requests.append((method, arguments))
        return self.hear(method, arguments)

    @property
    def cases_run(self) -> int:
        return sum(method == "run" for method, _ in self.requests)

    def twin(self) -> "RemoteHost":
        """A new process that starts as this one did."""
        return RemoteHost(*self._origin)

    def stop(self) -> None:
        self.alive = False
        self._supervisor.ask("stop_host", host=self._id)

    close = stop
