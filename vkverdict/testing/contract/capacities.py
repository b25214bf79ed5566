"""The capacities and incoming counts that the catalogue's variants stand for."""

from vkverdict.api import vk

INCOMING_COUNTS = {"count-zero": 0, "count-one": 1, "count-huge": vk.UINT32_MAX}
HUGE_CAPACITY = 1 << 16
"""This is 0 to a driver that keeps the capacity in 16 bits."""
_SWEEP_STEPS = 24


def capacities(variant: str, total: int) -> list[int]:
    named = {
        "zero": [0],
        "one": [1],
        "one-short": [total - 1] if total else [],
        "exact": [total],
        "one-more": [total + 1],
        # The second is 0 to a driver that keeps the capacity in a byte.
        "far-more": [2 * total + 16, (total // 256 + 1) * 256],
    }
    return _sweep(total) if variant == "sweep" else named[variant]


def boundary_capacities(total: int) -> list[int]:
    variants = ("zero", "one", "one-short", "exact", "one-more", "far-more")
    return sorted({capacity for variant in variants for capacity in capacities(variant, total)})


def _sweep(total: int) -> list[int]:
    """Every capacity from 2 to total - 2. For a long list, the low ones and those near powers of two."""
    between = range(2, total - 1)
    if len(between) <= _SWEEP_STEPS:
        return list(between)
    edges = {(1 << power) + step for power in range(total.bit_length()) for step in (-1, 0, 1)}
    return sorted({*between[:8], total // 2, total - 2, *(edge for edge in edges if edge in between)})
