"""Faults of count/array functions: the bytes that they write."""

import itertools

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import links
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.testing.contract.chains import UNKNOWN_S_TYPE


@on_array.kind("elements-are-written")
def all_into_slot_zero(query: RawQuery) -> int:
    """The write pointer never moves."""
    items = query.items()
    if not query.array:
        return query.deliver(items)
    query.count[0] = min(query.capacity, len(items))
    for index in query.written():
        query.put(0, items[index])
    return vk.VK_INCOMPLETE if query.capacity < len(items) else vk.VK_SUCCESS


@on_array.kind("elements-are-written")
def wrong_element_size(query: RawQuery) -> int:
    """The copy's length counts half of each element's bytes."""
    memory = ffi.buffer(query.array, query.capacity * query.size) if query.array else bytearray()
    before, result = bytes(memory), query.forward()
    copied = len(query.written()) * query.size // 2
    memory[copied:] = before[copied:]
    return result


@on_array.kind("elements-are-written")
def last_element_unwritten(query: RawQuery) -> None:
    """The loop ends one early."""
    before = [bytes(query.slot(index)) for index in range(query.capacity if query.array else 0)]
    query.forward()
    for index in query.written()[-1:]:
        query.slot(index)[:] = before[index]


@on_array.kind("elements-are-written")
def last_member_unwritten(query: RawQuery) -> None:
    """The last member of each element is not written."""
    member = query.last_member()
    before = [bytes(query.slot(index))[member] for index in range(query.capacity if query.array else 0)]
    query.forward()
    for index in query.written():
        query.slot(index)[member] = before[index]


@on_array.kind("elements-match-full-list")
def short_repeats_first(query: RawQuery) -> int:
    """A short array gets the first element in every slot."""
    items = query.items()
    return query.deliver(items[:1] * len(items)) if query.is_short() else query.forward()


@on_array.kind("nothing-written-past-capacity")
def capacity_ignored(query: RawQuery) -> int:
    """The whole list is written, whatever the capacity."""
    for index, item in enumerate(query.items() if query.array else []):
        query.put(index, item)
    return query.forward()


@on_array.kind("nothing-written-past-capacity")
def overrun_by_one(query: RawQuery) -> int:
    """The loop runs while i <= capacity."""
    if query.is_short():
        query.put(query.capacity, query.items()[query.capacity])
    return query.forward()


@on_array.kind("nothing-written-past-capacity")
def writes_at_capacity_zero(query: RawQuery) -> int:
    """The first element is written before the capacity is checked."""
    if query.is_short():
        query.put(0, query.items()[0])
    return query.forward()


@on_array.kind("nothing-written-past-capacity")
def terminator_appended(query: RawQuery) -> None:
    """A zero byte follows the last element."""
    query.forward()
    if query.array:
        query.array[query.count[0] * query.size] = b"\0"


@on_array.kind("nothing-written-past-capacity")
def runs_into_guard_page(query: RawQuery) -> int:
    """Capacity 0 wraps around to a huge length."""
    if query.array and not query.capacity:
        for offset in itertools.count(0, 1024):
            ffi.memmove(ffi.cast("char *", query.array) + offset, bytes(1024), 1024)
    return query.forward()


@on_array.kind("nothing-written-before-array")
def writes_before_array(query: RawQuery) -> int:
    """The last element goes to slot count - 1, even when the count is 0."""
    if query.is_short() and not query.capacity:
        query.put(-1, query.items()[0])
    return query.forward()


@on_array.kind("nothing-written-around-count")
def count_written_too_wide(query: RawQuery) -> None:
    """The count is stored through a wider pointer."""
    query.forward()
    query.count[1] = 0


@on_array.kind("results-are-invariant")
def member_ored_into_garbage(query: RawQuery) -> None:
    """A member is built with |= and never cleared."""
    at = query.last_member().start
    before = [bytes(query.slot(index))[at + 1] for index in range(query.capacity if query.array else 0)]
    query.forward()
    for index in query.written():
        query.slot(index)[at + 1 : at + 2] = bytes([before[index] | bytes(query.slot(index))[at + 1]])


@on_array.kind("headers-are-untouched")
def stype_overwritten(query: RawQuery) -> None:
    """Each element is cleared, including its sType."""
    query.forward()
    for index in query.written():
        query.slot(index)[:4] = bytes(4)


@on_array.kind("headers-are-untouched", may_warn=True)
def pnext_overwritten(query: RawQuery) -> None:
    """Each element is overwritten as a whole, with a NULL pNext."""
    query.forward()
    for index in query.written():
        ffi.cast("VkBaseOutStructure *", query.array + index * query.size).pNext = ffi.NULL


@on_array.kind("unknown-structure-is-skipped")
def unknown_structure_filled(query: RawQuery) -> None:
    """The driver writes to every structure in the chain, even an unknown one."""
    query.forward()
    for index in query.written():
        for link in links(query.array + index * query.size):
            if link.sType == UNKNOWN_S_TYPE:
                ffi.cast("uint32_t *", link + 1)[0] = 1
