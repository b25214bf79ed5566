"""Child processes that cannot outlive the run, and the messages that pass between them and their parents."""

import _winapi
import contextlib
import importlib
import msvcrt
import os
import re
import signal
import struct
import subprocess
import sys
import time
from multiprocessing import connection
from typing import Any, NoReturn

from vkverdict.paths import PACKAGE
from vkverdict.system.portable import KeptOutput, start_code
from vkverdict.system.windows.crashes import ask_for_report
from vkverdict.system.windows.dlls import checked, kernel32, legacy_crt, ucrt
from vkverdict.system.windows.elevation import drop_elevation

CAN_FORK = False
_UNBUFFERED, _OLDER_FILE_SIZE = 4, 48
_OUTPUT_PIPE_SIZE = 1 << 20
_OUTPUT_POLL_SECONDS = 0.02
_EXTENDED_LIMITS, _DIE_ON_UNHANDLED_EXCEPTION, _KILL_ON_CLOSE = 9, 0x400, 0x2000


def exit_with_c_handlers() -> NoReturn:
    """Run the libraries' exit handlers and DllMain, which write coverage data."""
    ucrt.exit(0)
    os._exit(0)


class Channel:
    def __init__(self, reading: Any, writing: Any) -> None:
        self._reading, self._writing = reading, writing

    def send(self, line: bytes) -> None:
        # If the other end has closed, the next receive reports that.
        with contextlib.suppress(OSError):
            self._writing.send_bytes(line)

    def receive(self) -> bytes:
        """Empty once the other end has closed."""
        try:
            return bytes(self._reading.recv_bytes())
        except InterruptedError:
            raise KeyboardInterrupt from None
        except (OSError, EOFError):
            return b""

    def end_sending(self) -> None:
        self._writing.close()


class Child(Channel):
    """Runs `main(channel)` of a module in a process that does not receive Ctrl-C.

    A `confined` child dies with this process, and its output is kept.
    """

    is_forked = False

    def __init__(
        self, module: str, confined: bool, may_fork: bool = False, environment: dict[str, str] | None = None
    ) -> None:
        (requests, writing), (reading, replies) = connection.Pipe(False), connection.Pipe(False)
        super().__init__(reading, writing)
        self.exit_code: int | None = None
        self._output = KeptOutput()
        self._printed, printed = _winapi.CreatePipe(None, _OUTPUT_PIPE_SIZE)
        output = msvcrt.open_osfhandle(printed, os.O_NOINHERIT)
        handles = [requests.fileno(), replies.fileno()]
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        # In a virtual environment python.exe only starts the real one, which would then escape the job.
        python = getattr(sys, "_base_executable", sys.executable)
        launcher = {"__PYVENV_LAUNCHER__": sys.executable} if python != sys.executable else {}
        arguments = [str(PACKAGE.parent), module, *map(str, handles), "confined" if confined else ""]
        self._process = subprocess.Popen(
            [python, "-P", "-c", start_code(__name__), *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output if confined else subprocess.DEVNULL,
            stderr=output if confined else None,
            env=os.environ | launcher | (environment or {}),
            startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles}),
            # A new group ignores Ctrl-C, and its children inherit that.
            creationflags=0 if confined else subprocess.CREATE_NEW_PROCESS_GROUP,
        )
        self.pid, self._handle = self._process.pid, int(self._process._handle)  # type: ignore[attr-defined]
        # The child starts no process before its first message, so all its descendants are in the job.
        self._job = _job_for(self._handle, confined)
        os.close(output)
        requests.close()
        replies.close()

    def receive_within(self, seconds: float, unless: Channel) -> bytes | None:
        """Empty if the child ends, None on timeout. Raises InterruptedError once `unless` is readable."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            awaited = [self._reading, unless._reading, self._handle]
            ready = connection.wait(awaited, min(left, _OUTPUT_POLL_SECONDS))
            if unless._reading in ready:
                raise InterruptedError
            self._drain()
            if ready:
                return self.receive() if self._reading in ready else b""
        return None

    def take_output(self) -> bytes:
        """The child's output since the previous call."""
        return re.sub(rb"\r+\n", b"\n", self._output.take())

    def wait(self, seconds: float) -> int | None:
        """The exit code, which is that of the exception after a crash, or None while the process lives."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.exit_code = self._process.wait(seconds)
        return self.exit_code

    def request_backtrace(self) -> None:
        """Make a hung process write its crash report and end."""
        ask_for_report(self.pid)
        self.wait(3)

    def kill(self) -> None:
        """End the process and whatever it started."""
        kernel32.TerminateJobObject(self._job, 1)
        kernel32.TerminateProcess(self._handle, 1)
        # A process stuck in a kernel driver may never end, so limit the wait.
        self.wait(5)
        self._drain()
        self.end_sending()
        self._reading.close()
        kernel32.CloseHandle(self._printed)
        kernel32.CloseHandle(self._job)

    def _drain(self) -> None:
        with contextlib.suppress(OSError):
            if size := int(_winapi.PeekNamedPipe(self._printed)[0]):
                self._output.add(_winapi.ReadFile(self._printed, size)[0])


def _job_for(process: int, dies_with_us: bool) -> int:
    job = checked(kernel32.CreateJobObjectW(None, None))
    limits = struct.pack("16xI124x", _DIE_ON_UNHANDLED_EXCEPTION | (_KILL_ON_CLOSE if dies_with_us else 0))
    checked(kernel32.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits)))
    # This fails for a child that has already died. Waiting for its first message reports that.
    kernel32.AssignProcessToJobObject(job, process)
    return job


def _enter(module: str, requests: str, replies: str, confined: str) -> None:
    for number in (signal.SIGINT, signal.SIGBREAK):
        signal.signal(number, signal.SIG_IGN)
    for handle in (requests, replies):
        os.set_handle_inheritable(int(handle), False)
    if not confined:
        drop_elevation()
    else:
        # What a driver prints just before it dies must not stay in a buffer.
        for stream in (1, 2):
            # Python has made the stream binary, and then a failed assertion would be printed as UTF-16.
            msvcrt.setmode(stream, os.O_TEXT)
            ucrt.setvbuf(ucrt.__acrt_iob_func(stream), None, _UNBUFFERED, 0)
            legacy_crt.setvbuf(legacy_crt.__iob_func() + stream * _OLDER_FILE_SIZE, None, _UNBUFFERED, 0)
    reading = connection.PipeConnection(int(requests), writable=False)
    writing = connection.PipeConnection(int(replies), readable=False)
    importlib.import_module(module).main(Channel(reading, writing))
