"""The resources and state of the calling process and its threads."""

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
from vkverdict.system.windows.dlls import THIS_PROCESS, declare, kernel32, legacy_crt, ntdll, ucrt
from vkverdict.system.windows.memory import GuardedPages, regions_from

_EVERY_PROCESS, _EVERY_HANDLE, _TOO_SMALL = 5, 64, 0xC0000004
_HANDLES_START, _HANDLE = 16, struct.Struct("=8xQ24x")
# SYSTEM_PROCESS_INFORMATION: offset of the next entry, thread count, id. Then each thread's id and state.
_PROCESS, _THREAD = struct.Struct("=II72xQ168x"), struct.Struct("=48xQ12xI8x")
_WAITING, _BUSY = 5, 4
_kernel32_with_gil = ctypes.PyDLL("kernel32")
declare(_kernel32_with_gil, "HeapWalk", c_int, c_void_p, c_void_p)


class _HeapEntry(ctypes.Structure):
    _fields_ = (
        ("data", c_void_p),
        ("size", c_uint32),
        ("overhead_and_region", c_uint8 * 2),
        ("flags", c_uint16),
        ("details", c_size_t * 3),
    )


def threads_and_descriptors() -> dict[str, int]:
    """A handle counts as a descriptor."""
    return {"descriptors": _handles(), "threads": len(_thread_states())}


def resources_held() -> dict[str, int]:
    """The amount of each resource, keyed by its unit."""
    allocations, size = set(), 0
    for region in regions_from(0):
        if not region.is_free:
            allocations.add(region.allocation)
            size += region.size
    held = threads_and_descriptors() | {"mappings": len(allocations)}
    del allocations  # It would count as heap.
    heaps = {kernel32.GetProcessHeap(), ucrt._get_heap_handle(), legacy_crt._get_heap_handle()}
    return held | {"pages of address space": size // PAGE, "bytes of heap": sum(map(_bytes_in, heaps))}


def is_asleep(native_id: int) -> bool:
    """Whether the thread is blocked, and not just waiting for a CPU. False if it has ended."""
    return _thread_states().get(native_id) == _WAITING


def usable_cores() -> int:
    own, machines = c_size_t(), c_size_t()
    kernel32.GetProcessAffinityMask(THIS_PROCESS, ctypes.byref(own), ctypes.byref(machines))
    return own.value.bit_count() or os.cpu_count() or 1


def is_being_debugged() -> bool:
    return bool(kernel32.IsDebuggerPresent())


def on_termination(handler: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
    """For Ctrl-Break, which CI systems send to end a job."""
    return on_signals([signal.SIGBREAK], handler)


def _handles() -> int:
    kernel32.GetProcessHandleCount(c_void_p(THIS_PROCESS), ctypes.byref(count := c_uint32()))
    if count.value:
        return count.value
    # Wine keeps no count, but its list of every process's handles is short.
    listing = _system_information(_EVERY_HANDLE)
    entries = listing[_HANDLES_START:][: struct.unpack_from("Q", listing)[0] * _HANDLE.size]
    return operator.countOf(_HANDLE.iter_unpack(entries), (os.getpid(),))


def _thread_states() -> dict[int, int]:
    listing, start = _system_information(_EVERY_PROCESS), 0
    while True:
        step, threads, process = _PROCESS.unpack_from(listing, start)
        if process == os.getpid() or not step:
            return dict(_THREAD.iter_unpack(listing[start + _PROCESS.size :][: threads * _THREAD.size]))
        start += step


def _system_information(kind: int) -> memoryview:
    # Not on the heap, which is being measured.
    room = GuardedPages(1 << 20)
    while status := ntdll.NtQuerySystemInformation(kind, c_void_p(room.address), room.size, None):
        if status & 0xFFFFFFFF != _TOO_SMALL:
            raise OSError(f"NtQuerySystemInformation gave {status & 0xFFFFFFFF:#x}")
        room = GuardedPages(2 * room.size)
    return room.bytes


def _bytes_in(heap: int) -> int:
    """No line of Python runs while the heap is locked: another thread could then take the GIL and wait."""
    entry, handle = _HeapEntry(), c_void_p(heap)
    steps = iter(partial(_kernel32_with_gil.HeapWalk, handle, ctypes.byref(entry)), 0)
    sizes = map(operator.attrgetter("size"), compress(repeat(entry), steps))
    are_busy = map(_BUSY.__and__, map(operator.attrgetter("flags"), repeat(entry)))
    work: list[Callable[[], int]] = [
        partial(_kernel32_with_gil.HeapLock, handle),
        partial(sum, compress(sizes, are_busy)),
        partial(_kernel32_with_gil.HeapUnlock, handle),
    ]
    return list(map(operator.call, work))[1]


def reset_inherited_state() -> None:
    """On Windows, no inherited state can break a run."""
