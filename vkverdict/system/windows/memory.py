"""Guard pages, shared memory, and reading memory that may not be there."""

import ctypes
import mmap
import os
import weakref
from collections.abc import Iterator
from ctypes import c_size_t, c_uint32

from vkverdict.system import portable
from vkverdict.system.portable import GUARD
from vkverdict.system.windows.dlls import checked, kernel32, ucrt

_COMMIT, _RESERVE, _RELEASE, _FREE = 0x1000, 0x2000, 0x8000, 0x10000
_NO_ACCESS, _READ_ONLY, READ_WRITE, _EXECUTE_ONLY, _STACK_GUARD = 0x1, 0x2, 0x4, 0x10, 0x100


class Region(ctypes.Structure):
    """MEMORY_BASIC_INFORMATION."""

    _fields_ = (
        ("start", c_size_t),
        ("allocation", c_size_t),
        ("first_protection", c_uint32),
        ("size", c_size_t),
        ("state", c_uint32),
        ("protection", c_uint32),
        ("kind", c_uint32),
    )

    @property
    def is_readable(self) -> bool:
        return self.state == _COMMIT and not self.protection & (_NO_ACCESS | _EXECUTE_ONLY | _STACK_GUARD)

    @property
    def is_free(self) -> bool:
        return bool(self.state == _FREE)


def regions_from(address: int) -> Iterator[Region]:
    """The regions from `address` to the end of the address space."""
    while kernel32.VirtualQuery(address, ctypes.byref(region := Region()), ctypes.sizeof(Region)):
        yield region
        address = region.start + region.size


def protect(address: int, size: int, protection: int) -> int:
    """Returns the previous protection."""
    checked(kernel32.VirtualProtect(address, size, protection, ctypes.byref(before := c_uint32())))
    return before.value


class GuardedPages:
    """Writable pages between two guard regions that fault on any access."""

    def __init__(self, size: int) -> None:
        reserved = checked(kernel32.VirtualAlloc(None, size + 2 * GUARD, _RESERVE, _NO_ACCESS))
        self.size, self.address = size, reserved + GUARD
        checked(kernel32.VirtualAlloc(self.address, size, _COMMIT, READ_WRITE))
        pages = (ctypes.c_char * size).from_address(self.address)
        self.bytes = memoryview(pages).cast("B")
        weakref.finalize(pages, kernel32.VirtualFree, reserved, 0, _RELEASE).atexit = False

    def restrict(self, readable: bool) -> None:
        """Permanently makes writes fault. Unless `readable`, reads fault too."""
        protect(self.address, self.size, _READ_ONLY if readable else _NO_ACCESS)


class SharedMemory:
    """New memory, or another process's memory opened by `name`. It survives a crash of either process."""

    def __init__(self, size: int, name: str = "") -> None:
        self.name = name or f"vkverdict-{os.urandom(12).hex()}"
        self.bytes = mmap.mmap(-1, size, tagname=self.name)

    def close(self) -> None:
        self.bytes.close()


def read_c_string(address: int) -> tuple[bytes, bool]:
    """The readable bytes at `address` up to a NUL, and whether a NUL ended them."""
    return portable.read_c_string(address, read_within_page)


def read_within_page(address: int, size: int) -> bytes:
    """Empty if the read would fault."""
    region = next(regions_from(address), None)
    try:
        return ctypes.string_at(address, size) if region and region.is_readable else b""
    except OSError:  # A thread of the driver's has just freed it.
        return b""


def churn_heap() -> None:
    portable.churn_heap(ucrt)
