"""The ways in which a C programmer gets a count/array function wrong."""

import ctypes
import itertools
import os
import time
from collections import Counter

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import links
from vkverdict.faults.array_kinds import kind
from vkverdict.faults.raw_query import RawQuery
from vkverdict.testing.chains import UNKNOWN_S_TYPE

# A host lives for one run, so a fault may remember earlier calls here.
_seen: Counter[tuple[str, int]] = Counter()
_ticks = itertools.count()


def _remember(query: RawQuery, event: str) -> int:
    """How often this has happened before on the query's device."""
    _seen[event, query.arguments[0]] += 1
    return _seen[event, query.arguments[0]] - 1


def _written(query: RawQuery) -> range:
    return range(min(query.capacity, query.count[0]) if query.array else 0)


@kind("null-array-gives-count")
def null_reads_incoming_count(query: RawQuery) -> int:
    """A NULL query gives no more than the count that came in."""
    result = query.forward()
    query.count[0] = query.count[0] if query.array else min(query.count[0], query.capacity)
    return result


@kind("null-array-gives-count")
def null_adds_to_count(query: RawQuery) -> int:
    """A NULL query counts up from whatever the count held."""
    result = query.forward()
    query.count[0] = (query.count[0] + (0 if query.array else query.capacity)) % 2**32
    return result


@kind("null-array-gives-count")
def null_count_too_high(query: RawQuery) -> int:
    """A NULL query gives an upper bound."""
    result = query.forward()
    query.count[0] += not query.array
    return result


@kind("null-array-gives-count")
def null_count_too_low(query: RawQuery) -> int:
    """A NULL query misses the last element."""
    result = query.forward()
    query.count[0] -= not query.array and query.count[0] > 0
    return result


@kind("null-array-gives-count")
def null_count_unwritten(query: RawQuery) -> int:
    """A NULL query leaves the count alone."""
    return query.forward() if query.array else vk.VK_SUCCESS


@kind("null-array-gives-count")
def null_needs_zero_count(query: RawQuery) -> int:
    """A NULL query is recognised only when the count comes in as zero."""
    return query.forward() if query.array or not query.capacity else vk.VK_SUCCESS


@kind("null-array-returns-success")
def null_says_incomplete(query: RawQuery) -> int:
    """A NULL query compares the incoming count with the total."""
    result = query.forward()
    return vk.VK_INCOMPLETE if not query.array and query.capacity < query.count[0] else result


@kind("short-array-returns-incomplete")
def short_says_success(query: RawQuery) -> int:
    """VK_INCOMPLETE is never returned."""
    return min(query.forward(), vk.VK_SUCCESS)


@kind("short-array-returns-incomplete")
def zero_says_success(query: RawQuery) -> int:
    """Capacity 0 returns early with VK_SUCCESS."""
    return vk.VK_SUCCESS if query.array and not query.capacity else query.forward()


@kind("short-array-returns-incomplete")
def one_short_says_success(query: RawQuery) -> int:
    """The test for a short array is off by one."""
    result = query.forward()
    return vk.VK_SUCCESS if query.array and query.capacity == query.total() - 1 else result


@kind("short-array-returns-incomplete")
def capacity_two_says_success(query: RawQuery) -> int:
    """One capacity in the middle takes another path."""
    result = query.forward()
    return vk.VK_SUCCESS if query.capacity == 2 else result


@kind("short-array-returns-incomplete")
def short_says_out_of_memory(query: RawQuery) -> int:
    """A short array is taken for an error."""
    return vk.VK_ERROR_OUT_OF_HOST_MEMORY if query.is_short() else query.forward()


@kind("ample-array-returns-success")
def exact_says_incomplete(query: RawQuery) -> int:
    """A full array is taken for a short one."""
    result = query.forward()
    return vk.VK_INCOMPLETE if query.array and query.capacity == query.total() else result


@kind("ample-array-returns-success")
def roomy_says_incomplete(query: RawQuery) -> int:
    """The capacity is compared with != and not <."""
    result = query.forward()
    return vk.VK_INCOMPLETE if query.array and query.capacity > query.total() else result


@kind("ample-array-returns-success")
def capacity_kept_in_a_byte(query: RawQuery) -> int:
    """The capacity is cut to 8 bits."""
    query.count[0] %= 256
    return query.forward()


@kind("ample-array-returns-success")
def capacity_kept_in_16_bits(query: RawQuery) -> int:
    """The capacity is cut to 16 bits."""
    query.count[0] %= 1 << 16
    return query.forward()


@kind("count-is-elements-written")
def count_not_written_back(query: RawQuery) -> int:
    """With an array, the count keeps the capacity."""
    result = query.forward()
    query.count[0] = query.capacity if query.array else query.count[0]
    return result


