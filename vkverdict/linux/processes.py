"""Child processes that cannot outlive the run."""

import contextlib
import ctypes
import os
import resource
import signal
import time
import traceback
from collections.abc import Callable, Collection
from typing import NoReturn

from vkverdict.linux.libc import libc

_PR_SET_PDEATHSIG = 1
_UNBUFFERED = 2


def die_with_parent() -> None:
    libc.prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


def exit_as_c_does() -> NoReturn:
    """Run the libraries' exit handlers, which write coverage data and sanitizer reports."""
    libc.exit(0)
    os._exit(0)


class Fork:
    """A copy of this process that runs `job`, in a process group of its own, printing to `output`."""

    def __init__(self, job: Callable[[], None], output: int, keep_open: Collection[int]) -> None:
        self.exit_code: int | None = None
        self.pid = os.fork()
        if self.pid == 0:
            try:
                _isolate(output, keep_open)
                job()
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(70)

    def wait(self, seconds: float) -> int | None:
        """The exit code, negative for a signal, or None while the process lives."""
        deadline = time.monotonic() + seconds
        while self.exit_code is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG)
            if pid:
                self.exit_code = os.waitstatus_to_exitcode(status)
            elif time.monotonic() >= deadline:
                break
            else:
                time.sleep(0.001)
        return self.exit_code

    def ask_where_it_is(self) -> None:
        """Make a hung process write its crash report and end."""
        os.kill(self.pid, signal.SIGQUIT)
        self.wait(1)

    def kill(self) -> None:
        """End the process and whatever it started."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        if self.exit_code is None:
            os.kill(self.pid, signal.SIGKILL)
            # A process stuck in a kernel driver may never end: do not wait for ever.
            self.wait(5)


def _isolate(output: int, keep_open: Collection[int]) -> None:
    os.setpgid(0, 0)
    die_with_parent()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(output, 1)
    os.dup2(output, 2)
    for name in os.listdir("/proc/self/fd"):
        if int(name) > 2 and int(name) not in keep_open:
            with contextlib.suppress(OSError):
                os.close(int(name))
    # What a driver prints just before it dies must not stay in a buffer.
    libc.setvbuf(ctypes.c_void_p.in_dll(libc, "stdout"), None, _UNBUFFERED, 0)
