"""The calls of check() that a case's variant stands for: the C twin of testing/capacities.py."""

from vkverdict.repro.array_calls import ArrayCall
from vkverdict.repro.plan import Failure
from vkverdict.testing.contract.capacities import HUGE_CAPACITY

_LONGEST_SWEEP = 1024
CAPACITIES = {
    "zero": ["check(0);"],
    "one": ["check(1);"],
    "one-short": ["if (total() > 0)\n    check(total() - 1);"],
    "exact": ["check(total());"],
    "one-more": ["check(total() + 1);"],
    "far-more": [
        "check(2 * total() + 16);",
        "check((total() / 256 + 1) * 256); // This is 0 to a driver that keeps the capacity in a byte.",
    ],
}
_BETWEEN = (
    f"for (size_t capacity = 2; capacity + 1 < total() && capacity < {_LONGEST_SWEEP}; capacity++)\n"
    "    check(capacity);"
)
BYTE_CAPACITIES = {
    **CAPACITIES,
    "sweep": [
        "size_t sizes[] = {4, 16, HEADER_SIZE - 1, HEADER_SIZE, HEADER_SIZE + 1, HEADER_SIZE + 4,\n"
        "                  total() / 2, total() - 4};",
        "for (int i = 0; i < 8; i++)\n    if (sizes[i] < total())\n        check(sizes[i]);",
    ],
    "exact": ["check(enough());"],
    "one-more": ["check(enough() + 1);"],
    "far-more": ["check(2 * enough() + 256);"],
}
INCOMING = {"zero": "check(0);", "one": "check(1);", "huge": "check(UINT32_MAX);"}


def sweep(check: str, failure: Failure, array: ArrayCall | None) -> list[str]:
    """The name of check()'s parameter says what it takes."""
    variant = failure.case.name.rpartition(".")[2]
    if not array or "check(void)" in check:
        return ["check();"]
    if "check(size_t incoming)" in check:
        incoming = {**INCOMING, "huge": "check(SIZE_MAX);"} if array.is_bytes else INCOMING
        chosen = incoming.get(variant.rpartition("-")[2])
        return [chosen] if chosen else list(incoming.values())
    as_in_run = f"check({'NO_ARRAY' if array.capacity is None else array.capacity}); // As in the run."
    if "check(size_t first_capacity)" in check:
        return [as_in_run]
    if variant == "sweep" and not array.is_bytes:
        return [_BETWEEN, *[as_in_run] * ((array.capacity or 0) >= _LONGEST_SWEEP)]
    if array.capacity == HUGE_CAPACITY and not array.is_bytes:
        return [as_in_run]
    named = BYTE_CAPACITIES if array.is_bytes else CAPACITIES
    return named.get(variant) or [as_in_run, *(line for lines in named.values() for line in lines)]
