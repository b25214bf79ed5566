"""Finds the library that a process dies in, with no compiler and no debugger.

The handler is a ctypes callback. That is not safe in a signal handler, but the process is lost anyway:
an alarm ends it if the handler hangs, and the parent then reports the death without a library.
"""

import ctypes
import mmap
import os
import signal
import sys
from collections.abc import Callable
from ctypes import c_int, c_size_t, c_void_p
from itertools import dropwhile, takewhile

from vkverdict.system.crash_reports import REPORT_SIZE, CrashReport, Location, at_call_sites, read_report
from vkverdict.system.linux.libc import libc
from vkverdict.system.linux.libraries import locate
from vkverdict.system.linux.memory import SharedMemory
from vkverdict.system.linux.symbols import is_interpreter, is_runtime

_FATAL = ("SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT", "SIGTRAP", "SIGSYS", "SIGQUIT")
_SIGINFO_ONSTACK_RESETHAND_NODEFER = 0x4 | 0x08000000 | 0x80000000 | 0x40000000
_IS_64_BIT = sys.maxsize > 1 << 32
_FAULT_ADDRESS_IN_SIGINFO = 16 if _IS_64_BIT else 12
# Offsets in ucontext_t: the program counter, and the register that leads to the return address.
_REGISTERS = {"x86_64": (168, 160), "i386": (76, 48), "aarch64": (440, 424)}
_SignalHandler = ctypes.CFUNCTYPE(None, c_int, c_void_p, c_void_p)
_ExitHandler = ctypes.CFUNCTYPE(None, c_void_p)


class _SignalAction(ctypes.Structure):
    _fields_ = (
        ("handler", _SignalHandler),
        ("mask", ctypes.c_char * 128),
        ("flags", ctypes.c_uint),
        ("restorer", c_void_p),
    )


class _SignalStack(ctypes.Structure):
    _fields_ = (("base", c_void_p), ("flags", c_int), ("size", c_size_t))


class CrashRecorder:
    """The child opens its parent's recorder by `name` and arms it. The parent reads it after a crash."""

    def __init__(self, name: str = "") -> None:
        self.memory = SharedMemory(REPORT_SIZE, name)

    def arm(self, describe_access: Callable[[int], str], this_thread: Callable[[], int | None]) -> None:
        self._describe_access, self._this_thread = describe_access, this_thread
        # The first backtrace loads the unwinder, which a handler could not do.
        _backtrace()
        self._stack = mmap.mmap(-1, 1 << 19, flags=mmap.MAP_PRIVATE)
        base = ctypes.addressof(ctypes.c_char.from_buffer(self._stack))
        libc.sigaltstack(ctypes.byref(_SignalStack(base, 0, len(self._stack))), None)
        self._handlers = _SignalHandler(self._on_signal), _ExitHandler(self._on_exit)
        action = _SignalAction(self._handlers[0], b"", _SIGINFO_ONSTACK_RESETHAND_NODEFER)
        for name in _FATAL:
            libc.sigaction(int(signal.Signals[name]), ctypes.byref(action), None)
        libc["__cxa_atexit"](self._handlers[1], None, None)

    def read(self, exit_code: int | None) -> CrashReport:
        """`exit_code` is None for a child that hung, and was asked for its backtrace."""
        report = read_report(self.memory.bytes)
        # Prefer the report's signal: the handler may have hung, and been ended by another signal.
        if exit_code is None:
            report.signal = "" if report.signal == "SIGQUIT" else report.signal
        elif exit_code < 0 and not report.signal:
            report.signal = _name_of(-exit_code)
        return report

    def _on_signal(self, number: int, info: int, context: int) -> None:
        signal.alarm(2)
        try:
            report = CrashReport(_name_of(number))
            sent_by_kernel = c_int.from_address(info + 8).value > 0
            if number in (signal.SIGSEGV, signal.SIGBUS) and sent_by_kernel:
                report.access = self._describe_access(_word(info + _FAULT_ADDRESS_IN_SIGINFO))
            self._write(report, [])
            top, can_unwind = _interrupted_at(context)
            self._write(report, top)
            if can_unwind:
                below = _foreign_frames()
                self._write(report, top + at_call_sites(below[1:] if below[:1] == top else below))
        finally:
            signal.raise_signal(number)

    def _on_exit(self, _: int) -> None:
        self._write(CrashReport(), at_call_sites(_foreign_frames()))

    def _write(self, report: CrashReport, frames: list[Location]) -> None:
        report.thread = self._this_thread()
        report.write(self.memory.bytes, frames, is_runtime)


def _name_of(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")


def _word(address: int) -> int:
    return c_size_t.from_address(address).value


def _interrupted_at(context: int) -> tuple[list[Location], bool]:
    """The innermost frame, and whether the stack can be unwound from it."""
    machine = os.uname().machine
    if not _IS_64_BIT:
        machine = "i386" if machine.endswith(("86", "86_64")) else ""
    if machine not in _REGISTERS:
        return [], True
    counter, link = (_word(context + offset) for offset in _REGISTERS[machine])
    if inside := locate(counter):
        return [inside], True
    # A call through a wild pointer: blame the caller.
    caller = locate(link if machine == "aarch64" else _word(link))
    return at_call_sites([caller] if caller else []), False


def _backtrace() -> list[int]:
    """Empty with musl, which has no unwinder."""
    addresses = (c_void_p * 96)()
    count = libc.backtrace(addresses, len(addresses)) if hasattr(libc, "backtrace") else 0
    return [address or 0 for address in addresses[:count]]


def _foreign_frames() -> list[Location]:
    """The frames between this handler and the interpreter that made the call."""
    frames = filter(None, map(locate, _backtrace()))
    foreign = dropwhile(lambda frame: is_runtime(frame.library), frames)
    return list(takewhile(lambda frame: not is_interpreter(frame.library), foreign))
