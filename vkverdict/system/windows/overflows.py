"""Pauses a thread whose stack has overflowed, and so cannot run Python, until another thread reports it."""

import ctypes
import struct
import sys
from ctypes import c_size_t, c_void_p

from vkverdict.system.portable import PAGE
from vkverdict.system.windows.dlls import address_of, kernel32
from vkverdict.system.windows.memory import GuardedPages, protect

STACK_OVERFLOW = 0xC00000FD
_HOLD_MS = 20_000
_EXECUTE_AND_READ = 0x20


class Overflows:
    def __init__(self) -> None:
        self.exception_pointers = c_size_t()
        """0 until a thread is held."""
        if "AMD64" in sys.version:
            self._page, code = GuardedPages(PAGE), _handler(ctypes.addressof(self.exception_pointers))
            self._page.bytes[: len(code)] = code
            protect(self._page.address, PAGE, _EXECUTE_AND_READ)
            kernel32.AddVectoredExceptionHandler(True, c_void_p(self._page.address))


def _handler(place: int) -> bytes:
    hold = (
        (b"\x48\xb8" + struct.pack("Q", place))  # mov rax, place
        + b"\x48\x89\x08"  # mov [rax], rcx
        + b"\x48\x83\xec\x28"  # sub rsp, 40
        + (b"\xb9" + struct.pack("I", _HOLD_MS))  # mov ecx, _HOLD_MS
        + (b"\x48\xb8" + struct.pack("Q", address_of(kernel32.Sleep)))  # mov rax, Sleep
        + b"\xff\xd0"  # call rax
        + b"\x48\x83\xc4\x28"  # add rsp, 40
    )
    return (
        b"\x48\x8b\x01"  # mov rax, [rcx]
        + (b"\x81\x38" + struct.pack("I", STACK_OVERFLOW))  # cmp dword [rax], STACK_OVERFLOW
        + bytes([0x75, len(hold)])  # jne past the hold
        + hold
        + b"\x31\xc0\xc3"  # return EXCEPTION_CONTINUE_SEARCH
    )
