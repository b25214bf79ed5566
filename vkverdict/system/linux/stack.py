"""The main thread's stack."""

import ctypes
from typing import Any

import _cffi_backend

from vkverdict.system.linux.libc import libc
from vkverdict.system.portable import STACK_POISON, STACK_POISON_SIZE

_POISON = bytes([STACK_POISON]) * STACK_POISON_SIZE
_START_OF_STACK = 25
"""The index of startstack among the fields of /proc/self/stat that follow the program's name."""


def _copier(backend: Any) -> tuple[Any, Any]:
    # Passing a large structure by value makes libffi copy it onto the stack. The callee ignores it.
    block, word = backend.new_struct_type("stack_poison"), backend.new_primitive_type("uint64_t")
    words = backend.new_array_type(backend.new_pointer_type(word), len(_POISON) // 8)
    backend.complete_struct_or_union(block, [("words", words, -1)])
    poison = backend.newp(backend.new_pointer_type(block))
    backend.buffer(poison)[:] = _POISON
    harmless = ctypes.cast(libc.pthread_self, ctypes.c_void_p).value
    return backend.cast(backend.new_function_type((block,), backend.new_void_type()), harmless), poison[0]


_copy_onto_stack, _poison = _copier(_cffi_backend)


def dirty_stack() -> None:
    """Fills the unused stack before a call, so that a read of an uninitialised local fails every time."""
    _copy_onto_stack(_poison)


def stack_range() -> range:
    """The stack addresses whose contents are invalid after a call returns."""
    with open("/proc/self/maps", "rb") as mappings:
        line = next(line for line in mappings if line.endswith(b"[stack]\n"))
    # The arguments and the environment are above the first frame, and they stay valid.
    with open("/proc/self/stat", "rb") as status:
        first_frame = status.read().rpartition(b") ")[2].split()[_START_OF_STACK]
    return range(int(line.partition(b"-")[0], 16), int(first_frame))


def long_lived_empty_string() -> int:
    """The address of the NUL that ends an environment variable, just above the stack."""
    first: int = ctypes.POINTER(ctypes.c_void_p).in_dll(libc, "environ")[0]
    return first + len(ctypes.string_at(first)) if first else 0
