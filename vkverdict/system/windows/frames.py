"""Walks a stack by the unwind tables that every 64-bit DLL has, with no debugger and no symbols."""

import ctypes
import os
import re
import sys
from ctypes import byref, c_size_t, c_void_p
from itertools import dropwhile, takewhile

from vkverdict.system.crash_reports import Location, at_call_sites
from vkverdict.system.windows.dlls import kernel32, ntdll
from vkverdict.system.windows.libraries import locate
from vkverdict.system.windows.memory import read_within_page

_IS_ARM = "ARM64" in sys.version
# Offsets in CONTEXT, and the flags that ask for the control and integer registers.
_FLAGS, _STACK_POINTER, _COUNTER, _WANTED = (
    (0, 0x100, 0x108, 0x400003) if _IS_ARM else (0x30, 0x98, 0xF8, 0x100003)
)
_ARM_LINK = 0xF8
_CONTEXT_SIZE = 0x390 if _IS_ARM else 0x4D0
_SUSPEND_AND_GET_CONTEXT = 0xA
_DEEPEST = 96
_INTERPRETER = re.compile(r"python|libffi|_ctypes|_cffi_backend|^$", re.IGNORECASE)
_SYSTEM = re.compile(
    r"(ntdll|kernel32|kernelbase|ucrtbased?|msvcrt|(vcruntime|msvcp)\w+|lib(winpthread|gcc|stdc).*"
    # Those that show a message box.
    r"|user32|win32u|comctl32|uxtheme|gdi32(full)?|imm32|msctf|dwmapi)\.dll",
    re.IGNORECASE,
)


def is_interpreter(library: str) -> bool:
    return bool(_INTERPRETER.search(os.path.basename(library)))


def is_runtime(library: str) -> bool:
    """Whether the DLL is the interpreter's or the system's, and so not a driver, layer or loader."""
    return is_interpreter(library) or bool(_SYSTEM.fullmatch(os.path.basename(library)))


class Registers:
    """A CONTEXT of our own: empty, or a copy of the one at `source`."""

    def __init__(self, source: int = 0) -> None:
        self._buffer = ctypes.create_string_buffer(_CONTEXT_SIZE + 16)
        self.address = (ctypes.addressof(self._buffer) + 15) & ~15
        self.stack_pointer = c_size_t.from_address(self.address + _STACK_POINTER)
        self._counter = c_size_t.from_address(self.address + _COUNTER)
        if source:
            ctypes.memmove(self.address, source, _CONTEXT_SIZE)

    def frames(self) -> list[Location]:
        """The frames from here to the interpreter. After a call to a bad address, starts at the caller."""
        top, callers = locate(self._counter.value), list[Location]()
        while len(callers) < _DEEPEST and self._step_out() and (caller := locate(self._counter.value)):
            callers.append(caller)
        return _above_interpreter(([top] if top else []) + at_call_sites(callers))

    def _step_out(self) -> bool:
        base, counter = c_size_t(), self._counter.value
        if entry := ntdll.RtlLookupFunctionEntry(counter, byref(base), None):
            try:
                ntdll.RtlVirtualUnwind(
                    0, base, counter, entry, self.address, byref(c_void_p()), byref(c_void_p()), None
                )
            except OSError:  # The stack is damaged.
                return False
        # A function that calls no other has no entry.
        elif _IS_ARM:
            self._counter.value = c_size_t.from_address(self.address + _ARM_LINK).value
            return self._counter.value != counter
        else:
            self._counter.value = int.from_bytes(read_within_page(self.stack_pointer.value & ~7, 8), "little")
            self.stack_pointer.value += 8
        return True


def frames_of_thread(native_id: int) -> list[Location]:
    """Suspends the thread, and never resumes it."""
    thread, registers = kernel32.OpenThread(_SUSPEND_AND_GET_CONTEXT, False, native_id), Registers()
    ctypes.c_uint32.from_address(registers.address + _FLAGS).value = _WANTED
    kernel32.SuspendThread(thread)
    return registers.frames() if kernel32.GetThreadContext(thread, registers.address) else []


def callback_caller_frames() -> list[Location]:
    """The frames between this callback and the interpreter that made the call."""
    addresses = (c_size_t * _DEEPEST)()
    count = ntdll.RtlCaptureStackBackTrace(0, _DEEPEST, addresses, None) & 0xFFFF
    frames = filter(None, map(locate, addresses[:count]))
    return at_call_sites(_above_interpreter(list(dropwhile(lambda one: is_runtime(one.library), frames))))


def _above_interpreter(frames: list[Location]) -> list[Location]:
    return list(takewhile(lambda frame: not is_interpreter(frame.library), frames))
