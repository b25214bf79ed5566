"""The calling thread's stack."""

import ctypes
import threading
from typing import Any

import _cffi_backend

from vkverdict.system.portable import PAGE, STACK_POISON, STACK_POISON_SIZE
from vkverdict.system.windows.dlls import address_of, kernel32, ntdll, ucrt
from vkverdict.system.windows.frames import Registers
from vkverdict.system.windows.memory import regions_from

_MEMSETS_FRAME = 128
_EMPTY = ctypes.create_string_buffer(1)


def _through_cffi(function: Any, arguments: int, backend: Any = _cffi_backend) -> Any:
    """Calls through cffi, so that the function runs at the same stack depth as the driver will."""
    word = backend.new_primitive_type("uintptr_t")
    return backend.cast(
        backend.new_function_type((word,) * arguments, backend.new_void_type()), address_of(function)
    )


_capture, _memset = _through_cffi(ntdll.RtlCaptureContext, 1), _through_cffi(ucrt.memset, 3)


class _Thread(threading.local):
    def __init__(self) -> None:
        self.registers, self.committed_from = Registers(), stack_range().stop


def dirty_stack() -> None:
    """Fills the unused stack before a call, so that a read of an uninitialised local fails every time."""
    # A large argument would go by reference here, so this writes below the stack pointer instead.
    _capture(_thread.registers.address)
    start = _thread.registers.stack_pointer.value - _MEMSETS_FRAME - STACK_POISON_SIZE
    # A stack grows only when it is touched page by page.
    while _thread.committed_from > start:
        _thread.committed_from -= PAGE
        _ = ctypes.c_char.from_address(_thread.committed_from).value
    _memset(start, STACK_POISON, STACK_POISON_SIZE)


def stack_range() -> range:
    """The stack addresses whose contents are invalid after a call returns."""
    low, high = ctypes.c_size_t(), ctypes.c_size_t()
    kernel32.GetCurrentThreadStackLimits(ctypes.byref(low), ctypes.byref(high))
    return range(next(region.start for region in regions_from(low.value) if region.is_readable), high.value)


def long_lived_empty_string() -> int:
    return ctypes.addressof(_EMPTY)


_thread = _Thread()
