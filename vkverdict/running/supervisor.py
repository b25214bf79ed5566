"""Starts, times and ends the hosts and window servers, and ends them all when the runner goes."""

import contextlib
import importlib
import itertools
import os
import tempfile
import time
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any

from vkverdict.api.journal import Journal
from vkverdict.running.messages import HostDied, HostSetup, encode, is_message, serve
from vkverdict.running.watchdog import Watchdog
from vkverdict.system import CAN_FORK, Channel, Child, CrashRecorder
from vkverdict.text import printable
from vkverdict.window_systems.servers import Server, Servers

_HOST = "vkverdict.running.host"
_SOCKET_PATH_ROOM = 60
_SECONDS_TO_START = 300
_PULSE = 0.1


class Supervisor:
    def __init__(self, runner: Channel, cleanups: contextlib.ExitStack) -> None:
        self._runner, self._cleanups = runner, cleanups
        self._hosts: dict[int, tuple[Child, Journal, CrashRecorder, Watchdog]] = {}
        self._have_hung = defaultdict[object, set[str]](set)
        self._numbers, self._unready = itertools.count(), set[int]()

    def preload(self, modules: list[str], **hints: Any) -> None:
        """A host that is forked from here need not import these again. No real driver is ever loaded."""
        if CAN_FORK:
            importlib.import_module(_HOST).preload(modules, **hints)

    def start_host(self, setup: HostSetup, may_fork: bool, environment: dict[str, str]) -> int:
        scratch, journal, recorder = self._scratch, Journal(), CrashRecorder()
        child = Child(_HOST, True, may_fork, environment)
        watchdog = Watchdog(journal, setup.settings, self._have_hung[setup.driver, setup.settings])
        self._hosts[number := next(self._numbers)] = child, journal, recorder, watchdog
        child.send(encode((setup, journal.shared.name, recorder.memory.name, scratch, child.is_forked)))
        if not child.is_forked:
            self._unready.add(number)
        return number

    def ask(self, host: int, request: bytes, seconds: float) -> tuple[bytes | HostDied, str, float]:
        """The host's reply, what it printed, and the longest time for which the machine stood still."""
        child, journal, recorder, watchdog = self._hosts[host]
        child.send(request)
        try:
            if host in self._unready:  # Python's own start is not the driver's time.
                self._unready.remove(host)
                self._await_line(child, _SECONDS_TO_START, watchdog)
            line, stall = self._await_line(child, seconds, watchdog)
        except InterruptedError:
            self.stop_host(host)
            raise
        if line and is_message(line):
            return line, printable(child.take_output()), stall
        if (exit_code := child.wait(0 if line is None else 5)) is None:
            child.request_backtrace()
            watchdog.note_timeout()
        limit = watchdog.shorter_limit if exit_code is None else 0
        death = HostDied(
            exit_code, recorder.read(exit_code), journal.records(), limit or seconds, bool(limit)
        )
        self.stop_host(host)
        return death, printable(child.take_output()), stall

    def _await_line(self, child: Child, seconds: float, watchdog: Watchdog) -> tuple[bytes | None, float]:
        """This process does nothing else, so where it wakes late the machine has stood still."""
        line, stall = None, 0.0
        watchdog.reset()
        while line is None and seconds > 0:
            pulse, started = min(seconds, _PULSE), time.monotonic()
            line = child.receive_within(pulse, unless=self._runner)
            seconds, stall = seconds - pulse, max(stall, time.monotonic() - started - pulse)
            if line is None and watchdog.has_run_out(pulse):
                break
        return line, stall

    def stop_host(self, host: int) -> None:
        if host in self._hosts:
            child, journal, recorder, _ = self._hosts.pop(host)
            child.kill()
            journal.shared.close()
            recorder.memory.close()

    def server(self, system: str, kind: str) -> Server:
        return self._servers.get(system, kind)

    def stop_server(self, system: str) -> None:
        self._servers.stop(system)

    def close(self) -> None:
        for host in list(self._hosts):
            self.stop_host(host)

    @cached_property
    def _servers(self) -> Servers:
        servers = Servers(self._scratch)
        self._cleanups.callback(servers.stop)
        return servers

    @cached_property
    def _scratch(self) -> Path:
        """Made during a request, so that the runner hears of a full disk."""
        # A Wayland socket lies in here, and its path must be short.
        is_too_long = len(tempfile.gettempdir()) >= _SOCKET_PATH_ROOM
        parent = "/tmp" if is_too_long and os.path.isdir("/tmp") else None
        folder = tempfile.TemporaryDirectory(prefix="vkverdict-", dir=parent, ignore_cleanup_errors=True)
        return Path(self._cleanups.enter_context(folder))


def main(runner: Channel) -> None:
    with (
        contextlib.suppress(KeyboardInterrupt),
        contextlib.ExitStack() as cleanups,
        contextlib.closing(Supervisor(runner, cleanups)) as supervisor,
    ):
        supervisor.preload([])  # While pytest collects.
        serve(runner, supervisor)
    os._exit(0)
