"""Fills the unused stack before a call, so that a read of an uninitialised local fails every time."""

import ctypes
from typing import Any

import _cffi_backend

from vkverdict.api.c_types import ffi
from vkverdict.linux.libc import libc

STACK_DIRT = 0xA5
DIRTY_BYTES = 32 * 1024


def _copier() -> tuple[Any, Any]:
    # Passing a large structure by value makes libffi copy it onto the stack. The callee ignores it.
    backend: Any = _cffi_backend
    block = backend.new_struct_type("stack_dirt")
    backend.complete_struct_or_union(block, [("words", ffi.typeof(f"uint64_t[{DIRTY_BYTES // 8}]"), -1)])
    dirt = ffi.new(backend.new_pointer_type(block))
    ffi.buffer(dirt)[:] = bytes([STACK_DIRT]) * DIRTY_BYTES
    harmless = ctypes.cast(libc.pthread_self, ctypes.c_void_p).value
    return ffi.cast(backend.new_function_type((block,), ffi.typeof("void")), harmless), dirt[0]


_copy_onto_stack, _dirt = _copier()


def dirty_stack() -> None:
    _copy_onto_stack(_dirt)
