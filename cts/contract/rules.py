"""The contract that the other modules here add their rules to, and the rows that each rule fits."""

from collections.abc import Callable, Iterator

from vkverdict.testing import ArrayQuery, require_some
from vkverdict.testing.contract import kinds_within
from vkverdict.testing.contract.arrays import Answer
from vkverdict.testing.contract.capacities import boundary_capacities, capacities
from vkverdict.testing.contract.chains import has_s_type
from vkverdict.testing.contract.rows import Contract, Row

ARRAY_CONTRACT = Contract()
rule = ARRAY_CONTRACT.rule


def has_result(row: Row) -> bool:
    return row.has_result


def has_header(row: Row) -> bool:
    return any(map(has_s_type, row.element_types))


def contains(kind: str) -> Callable[[Row], bool]:
    return lambda row: any(kind in kinds_within(name) for name in row.element_types)


def capacities_for(query: ArrayQuery, variant: str) -> list[int]:
    found = capacities(variant, query.total) if variant else boundary_capacities(query.total)
    return require_some(found, "the list is too short for this capacity")


def answers(query: ArrayQuery, variant: str = "") -> Iterator[tuple[int, Answer]]:
    """Each capacity of the variant, or every boundary, with the driver's answer."""
    return ((capacity, query.answered(capacity)) for capacity in capacities_for(query, variant))


def length_note(query: ArrayQuery) -> str:
    return "1 element exists" if len(query.full) == 1 else f"{len(query.full)} elements exist"
