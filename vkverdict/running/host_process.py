"""The supervisor's end of a host: it asks, and gets either an answer or an account of the host's death."""

import contextlib
import json
import os
import select
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vkverdict.api.journal import Journal
from vkverdict.api.outputs import describe_access
from vkverdict.drivers.finding import Driver
from vkverdict.errors import SetupError
from vkverdict.linux.crashes import CrashRecorder, CrashReport
from vkverdict.linux.processes import Fork, exit_as_c_does
from vkverdict.running.host import Host
from vkverdict.settings import Settings
from vkverdict.text import printable

_KEPT_OUTPUT = 32 * 1024
_REQUESTS = 0


class ClientGone(BaseException):
    """pytest has ended or was interrupted, so the supervisor must too."""


@dataclass
class HostDied(Exception):
    exit_code: int | None
    """Negative for a signal; None where it hung."""
    report: CrashReport | None
    journal: Journal


class HostProcess:
    def __init__(self, driver: Driver, settings: Settings, device: int, scratch: Path) -> None:
        self._timeout, self._journal, self._recorder = settings.case_timeout, Journal(), CrashRecorder()
        self._output, self._dropped = b"", 0
        requests, self._requests = os.pipe()
        self._replies, replies = os.pipe()
        self._printed, printed = os.pipe()
        host = Host(driver, settings, device, self._journal, scratch)
        self._process = Fork(
            lambda: _serve(host, self._recorder, requests, replies), printed, (requests, replies)
        )
        for childs_end in (requests, replies, printed):
            os.close(childs_end)
        os.set_blocking(self._printed, False)
        self.alive = True
        self.starting = True
        """It has not yet shown that it can make an instance and find the device."""

    def ask(self, method: str, **arguments: Any) -> Any:
        self.send(method, **arguments)
        return self.receive()

    def send(self, method: str, **arguments: Any) -> None:
        # If it is dead, `receive` finds out how it died.
        with contextlib.suppress(BrokenPipeError):
            os.write(self._requests, json.dumps([method, arguments]).encode() + b"\n")

    def receive(self) -> Any:
        try:
            reply = json.loads(self._read_line())
        except ValueError:
            raise self._died(hung=False) from None
        if "setup_error" in reply:
            raise SetupError(reply["setup_error"])
        if "bug" in reply:
            raise RuntimeError(reply["bug"])
        return reply["value"]

    def take_output(self) -> str:
        """What was printed since this was last asked."""
        text, half = self._output, _KEPT_OUTPUT // 2
        if self._dropped:
            text = text[:half] + f"\n[{self._dropped} bytes left out]\n".encode() + text[half:]
        self._output, self._dropped = b"", 0
        return printable(text) if text else ""

    def stop(self, grace: float = 0) -> None:
        if self.alive:
            self.alive = False
            os.close(self._requests)
            self._process.wait(grace)
            self._process.kill()
            self._drain()
            os.close(self._replies)
            os.close(self._printed)

    def _read_line(self) -> bytes:
        line, deadline = b"", time.monotonic() + self._timeout
        while not line.endswith(b"\n"):
            left = deadline - time.monotonic()
            if left <= 0:
                raise self._died(hung=True)
            # Wake now and then: a child of the driver can keep the pipes open after the host's death.
            ready = select.select([self._replies, self._printed, _REQUESTS], [], [], min(left, 0.2))[0]
            if _REQUESTS in ready:
                raise ClientGone
            if self._printed in ready:
                self._drain()
            if self._replies in ready:
                chunk = os.read(self._replies, 1 << 20)
                if not chunk:
                    raise self._died(hung=False)
                line += chunk
            elif self._process.wait(0) is not None:
                raise self._died(hung=False)
        return line

    def _drain(self) -> None:
        try:
            self._output += os.read(self._printed, 1 << 20)
        except BlockingIOError:
            return
        if (excess := len(self._output) - _KEPT_OUTPUT) > 0:
            self._output = self._output[: _KEPT_OUTPUT // 2] + self._output[-_KEPT_OUTPUT // 2 :]
            self._dropped += excess

    def _died(self, hung: bool) -> HostDied:
        exit_code = self._process.wait(0 if hung else 5)
        if exit_code is None:
            self._process.ask_where_it_is()
        self.stop()
        return HostDied(exit_code, self._recorder.read(), self._journal)


def _serve(host: Host, recorder: CrashRecorder, requests: int, replies: int) -> None:
    recorder.arm(describe_access)
    with open(requests, "rb") as lines, open(replies, "wb") as answers:
        for line in lines:
            method, arguments = json.loads(line)
            try:
                reply = json.dumps({"value": getattr(host, method)(**arguments)})
            except SetupError as error:
                reply = json.dumps({"setup_error": str(error)})
            except Exception:
                reply = json.dumps({"bug": traceback.format_exc()})
            answers.write(reply.encode() + b"\n")
            answers.flush()
    host.close()
    recorder.disarm()
    exit_as_c_does()
