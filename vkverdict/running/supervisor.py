"""Starts, times and ends the hosts and window servers, and ends them all when the runner goes."""

import contextlib
import importlib
import itertools
import json
import os
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vkverdict.api.journal import Journal
from vkverdict.running.messages import serve
from vkverdict.system import CAN_FORK, Channel, Child, CrashRecorder
from vkverdict.text import printable
from vkverdict.window_systems.servers import Servers

_HOST = "vkverdict.running.host"
_SOCKET_PATH_ROOM = 60
_SECONDS_TO_START = 300
_PULSE = 0.1


class Supervisor:
    def __init__(self, runner: Channel, scratch: Path) -> None:
        self._runner, self._scratch, self._servers = runner, scratch, Servers(scratch)
        self._hosts: dict[int, tuple[Child, Journal, CrashRecorder]] = {}
        self._numbers, self._unready = itertools.count(), set[int]()

    def preload(self, **hints: Any) -> None:
        """A short cut: a host that is forked from here need not do this again."""
        if CAN_FORK:
            importlib.import_module(_HOST).preload(**hints)

    def start_host(self, message: dict[str, Any], may_fork: bool, environment: dict[str, str]) -> int:
        child, journal, recorder = Child(_HOST, True, may_fork, environment), Journal(), CrashRecorder()
        self._hosts[number := next(self._numbers)] = child, journal, recorder
        places = {
            "journal": journal.shared.name,
            "crashes": recorder.memory.name,
            "scratch": str(self._scratch),
        }
        child.send(json.dumps(message | places | {"is_forked": child.is_forked}).encode())
        if not child.is_forked:
            self._unready.add(number)
        return number

    def tell(self, host: int, method: str, arguments: dict[str, Any]) -> None:
        self._hosts[host][0].send(json.dumps([0, method, arguments]).encode())

    def hear(self, host: int, seconds: float, request: list[Any] | None = None) -> dict[str, Any]:
        """What the host printed and the longest stall, with its reply or else the facts of its death."""
        child, journal, recorder = self._hosts[host]
        if request:
            self.tell(host, *request)
        try:
            if host in self._unready:  # Python's own start is not the driver's time.
                self._unready.remove(host)
                child.receive_within(_SECONDS_TO_START, unless=self._runner)
            line, stall = self._await_line(child, seconds)
        except InterruptedError:
            self.stop_host(host)
            raise
        with contextlib.suppress(ValueError):
            return {
                "reply": json.loads(line or b""),
                "output": printable(child.take_output()),
                "stall": stall,
            }
        exit_code = child.wait(0 if line is None else 5)
        if exit_code is None:
            child.ask_where_it_is()
        death = {
            "exit_code": exit_code,
            "report": asdict(recorder.read(exit_code)),
            "records": journal.records(),
        }
        self.stop_host(host)
        return {"death": death, "output": printable(child.take_output()), "stall": stall}

    def _await_line(self, child: Child, seconds: float) -> tuple[bytes | None, float]:
        """This process does nothing else, so where it wakes late the machine has stood still."""
        line, stall = None, 0.0
        while line is None and seconds > 0:
            pulse, started = min(seconds, _PULSE), time.monotonic()
            line = child.receive_within(pulse, unless=self._runner)
            seconds, stall = seconds - pulse, max(stall, time.monotonic() - started - pulse)
        return line, stall

    def stop_host(self, host: int) -> None:
        if host in self._hosts:
            child, journal, recorder = self._hosts.pop(host)
            child.kill()
            journal.shared.close()
            recorder.memory.close()

    def begin_server(self, system: str) -> None:
        self._servers.begin(system)

    def server(self, system: str) -> dict[str, Any]:
        return asdict(self._servers.get(system))

    def stop_server(self, system: str) -> None:
        self._servers.stop(system)

    def close(self) -> None:
        for host in list(self._hosts):
            self.stop_host(host)
        self._servers.stop()


def main(runner: Channel) -> None:
    # A Wayland socket lies in here, and its path must be short.
    is_too_long = len(tempfile.gettempdir()) >= _SOCKET_PATH_ROOM
    parent = "/tmp" if is_too_long and os.path.isdir("/tmp") else None
    with (
        contextlib.suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory(prefix="vkverdict-", dir=parent, ignore_cleanup_errors=True) as scratch,
        contextlib.closing(Supervisor(runner, Path(scratch))) as supervisor,
    ):
        serve(runner, supervisor)
    os._exit(0)