@kind("count-is-elements-written")
def count_is_total(query: RawQuery) -> int:
    """A short query writes back the total."""
    result = query.forward()
    query.count[0] = query.total()
    return result


@kind("count-is-elements-written")
def zero_is_a_count_query(query: RawQuery) -> int:
    """Capacity 0 is taken for a NULL query."""
    if query.capacity:
        return query.forward()
    query.count[0] = query.total()
    return vk.VK_SUCCESS


@kind("count-is-elements-written")
def short_writes_nothing(query: RawQuery) -> int:
    """A short array is refused whole."""
    if not query.is_short():
        return query.forward()
    query.count[0] = 0
    return vk.VK_INCOMPLETE


@kind("count-is-elements-written")
def filtered_after_cutting(query: RawQuery) -> int:
    """A hidden first entry is filtered out only after the list was cut to the capacity."""
    if not query.array or not query.capacity or query.capacity > query.total():
        return query.forward()
    query.count[0] -= 1
    return query.forward()


@kind("count-is-elements-written")
def fixed_size_table(query: RawQuery) -> int:
    """No more than two elements fit in the driver's own table."""
    query.count[0] = min(query.capacity, 2)
    return query.forward()


@kind("elements-are-written")
def all_into_slot_zero(query: RawQuery) -> int:
    """The write pointer never moves."""
    items = query.items()
    if not query.array:
        return query.deliver(items)
    query.count[0] = min(query.capacity, len(items))
    for index in _written(query):
        query.put(0, items[index])
    return vk.VK_INCOMPLETE if query.capacity < len(items) else vk.VK_SUCCESS


@kind("elements-are-written")
def wrong_element_size(query: RawQuery) -> int:
    """The copy's length counts half of each element's bytes."""
    memory = ffi.buffer(query.array, query.capacity * query.size) if query.array else bytearray()
    before, result = bytes(memory), query.forward()
    copied = len(_written(query)) * query.size // 2
    memory[copied:] = before[copied:]
    return result


@kind("elements-are-written")
def last_element_unwritten(query: RawQuery) -> int:
    """The loop ends one early."""
    before = [bytes(query.slot(index)) for index in range(query.capacity if query.array else 0)]
    result = query.forward()
    for index in _written(query)[-1:]:
        query.slot(index)[:] = before[index]
    return result


@kind("elements-are-written")
def last_member_unwritten(query: RawQuery) -> int:
    """One member is forgotten."""
    member = query.last_member()
    before = [bytes(query.slot(index))[member] for index in range(query.capacity if query.array else 0)]
    result = query.forward()
    for index in _written(query):
        query.slot(index)[member] = before[index]
    return result


@kind("elements-match-full-list")
def short_repeats_first(query: RawQuery) -> int:
    """A short array gets the first element in every slot."""
    items = query.items()
    return query.deliver(items[:1] * len(items)) if query.is_short() else query.forward()


@kind("nothing-written-past-capacity")
def capacity_ignored(query: RawQuery) -> int:
    """The whole list is written, whatever the capacity."""
    for index, item in enumerate(query.items() if query.array else []):
        query.put(index, item)
    return query.forward()


@kind("nothing-written-past-capacity")
def overrun_by_one(query: RawQuery) -> int:
    """The loop runs while i <= capacity."""
    if query.is_short():
        query.put(query.capacity, query.items()[query.capacity])
    return query.forward()


@kind("nothing-written-past-capacity")
def writes_at_capacity_zero(query: RawQuery) -> int:
    """The first element is written before the capacity is looked at."""
    if query.is_short():
        query.put(0, query.items()[0])
    return query.forward()


@kind("nothing-written-past-capacity")
def terminator_appended(query: RawQuery) -> int:
    """A zero byte follows the last element."""
    result = query.forward()
    if query.array:
        query.array[query.count[0] * query.size] = b"\0"
    return result


@kind("nothing-written-past-capacity")
def runs_into_guard_page(query: RawQuery) -> int:
    """Capacity 0 wraps round to a huge length."""
    if query.array and not query.capacity:
        for offset in itertools.count(0, 1024):
            ctypes.memset(int(ffi.cast("uintptr_t", query.array)) + offset, 0, 1024)
    return query.forward()


@kind("nothing-written-before-array")
def writes_before_array(query: RawQuery) -> int:
    """The last element goes to slot count - 1, even when the count is 0."""
    if query.is_short() and not query.capacity:
        query.put(-1, query.items()[0])
    return query.forward()


@kind("nothing-written-around-count")
def count_written_too_wide(query: RawQuery) -> int:
    """The count is stored through a wider pointer."""
    result = query.forward()
    query.count[1] = 0
    return result


