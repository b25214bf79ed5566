"""What the calling process and its threads hold and may use, and who watches it."""

import contextlib
import ctypes
import operator
import os
import signal
import struct
from collections.abc import Callable
from ctypes import c_int, c_size_t, c_uint8, c_uint16, c_uint32, c_void_p
from functools import partial
from itertools import compress, repeat

from vkverdict.system.portable import PAGE, on_signals
from vkverdict.system.windows.dlls import THIS_PROCESS, declare, kernel32, ntdll, older_crt, ucrt
from vkverdict.system.windows.memory import GuardedPages, regions_from

_PROCESS_INFORMATION = 5
# SYSTEM_PROCESS_INFORMATION: the way to the next, threads, id and handles. Then each thread's id and state.
_PROCESS, _THREAD = struct.Struct("=II72xQ8xI156x"), struct.Struct("=48xQ12xI8x")
_WAITING, _BUSY = 5, 4
_keeping_the_gil = ctypes.PyDLL("kernel32")
declare(_keeping_the_gil, "HeapWalk", c_int, c_void_p, c_void_p)


class _HeapEntry(ctypes.Structure):
    _fields_ = (
        ("data", c_void_p),
        ("size", c_uint32),
        ("overhead_and_region", c_uint8 * 2),
        ("flags", c_uint16),
        ("details", c_size_t * 3),
    )


def resources_held() -> dict[str, int]:
    """By what they are counted in. A handle counts as a descriptor."""
    handles, threads = _handles_and_threads()
    allocations, size = set(), 0
    for region in regions_from(0):
        if not region.is_free:
            allocations.add(region.allocation)
            size += region.size
    held = {"descriptors": handles, "threads": len(threads), "mappings": len(allocations)}
    del allocations  # It would count as heap.
    heaps = {kernel32.GetProcessHeap(), ucrt._get_heap_handle(), older_crt._get_heap_handle()}
    return held | {"pages of address space": size // PAGE, "bytes of heap": sum(map(_bytes_in, heaps))}


def is_asleep(native_id: int) -> bool:
    """It waits for something, and not merely for its turn on a busy machine. False if it has ended."""
    return _handles_and_threads()[1].get(native_id) == _WAITING


def usable_cores() -> int:
    own, machines = c_size_t(), c_size_t()
    kernel32.GetProcessAffinityMask(THIS_PROCESS, ctypes.byref(own), ctypes.byref(machines))
    return own.value.bit_count() or os.cpu_count() or 1


def is_being_debugged() -> bool:
    return bool(kernel32.IsDebuggerPresent())


def on_termination(handler: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
    """For Ctrl-Break, which CI systems send to end a job."""
    return on_signals([signal.SIGBREAK], handler)


def _handles_and_threads() -> tuple[int, dict[int, int]]:
    """The state of each thread, by its id."""
    # Not on the heap, which is being measured.
    listing = GuardedPages(1 << 20)
    while ntdll.NtQuerySystemInformation(_PROCESS_INFORMATION, c_void_p(listing.address), listing.size, None):
        listing = GuardedPages(2 * listing.size)
    start = 0
    while True:
        step, threads, process, handles = _PROCESS.unpack_from(listing.bytes, start)
        if process == os.getpid() or not step:
            first = start + _PROCESS.size
            return handles, dict(_THREAD.iter_unpack(listing.bytes[first : first + threads * _THREAD.size]))
        start += step


def _bytes_in(heap: int) -> int:
    """No line of Python runs while the heap is locked: another thread could then take the GIL and wait."""
    entry, handle = _HeapEntry(), c_void_p(heap)
    steps = iter(partial(_keeping_the_gil.HeapWalk, handle, ctypes.byref(entry)), 0)
    sizes = map(operator.attrgetter("size"), compress(repeat(entry), steps))
    are_busy = map(_BUSY.__and__, map(operator.attrgetter("flags"), repeat(entry)))
    work: list[Callable[[], int]] = [
        partial(_keeping_the_gil.HeapLock, handle),
        partial(sum, compress(sizes, are_busy)),
        partial(_keeping_the_gil.HeapUnlock, handle),
    ]
    return list(map(operator.call, work))[1]
