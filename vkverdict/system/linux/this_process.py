"""The resources and state of the calling process and its threads."""

import contextlib
import ctypes
import os
import signal
import threading
from collections.abc import Callable
from pathlib import Path

from vkverdict.system.linux.libc import libc
from vkverdict.system.linux.sanitizers import has_sanitizer_heap
from vkverdict.system.portable import on_signals


class _HeapInfo(ctypes.Structure):
    """glibc's mallinfo2."""

    _fields_ = (
        ("arena_and_block_counts", ctypes.c_size_t * 4),
        ("mapped", ctypes.c_size_t),
        ("unused_and_fast_bins", ctypes.c_size_t * 2),
        ("in_arenas", ctypes.c_size_t),
        ("free", ctypes.c_size_t * 2),
    )


def threads_and_descriptors() -> dict[str, int]:
    return {"descriptors": len(os.listdir("/proc/self/fd")), "threads": len(os.listdir("/proc/self/task"))}


def resources_held() -> dict[str, int]:
    """The amount of each resource, keyed by its unit."""
    held = threads_and_descriptors()
    if has_sanitizer_heap():  # That heap delays the reuse of freed memory, so it always grows.
        return held
    held |= {
        "mappings": Path("/proc/self/maps").read_bytes().count(b"\n"),
        "pages of address space": int(Path("/proc/self/statm").read_text().split()[0]),
    }
    if heap_info := getattr(libc, "mallinfo2", None):
        heap_info.restype = _HeapInfo
        held["bytes of heap"] = (heap := heap_info()).mapped + heap.in_arenas
    return held


def is_asleep(native_id: int) -> bool:
    """Whether the thread is blocked, and not just waiting for a CPU. False if it has ended."""
    try:
        with open(f"/proc/self/task/{native_id}/stat", "rb") as status:
            return status.read().rpartition(b") ")[2].startswith(b"S")
    except OSError:
        return False


def usable_cores() -> int:
    return len(os.sched_getaffinity(0))


def is_being_debugged() -> bool:
    return "TracerPid:\t0\n" not in Path("/proc/self/status").read_text()


def on_termination(handler: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
    """For a request to end, as from a CI timeout or a closed terminal."""
    return on_signals([signal.SIGTERM, signal.SIGHUP], handler)


def reset_inherited_state() -> None:
    """Resets state inherited from the parent that would break the run's own processes."""
    # A pipe must not get the number of a standard stream.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(spare, True)
    os.close(spare)
    # With SIGCHLD ignored, children's exit codes are lost. A blocked signal gives no crash report.
    if (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGCHLD) is signal.SIG_IGN
    ):
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