@kind("results-are-invariant")
def order_rotates(query: RawQuery) -> int:
    """Each call starts one further round the list."""
    items = query.items()
    start = next(_ticks) % len(items) if items and query.array else 0
    return query.deliver(items[start:] + items[:start])


@kind("results-are-invariant")
def member_ored_into_garbage(query: RawQuery) -> int:
    """A member is built with |= and never cleared."""
    at = query.last_member().start
    before = [bytes(query.slot(index))[at + 1] for index in range(query.capacity if query.array else 0)]
    result = query.forward()
    for index in _written(query):
        query.slot(index)[at + 1 : at + 2] = bytes([before[index] | bytes(query.slot(index))[at + 1]])
    return result


@kind("first-query-needs-no-other")
def needs_count_query_first(query: RawQuery) -> int:
    """The list is built by the NULL query, and empty until then."""
    if not query.array:
        _remember(query, "counted")
    return query.forward() if _seen["counted", query.arguments[0]] else query.deliver([])


@kind("first-query-needs-no-other")
def first_count_is_zero(query: RawQuery) -> int:
    """The count is taken before the list is built."""
    return query.forward() if _remember(query, "asked") or query.array else query.deliver([])


@kind("short-query-leaves-no-trace")
def short_query_shrinks_next(query: RawQuery) -> int:
    """A short query's count is kept, and given to the next NULL query."""
    if query.is_short():
        _seen["kept", query.arguments[0]] = query.capacity + 1
    elif kept := _seen.pop(("kept", query.arguments[0]), 0):
        return query.forward() if query.array else query.deliver(query.items()[: kept - 1])
    return query.forward()


@kind("short-query-leaves-no-trace")
def resumes_after_short_query(query: RawQuery) -> int:
    """The call after a short one goes on where that one stopped."""
    start, items = _seen.pop(("cursor", query.arguments[0]), 0), query.items()
    if query.is_short():
        _seen["cursor", query.arguments[0]] = query.capacity
    return query.deliver(items[start:] + items[:start])


@kind("returns-listed-code")
def unlisted_error(query: RawQuery) -> int:
    """Every call returns an error that the command does not have."""
    return vk.VK_ERROR_FRAGMENTED_POOL


@kind("returns-listed-code")
def short_says_not_ready(query: RawQuery) -> int:
    """A short array gives a code that the command does not have."""
    return vk.VK_NOT_READY if query.forward() == vk.VK_INCOMPLETE else vk.VK_SUCCESS


@kind("headers-are-untouched")
def stype_overwritten(query: RawQuery) -> int:
    """Each element is cleared as far as its sType."""
    result = query.forward()
    for index in _written(query):
        query.slot(index)[:4] = bytes(4)
    return result


@kind("headers-are-untouched")
def pnext_overwritten(query: RawQuery) -> int:
    """Each element is assigned whole, with a NULL pNext."""
    result = query.forward()
    for index in _written(query):
        ffi.cast("VkBaseOutStructure *", query.array + index * query.size).pNext = ffi.NULL
    return result


@kind("unknown-structure-is-skipped")
def unknown_structure_filled(query: RawQuery) -> int:
    """Whatever is in the chain is written to."""
    result = query.forward()
    for index in _written(query):
        for link in links(query.array + index * query.size):
            if link.sType == UNKNOWN_S_TYPE:
                ffi.cast("uint32_t *", link + 1)[0] = 1
    return result


@kind("short-array-returns-incomplete")
def segfault_at_zero(query: RawQuery) -> int:
    """Capacity 0 follows a NULL pointer."""
    if query.array and not query.capacity:
        ctypes.memset(0, 0, 4)
    return query.forward()


@kind("short-array-returns-incomplete")
def abort_at_zero(query: RawQuery) -> int:
    """Capacity 0 trips an assertion."""
    if query.array and not query.capacity:
        os.write(2, b"assertion failed: count > 0\n")
        os.abort()
    return query.forward()


@kind("null-array-gives-count")
def exit_on_garbage_count(query: RawQuery) -> int:
    """A huge incoming count is used to allocate, and the driver exits."""
    if query.capacity == vk.UINT32_MAX:
        os._exit(1)
    return query.forward()


@kind("null-array-gives-count", hangs=True)
def hang_on_garbage_count(query: RawQuery) -> int:
    """A huge incoming count makes a loop that never ends."""
    while query.capacity == vk.UINT32_MAX:
        time.sleep(1)
    return query.forward()


ONE_FOR_EACH_RULE = (
    "null-count-too-high",
    "short-says-success",
    "count-not-written-back",
    "writes-at-capacity-zero",
)
"""Enough to fail each rule that a command's own page restates. A command with no result needs no second."""
