"""A window server of a run, and whether it is still serving."""

import contextlib
import time
from dataclasses import replace

from vkverdict.drivers.finding import REFERENCE, Driver
from vkverdict.running.deaths import how_it_died
from vkverdict.running.messages import HostDied, HostSetup
from vkverdict.running.remote import RemoteHost, RemoteSupervisor
from vkverdict.running.server_choice import ServerChoice, choose_server
from vkverdict.settings import Settings
from vkverdict.window_systems.servers import Server, dead_server_advice, has_user_server

_LEAST_SECONDS_TO_CONNECT = 5
_SECONDS_OF_A_STALL = 2


class ServerInUse:
    def __init__(self, supervisor: RemoteSupervisor, system: str) -> None:
        self._supervisor, self.system = supervisor, system
        self._server: Server | None = None
        self._host: HostSetup | None = None
        self.choice, self._chosen_for = ServerChoice(), list[object]()
        self.has_served = False
        self.stall = ""
        """Not empty if the last check was slow."""

    def serve(self, host: HostSetup | None) -> None:
        """From now on, `get` gives a server that suits the device of this host."""
        self._host = None if host is None or host.driver.simulated else host

    def get(self, settings: Settings) -> Server:
        """It is checked before its first case, so that one which never serves is told from one that stops."""
        self._choose()
        if not self._server:
            self._server = self._supervisor.api.server(self.system, self.choice.kind)
            if not self._server.problem:
                self._server = replace(self._server, problem=self._problem(self._server, settings))
        return replace(self._server, unfit=self.choice.unfit)

    def check(self, settings: Settings) -> str:
        """Why a process with no driver gets no window now. A private server then starts again."""
        server = self.get(settings)
        problem = server.problem or self._problem(server, settings)
        self._server = replace(server, problem=problem)
        if problem and not server.problem and not has_user_server(self.system):
            self._supervisor.api.stop_server(self.system)
            self._server = None
        return problem

    def _choose(self) -> None:
        """Once for each device, however often the runner is opened."""
        is_users, host = has_user_server(self.system), self._host
        if not host or (is_users and self._server and self._server.problem):
            return
        chosen_for = [host.driver, host.device, host.settings.loader, host.settings.layers]
        if chosen_for != self._chosen_for:
            self.choice, self._chosen_for = choose_server(self._supervisor, self.system, host), chosen_for
            self._server = self._server if is_users else None

    def _problem(self, server: Server, settings: Settings) -> str:
        seconds = max(settings.case_timeout / 3, _LEAST_SECONDS_TO_CONNECT)
        setup = HostSetup(Driver(REFERENCE), replace(settings, case_timeout=seconds))
        with contextlib.closing(RemoteHost(self._supervisor, setup)) as probe:
            started = time.monotonic()
            try:
                problem = probe.api.try_server(self.system, server.environment)
            except HostDied as death:
                problem = f"the {self.system} server gives no window: {how_it_died(death)}"
            is_slow = time.monotonic() - started > _SECONDS_OF_A_STALL
        self.stall = f"the {self.system} server stood still" if is_slow else ""
        if not problem:
            self.has_served = True
        elif self.has_served:
            return f"the {self.system} server ({server.description}) stopped serving: {problem}"
        elif has_user_server(self.system):
            return f"{problem}; {dead_server_advice(self.system)}"
        return problem
