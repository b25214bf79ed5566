"""Locks, and files that have no name."""

import _winapi
import ctypes
import msvcrt
import os
import tempfile
from pathlib import Path

from vkverdict.system.windows.dlls import kernel32

_OPEN_ALWAYS, _HIDDEN_AND_DELETED_ON_CLOSE, _SHARING_VIOLATION = 4, 0x04000002, 32


def read_at(descriptor: int, size: int, offset: int) -> bytes:
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.read(descriptor, size)


def lock_folder(folder: Path) -> int | None:
    """A descriptor that holds the lock until it is closed. BlockingIOError if another process has it."""
    how = _winapi.GENERIC_WRITE, 0, None, _OPEN_ALWAYS, _HIDDEN_AND_DELETED_ON_CLOSE, None
    if (handle := kernel32.CreateFileW(str(folder / ".lock"), *how)) == -1:
        if ctypes.get_last_error() == _SHARING_VIOLATION:
            raise BlockingIOError
        return None
    return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)


def memory_file() -> int:
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def link_to_sibling(link: Path, folder: Path) -> None:
    """A junction, which unlike a symbolic link needs no privilege."""
    link.unlink(missing_ok=True)
    try:
        _winapi.CreateJunction(str(folder), str(link))
    except FileExistsError:
        pass  # Another run has just made it.
    except OSError:
        link.rmdir()  # Remove the empty folder that the failed call left.
