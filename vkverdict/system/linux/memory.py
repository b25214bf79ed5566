"""Guard pages, shared memory, and reading memory that may not be there."""

import ctypes
import mmap
import os
from functools import cache

from vkverdict.system import portable
from vkverdict.system.linux.files import memory_file
from vkverdict.system.linux.libc import libc
from vkverdict.system.portable import GUARD


class GuardedPages:
    """Writable pages between two guard regions that fault on any access."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._mapping = mmap.mmap(-1, size + 2 * GUARD, flags=mmap.MAP_PRIVATE)
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(self._mapping)) + GUARD
        self.bytes = memoryview(self._mapping)[GUARD : GUARD + size]
        for guard in (self.address - GUARD, self.address + size):
            if libc.mprotect(guard, GUARD, 0):
                raise OSError(ctypes.get_errno(), "cannot set a guard page")

    def restrict(self, readable: bool) -> None:
        """Permanently makes writes fault. Unless `readable`, reads fault too."""
        if libc.mprotect(self.address, self.size, mmap.PROT_READ if readable else 0):
            raise OSError(ctypes.get_errno(), "cannot protect a page")


class SharedMemory:
    """New memory, or another process's memory opened by `name`. It survives a crash of either process."""

    def __init__(self, size: int, name: str = "") -> None:
        self._descriptor = os.open(name, os.O_RDWR) if name else memory_file()
        os.ftruncate(self._descriptor, size)
        self.bytes, self.name = (
            mmap.mmap(self._descriptor, size),
            f"/proc/{os.getpid()}/fd/{self._descriptor}",
        )

    def close(self) -> None:
        self.bytes.close()
        os.close(self._descriptor)


def read_c_string(address: int) -> tuple[bytes, bool]:
    """The readable bytes at `address` up to a NUL, and whether a NUL ended them."""
    return portable.read_c_string(address, _read_within_page)


def churn_heap() -> None:
    portable.churn_heap(libc)


def _read_within_page(address: int, size: int) -> bytes:
    # The kernel answers EFAULT where a direct read would crash.
    reader, writer = _pipe(os.getpid())
    return os.read(reader, size) if libc.write(writer, address, size) == size else b""


@cache
def _pipe(process: int) -> tuple[int, int]:
    """A pipe for each process, since forked ones must not share it."""
    return os.pipe()
