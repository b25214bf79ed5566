"""Faults of count/array functions: result codes and counts."""

from vkverdict.api import vk
from vkverdict.faults.raw_query import RawQuery, on_array


@on_array.kind("null-array-gives-count")
def null_reads_incoming_count(query: RawQuery) -> None:
    """A NULL query gives no more than the incoming count."""
    query.forward()
    query.count[0] = query.count[0] if query.array else min(query.count[0], query.capacity)


@on_array.kind("null-array-gives-count")
def null_adds_to_count(query: RawQuery) -> None:
    """A NULL query counts up from whatever the count held."""
    query.forward()
    query.count[0] = (query.count[0] + (0 if query.array else query.capacity)) % 2**32


@on_array.kind("null-array-gives-count")
def null_count_too_high(query: RawQuery) -> None:
    """A NULL query gives an upper bound."""
    query.forward()
    query.count[0] += not query.array


@on_array.kind("null-array-gives-count")
def null_count_too_low(query: RawQuery) -> None:
    """A NULL query misses the last element."""
    query.forward()
    query.count[0] -= not query.array and query.count[0] > 0


@on_array.kind("null-array-gives-count")
def null_count_unwritten(query: RawQuery) -> int:
    """A NULL query does not write the count."""
    return query.forward() if query.array else vk.VK_SUCCESS


@on_array.kind("null-array-gives-count")
def null_needs_zero_count(query: RawQuery) -> int:
    """A NULL query is recognised only when the count is zero on input."""
    return query.forward() if query.array or not query.capacity else vk.VK_SUCCESS


@on_array.kind("null-array-returns-success")
def null_says_incomplete(query: RawQuery) -> int:
    """A NULL query compares the incoming count with the total."""
    result = query.forward()
    return vk.VK_INCOMPLETE if not query.array and query.capacity < query.count[0] else result


@on_array.kind("short-array-returns-incomplete")
def short_says_success(query: RawQuery) -> int:
    """VK_INCOMPLETE is never returned."""
    return min(query.forward(), vk.VK_SUCCESS)


@on_array.kind("short-array-returns-incomplete")
def zero_says_success(query: RawQuery) -> int:
    """Capacity 0 returns early with VK_SUCCESS."""
    return vk.VK_SUCCESS if query.array and not query.capacity else query.forward()


@on_array.kind("short-array-returns-incomplete")
def one_short_says_success(query: RawQuery) -> int:
    """The test for a short array is off by one."""
    result = query.forward()
    return vk.VK_SUCCESS if query.array and query.capacity == query.total() - 1 else result


@on_array.kind("short-array-returns-incomplete")
def capacity_two_says_success(query: RawQuery) -> int:
    """One capacity in the middle takes another code path, which returns VK_SUCCESS."""
    result = query.forward()
    return vk.VK_SUCCESS if query.capacity == 2 else result


@on_array.kind("short-array-returns-incomplete")
def short_says_out_of_memory(query: RawQuery) -> int:
    """A short array is treated as an error."""
    return vk.VK_ERROR_OUT_OF_HOST_MEMORY if query.is_short() else query.forward()


@on_array.kind("ample-array-returns-success")
def exact_says_incomplete(query: RawQuery) -> int:
    """A full array is treated as a short one."""
    result = query.forward()
    return vk.VK_INCOMPLETE if query.array and query.capacity == query.total() else result


@on_array.kind("ample-array-returns-success")
def roomy_says_incomplete(query: RawQuery) -> int:
    """The capacity is compared with != and not <."""
    result = query.forward()
    return vk.VK_INCOMPLETE if query.array and query.capacity > query.total() else result


@on_array.kind("ample-array-returns-success")
def capacity_kept_in_a_byte(query: RawQuery) -> int:
    """The capacity is cut to 8 bits."""
    query.count[0] %= 256
    return query.forward()


@on_array.kind("ample-array-returns-success")
def capacity_kept_in_16_bits(query: RawQuery) -> int:
    """The capacity is cut to 16 bits."""
    query.count[0] %= 1 << 16
    return query.forward()


@on_array.kind("count-is-elements-written")
def count_not_written_back(query: RawQuery) -> None:
    """With an array, the count keeps the capacity."""
    query.forward()
    query.count[0] = query.capacity if query.array else query.count[0]


@on_array.kind("count-is-elements-written")
def count_is_total(query: RawQuery) -> None:
    """A short query writes back the total."""
    query.forward()
    query.count[0] = query.total()


@on_array.kind("count-is-elements-written")
def zero_is_a_count_query(query: RawQuery) -> int:
    """Capacity 0 is treated as a NULL query."""
    if query.capacity:
        return query.forward()
    query.count[0] = query.total()
    return vk.VK_SUCCESS


@on_array.kind("count-is-elements-written")
def short_writes_nothing(query: RawQuery) -> int:
    """Nothing is written to a short array."""
    if not query.is_short():
        return query.forward()
    query.count[0] = 0
    return vk.VK_INCOMPLETE


@on_array.kind("count-is-elements-written")
def filtered_after_cutting(query: RawQuery) -> int:
    """A hidden first entry is filtered out only after the list was cut to the capacity."""
    if not query.array or not query.capacity or query.capacity > query.total():
        return query.forward()
    query.count[0] -= 1
    return query.forward()


@on_array.kind("count-is-elements-written")
def fixed_size_table(query: RawQuery) -> int:
    """No more than two elements fit in the driver's own table."""
    query.count[0] = min(query.capacity, 2)
    return query.forward()


@on_array.kind("returns-listed-code")
def unlisted_error(query: RawQuery) -> int:
    """Every call returns an error that the command does not have."""
    return vk.VK_ERROR_FRAGMENTED_POOL


@on_array.kind("returns-listed-code")
def short_says_not_ready(query: RawQuery) -> int:
    """A short array gives a code that the command does not have."""
    return vk.VK_NOT_READY if query.forward() == vk.VK_INCOMPLETE else vk.VK_SUCCESS
