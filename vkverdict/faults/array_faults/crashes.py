"""Faults of count/array functions: crashes and hangs."""

import os
import time

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.raw_query import RawQuery, on_array


@on_array.kind("short-array-returns-incomplete")
def segfault_at_zero(query: RawQuery) -> int:
    """Capacity 0 dereferences a NULL pointer."""
    if query.array and not query.capacity:
        ffi.memmove(ffi.NULL, bytes(4), 4)
    return query.forward()


@on_array.kind("short-array-returns-incomplete")
def abort_at_zero(query: RawQuery) -> int:
    """Capacity 0 fails an assertion."""
    if query.array and not query.capacity:
        os.write(2, b"assertion failed: count > 0\n")
        os.abort()
    return query.forward()


@on_array.kind("null-array-gives-count")
def exit_on_garbage_count(query: RawQuery) -> int:
    """A huge incoming count is used to allocate, and the driver exits."""
    if query.capacity == vk.UINT32_MAX:
        os._exit(1)
    return query.forward()


@on_array.kind("null-array-gives-count", hangs=True)
def hang_on_garbage_count(query: RawQuery) -> int:
    """A huge incoming count makes a loop that never ends."""
    while query.capacity == vk.UINT32_MAX:
        time.sleep(1)
    return query.forward()
