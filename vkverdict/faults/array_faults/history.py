"""Faults of count/array functions: state that leaks from one call to the next."""

import itertools
from collections import Counter

from vkverdict.faults.raw_query import RawQuery, on_array

# A host process lasts for one run, so a fault may remember earlier calls here.
_seen: Counter[tuple[str, int]] = Counter()
_ticks = itertools.count()


def _remember(query: RawQuery, event: str) -> int:
    """How often this has happened before on the query's device."""
    _seen[event, query.arguments[0]] += 1
    return _seen[event, query.arguments[0]] - 1


@on_array.kind("results-are-invariant")
def order_rotates(query: RawQuery) -> int:
    """Each call rotates the list by one more element."""
    items = query.items()
    start = next(_ticks) % len(items) if items and query.array else 0
    return query.deliver(items[start:] + items[:start])


@on_array.kind("first-query-needs-no-other")
def needs_count_query_first(query: RawQuery) -> int:
    """The list is built by the NULL query, and empty until then."""
    if not query.array:
        _remember(query, "counted")
    return query.forward() if _seen["counted", query.arguments[0]] else query.deliver([])


@on_array.kind("first-query-needs-no-other")
def first_count_is_zero(query: RawQuery) -> int:
    """The count is taken before the list is built."""
    return query.forward() if _remember(query, "asked") or query.array else query.deliver([])


@on_array.kind("short-query-leaves-no-trace")
def short_query_shrinks_next(query: RawQuery) -> int:
    """A short query's count is kept, and given to the next NULL query."""
    if query.is_short():
        _seen["kept", query.arguments[0]] = query.capacity + 1
    elif kept := _seen.pop(("kept", query.arguments[0]), 0):
        return query.forward() if query.array else query.deliver(query.items()[: kept - 1])
    return query.forward()


@on_array.kind("short-query-leaves-no-trace")
def resumes_after_short_query(query: RawQuery) -> int:
    """The call after a short one continues where that one stopped."""
    start, items = _seen.pop(("cursor", query.arguments[0]), 0), query.items()
    if query.is_short():
        _seen["cursor", query.arguments[0]] = query.capacity
    return query.deliver(items[start:] + items[:start])
