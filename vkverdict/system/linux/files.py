"""Locks, and files that have no name."""

import ctypes
import fcntl
import os
from pathlib import Path

from vkverdict.system.linux.libc import libc

_CLOSE_ON_EXEC = 1
read_at = os.pread


def lock_folder(folder: Path) -> int | None:
    """A descriptor that holds the lock until it is closed. BlockingIOError if another process has it."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return None  # Network file systems may have no locks.
    return descriptor


def memory_file() -> int:
    """Through the C library: conda-forge's Python and many of uv's are built without os.memfd_create."""
    if (descriptor := libc.memfd_create(b"vkverdict", _CLOSE_ON_EXEC)) < 0:
        raise OSError(number := ctypes.get_errno(), os.strerror(number))
    return int(descriptor)


def link_to_sibling(link: Path, folder: Path) -> None:
    draft = link.with_name(f".{link.name}-{os.urandom(6).hex()}")
    draft.symlink_to(folder.name, target_is_directory=True)
    draft.replace(link)
