"""Child processes that cannot outlive the run, and the lines that pass between them and their parents."""

import contextlib
import ctypes
import importlib
import os
import resource
import select
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path
from typing import NoReturn

from vkverdict.paths import PACKAGE
from vkverdict.system.linux.libc import libc
from vkverdict.system.linux.tools import PRELOADS, without_preloads
from vkverdict.system.portable import KeptOutput, start_code

CAN_FORK = True
_PR_SET_PDEATHSIG = 1
_UNBUFFERED = 2
_PIPE_SIZE = 64 * 1024
"""A larger buffer would be mapped and unmapped for each line."""


def exit_with_c_handlers() -> NoReturn:
    """Run the libraries' exit handlers, which write coverage data and sanitizer reports."""
    libc.exit(0)
    os._exit(0)


class Channel:
    def __init__(self, reading: int, writing: int) -> None:
        self._reading, self._writing, self._received = reading, writing, b""

    def send(self, line: bytes) -> None:
        # If the other end has closed, the next receive reports that.
        rest = line + b"\n"
        with contextlib.suppress(OSError):
            while rest:
                rest = rest[os.write(self._writing, rest) :]

    def receive(self) -> bytes:
        """Empty once the other end has closed."""
        while b"\n" not in self._received:
            if not self._read_more():
                return b""
        line, _, self._received = self._received.partition(b"\n")
        return line

    def end_sending(self) -> None:
        writing, self._writing = self._writing, -1
        with contextlib.suppress(OSError):
            os.close(writing)

    def _read_more(self) -> bool:
        self._received += (chunk := os.read(self._reading, _PIPE_SIZE))
        return bool(chunk)


class Child(Channel):
    """Runs `main(channel)` of a module in a process that does not receive Ctrl-C.

    A `confined` child dies with this process, and its output is kept. `may_fork` allows a faster start.
    """

    def __init__(
        self, module: str, confined: bool, may_fork: bool = False, environment: dict[str, str] | None = None
    ) -> None:
        (requests, writing), (reading, replies), (self._printed, printed) = os.pipe(), os.pipe(), os.pipe()
        super().__init__(reading, writing)
        os.set_blocking(self._printed, False)
        self.exit_code: int | None = None
        self._output = KeptOutput()
        arguments = [module, str(requests), str(replies), str(printed) if confined else ""]
        # The descriptors and threads of a preloaded library would not survive a fork.
        is_preloaded = any(map(os.environ.get, PRELOADS)) or os.path.exists("/etc/ld.so.preload")
        self.is_forked = may_fork and not (environment or is_preloaded)
        if self.is_forked:
            self.pid = os.fork() or _enter_forked(arguments)
        else:
            started = subprocess.Popen(
                [sys.executable, "-P", "-c", start_code(__name__), str(PACKAGE.parent), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=printed if confined else subprocess.DEVNULL,
                stderr=printed if confined else None,
                env=os.environ | (environment or {}),
                pass_fds=(requests, replies, printed),
                start_new_session=True,
            )
            # With a return code, subprocess leaves the waiting to us.
            self.pid, started.returncode = started.pid, 0
        for childs_end in (requests, replies, printed):
            os.close(childs_end)

    def receive_within(self, seconds: float, unless: Channel) -> bytes | None:
        """Empty if the child ends, None on timeout. Raises InterruptedError once `unless` is readable."""
        waiting = select.poll()  # select() takes no descriptor above 1023.
        for descriptor in (self._reading, self._printed, unless._reading):
            waiting.register(descriptor, select.POLLIN)
        deadline = time.monotonic() + seconds
        while b"\n" not in self._received:
            if (left := deadline - time.monotonic()) <= 0:
                return None
            ready = dict(waiting.poll(1000 * left))
            if unless._reading in ready:
                raise InterruptedError
            if self._printed in ready:
                self._drain()
            # A child of the driver can keep the pipes open after the host's death.
            if not self._read_more() if self._reading in ready else self.wait(0) is not None:
                return b""
        return self.receive()

    def take_output(self) -> bytes:
        """The child's output since the previous call."""
        return self._output.take()

    def wait(self, seconds: float) -> int | None:
        """The exit code, negative for a signal, or None while the process lives."""
        started = time.monotonic()
        while self.exit_code is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            if pid:
                self.exit_code = os.waitstatus_to_exitcode(status)
            elif (waited := time.monotonic() - started) >= seconds:
                break
            else:
                time.sleep(min(0.001 + waited / 4, 0.05))
        return self.exit_code

    def request_backtrace(self) -> None:
        """Make a hung process write its crash report and end."""
        os.kill(self.pid, signal.SIGQUIT)
        self.wait(1)

    def kill(self) -> None:
        """End the process and whatever it started."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        if self.exit_code is None:
            os.kill(self.pid, signal.SIGKILL)
            # A process stuck in a kernel driver may never end, so limit the wait.
            self.wait(5)
        self._drain()
        self.end_sending()
        os.close(self._reading)
        os.close(self._printed)

    def _drain(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._output.add(os.read(self._printed, 1 << 20))


class BackgroundProgram:
    """Dies with this process. It runs without the user's preloads, which are meant for the driver."""

    def __init__(self, command: list[str], environment: dict[str, str], output: Path, log: Path) -> None:
        with output.open("wb") as stdout, log.open("wb") as stderr:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                env=without_preloads() | environment,
                process_group=0,
                preexec_fn=_die_with_parent,
            )

    def is_running(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


def _die_with_parent() -> None:
    libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def _enter_forked(arguments: list[str]) -> NoReturn:
    try:
        os.setsid()
        for name in os.listdir("/proc/self/fd"):
            if int(name) > 2 and name not in arguments:
                with contextlib.suppress(OSError):
                    os.close(int(name))
        _enter(*arguments)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(70)


def _enter(module: str, requests: str, replies: str, printed: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL if printed else signal.default_int_handler)
    for descriptor in filter(None, (requests, replies, printed)):
        os.set_inheritable(int(descriptor), False)
    if printed:
        _die_with_parent()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.dup2(int(printed), 1)
        os.dup2(int(printed), 2)
        # What a driver prints just before it dies must not stay in a buffer.
        libc.setvbuf(ctypes.c_void_p.in_dll(libc, "stdout"), None, _UNBUFFERED, 0)
    importlib.import_module(module).main(Channel(int(requests), int(replies)))
