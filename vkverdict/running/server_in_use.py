"""A window server of a run, and whether it is still serving."""

import time
from dataclasses import replace
from typing import Any

from vkverdict.drivers.finding import REFERENCE, Driver
from vkverdict.running.deaths import how_it_died
from vkverdict.running.remote import HostDied, RemoteHost, RemoteSupervisor
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import dead_server_advice, is_users_own

_LEAST_SECONDS_TO_CONNECT = 5
_SECONDS_OF_A_STALL = 2


class ServerInUse:
    def __init__(self, supervisor: RemoteSupervisor, system: str) -> None:
        self._supervisor, self.system = supervisor, system
        self._found: dict[str, Any] = {}
        self.has_served = False
        self.was_slow = False
        """When it was last tried out, it may have been coming out of a stall."""

    def begin(self, settings: Settings, is_likely: bool) -> None:
        """The user's is tried now, so that its end will show. A private one starts while the driver loads."""
        if is_users_own(self.system):
            self.try_out(settings)
        elif is_likely:
            self._supervisor.ask("begin_server", system=self.system)

    def get(self) -> dict[str, Any]:
        """The fields of a `Server`."""
        self._found = self._found or self._supervisor.ask("server", system=self.system)
        return self._found

    @property
    def known_problem(self) -> str:
        """From the last time that it was tried out. This starts no server."""
        return str(self._found.get("problem", ""))

    @property
    def loss(self) -> str:
        """Not empty once a server that has served is gone for good."""
        return str(self.get()["problem"]) if self.has_served else ""

    def try_out(self, settings: Settings) -> str:
        """Why a process with no driver gets no window. A private server that has served starts again."""
        server = self.get()
        if server["problem"]:
            return str(server["problem"])
        seconds = max(settings.case_timeout / 3, _LEAST_SECONDS_TO_CONNECT)
        probe = RemoteHost(self._supervisor, Driver(REFERENCE), replace(settings, case_timeout=seconds))
        started = time.monotonic()
        try:
            problem = str(probe.ask("try_server", system=self.system, environment=server["environment"]))
        except HostDied as death:
            problem = f"the {self.system} server gives no window: {how_it_died(death)}"
        self.was_slow = time.monotonic() - started > _SECONDS_OF_A_STALL
        probe.stop()
        if not problem:
            self.has_served = True
            return ""
        if self.has_served:
            problem = f"the {self.system} server ({server['description']}) stopped serving: {problem}"
        elif is_users_own(self.system):
            problem += f"; {dead_server_advice(self.system)}"
        self._found = server | {"problem": problem}
        if self.has_served and not is_users_own(self.system):
            self._supervisor.ask("stop_server", system=self.system)
            self._found = {}
        return problem
