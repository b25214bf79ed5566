"""The runner's ends of the supervisor and of a host."""

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from vkverdict.drivers.layers import libraries_under_test
from vkverdict.errors import SetupError
from vkverdict.running.messages import HostDied, HostSetup, Proxy, Request, RunCase, decode, encode
from vkverdict.system import Child, sanitizer_environment

if TYPE_CHECKING:
    from vkverdict.running.host import Host
    from vkverdict.running.supervisor import Supervisor


class RemoteSupervisor:
    def __init__(self, may_fork: bool) -> None:
        try:
            self.process = Child("vkverdict.running.supervisor", confined=False)
        except OSError as error:
            raise SetupError.from_os_error(error) from None
        self.api, self.may_fork = cast("Supervisor", Proxy(self._call)), may_fork
        self._numbers = itertools.count(1)

    def _call(self, request: Request) -> Any:
        number = next(self._numbers)
        self.process.send(encode(replace(request, number=number)))
        # An earlier call that was broken off, as by pytest-timeout, may have left its reply.
        while line := self.process.receive():
            if (reply := decode(line)).number == number:
                return reply.result()
        raise SetupError(
            f"the suite's supervising process ended with code {self.process.wait(5)}. Run again."
        )

    def close(self) -> None:
        if self.process.exit_code is None:
            self.process.end_sending()
            self.process.wait(60)
            self.process.kill()


class RemoteHost:
    """A call through `api` raises HostDied if the process ends or hangs."""

    def __init__(self, supervisor: RemoteSupervisor, setup: HostSetup) -> None:
        self._supervisor, self.setup, self.api = supervisor.api, setup, cast("Host", Proxy(self._call))
        environment = sanitizer_environment(libraries_under_test(setup.driver, setup.settings))
        self._id = self._supervisor.start_host(setup, supervisor.may_fork, environment)
        self.is_sanitized, self.alive, self.output = bool(environment), True, ""
        self.cases: list[RunCase] = []
        """Those that it was asked to run."""
        self.stall = 0.0
        """The longest time for which the machine stood still during the last call."""
        self.has_started = False
        """It has made an instance and looked for the device."""

    def _call(self, request: Request) -> Any:
        self.alive, seconds = False, self.setup.settings.case_seconds
        reply, output, self.stall = self._supervisor.ask(self._id, encode(request), seconds)
        self.output += output
        if isinstance(reply, HostDied):
            raise reply
        self.alive = True
        return decode(reply).result()

    def close(self) -> None:
        self.alive = False
        self._supervisor.stop_host(self._id)
