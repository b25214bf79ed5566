"""Legal ways to answer a count/array query that a careless test would report as faults."""

import itertools
import os
import time

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.layout import POINTER, layout_of
from vkverdict.faults.raw_query import RawQuery, on_array

_calls = itertools.count(1)


@on_array.kind()
def reversed_order(query: RawQuery) -> int:
    """The list comes in the opposite order, every time."""
    return query.deliver(query.items()[::-1])


@on_array.kind(may_warn=True)
def short_gets_the_tail(query: RawQuery) -> int:
    """A short array gets the last elements and not the first."""
    items = query.items()
    return (
        query.deliver(items[-query.capacity :] + items[: -query.capacity])
        if query.is_short()
        else query.forward()
    )


@on_array.kind(may_warn=True)
def entry_repeated(query: RawQuery) -> int:
    """The first entry is listed twice."""
    items = query.items()
    return query.deliver(items + items[:1])


@on_array.kind(may_warn=True)
def spare_slots_cleared(query: RawQuery) -> int:
    """The whole array is zeroed before it is filled."""
    for index in range(query.capacity if query.array else 0):
        query.put(index, bytes(query.size))
    return query.forward()


@on_array.kind()
def garbage_in_padding(query: RawQuery) -> int:
    """The bytes between members differ from call to call."""
    result, padding = query.forward(), set(range(query.size if query.layout.members else 0))
    for field, offset in query.layout.members.values():
        size = POINTER.size if field.pointers else layout_of(field.type).size * (field.dimensions or (1,))[0]
        padding -= set(range(offset, offset + size))
    for index, at in itertools.product(range(query.count[0] if query.array else 0), padding):
        query.array[index * query.size + at] = bytes([next(_calls) % 256])
    return result


@on_array.kind()
def count_used_as_scratch(query: RawQuery) -> int:
    """The count is zeroed first, and built up as elements are written."""
    items = query.items()
    query.count[0] = 0
    return query.deliver(items)


@on_array.kind()
def slow(query: RawQuery) -> int:
    """Each call takes a millisecond."""
    time.sleep(0.001)
    return query.forward()


@on_array.kind()
def chatty(query: RawQuery) -> int:
    """Each call prints, with colours, markup and broken UTF-8."""
    os.write(1, b"\x1b[31m<query> ]]> \xff\xfe\0\n" * 20)
    os.write(2, f"count at {ffi.cast('void *', query.count)}\n".encode())
    return query.forward()


@on_array.kind(may_warn=True)
def briefly_out_of_memory(query: RawQuery) -> int:
    """Now and then a call returns VK_ERROR_OUT_OF_HOST_MEMORY."""
    return vk.VK_ERROR_OUT_OF_HOST_MEMORY if next(_calls) % 7 == 0 else query.forward()
