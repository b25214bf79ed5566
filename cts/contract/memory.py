"""Memory that a query must leave alone."""

from typing import Any

from cts.contract.rules import answers, has_header, length_note, rule
from vkverdict.testing import ArrayQuery, Context, expect, expect_equal, require_some
from vkverdict.testing.contract.arrays import Answer, comparable
from vkverdict.testing.contract.chains import (
    changed_headers,
    expect_headers_untouched,
    expect_unknown_untouched,
    extending_outputs,
    require_chain,
    unknown_chain,
    unknown_structure,
)
from vkverdict.testing.core.loader import loader_answered, require_in_driver


def expect_untouched(changed: list[int], where: str, answer: Answer, query: ArrayQuery) -> None:
    observed = (
        f"{len(changed)} bytes changed, at offsets {changed[0]} to {changed[-1]}" if changed else "none"
    )
    expect(not changed, f"no write {where}", observed, answer.call, length_note(query))


@rule("array-results.nothing-written-past-capacity")
def nothing_written_past_capacity(query: ArrayQuery, variant: str) -> None:
    for capacity, answer in answers(query, variant):
        for array in answer.arrays:
            expect_untouched(
                array.changed_after(), f"beyond the {len(array.raw)} bytes of {array.name}", answer, query
            )
        if query.has_header and capacity < query.total:
            # If the driver follows the pNext of an element past the capacity, it crashes in this call.
            query.ask(capacity, spare=0)


@rule("array-results.nothing-written-before-array")
def nothing_written_before_array(query: ArrayQuery) -> None:
    for _, answer in answers(query):
        for array in answer.arrays:
            expect_untouched(array.changed_before(), f"in front of {array.name}", answer, query)


@rule("array-results.nothing-written-around-count")
def nothing_written_around_count(query: ArrayQuery) -> None:
    for answer in (query.answered(None), *(answer for _, answer in answers(query))):
        counter = answer.counter
        expect_untouched(
            counter.changed_before() + counter.changed_after(), f"around {counter.name}", answer, query
        )


@rule("array-results.spare-slots-are-untouched")
def spare_slots_are_untouched(query: ArrayQuery) -> None:
    answer = query.answered(query.total + 4)
    changed = any(array.changed_after(query.total) for array in answer.arrays if array.written > query.total)
    expect(not changed, f"{query.total} slots written", f"{answer.written} slots", answer.call)


@rule(
    "valid-usage-for-structure-pointer-chains.headers-are-untouched",
    lambda row: row.inside or has_header(row),
)
def headers_are_untouched(context: Context, query: ArrayQuery) -> None:
    # Loaders clear sType in the groups that they emulate for a Vulkan 1.0 driver. That is not its fault.
    require_in_driver(context, query.command)
    asked = []
    if query.inside:
        asked += [query.answered(None), query.answered(query.total)]
        asked.append(query.answered(query.total, beside=unknown_chain(query.caller)))
    if query.has_header and query.full:
        # With nothing chained, we could not see a pNext that is overwritten with NULL. But a loader copies
        # the whole element if no structure extends it. No valid call can see that, and no driver can fix it.
        unknown = [] if loader_answered(context) else unknown_chain(query.caller)
        chains: list[Any] = [[], extending_outputs(query.caller, query.element_type) or unknown]
        asked += [query.answered(query.total, chain=chain) for chain in chains]
    for answer in require_some(asked, "the list is empty"):
        if query.has_header and not changed_headers(answer.call):
            require_chain(query.caller, extending_outputs(query.caller, query.element_type))
        expect_headers_untouched(answer.call)


@rule(
    "valid-usage-for-structure-pointer-chains.unknown-structure-is-skipped",
    lambda row: row.inside or has_header(row),
)
def unknown_structure_is_skipped(query: ArrayQuery) -> None:
    total = require_some(query.full, "the list is empty").length
    known = extending_outputs(query.caller, query.element_type) if query.has_header else []
    without = query.answered(total, chain=known)
    if query.has_header:
        answer = query.ask(total, chain=[unknown_structure(query.caller), *known])
    else:
        answer = query.ask(total, beside=[unknown_structure(query.caller)])
    expect_equal(answer.call.result, without.call.result, answer.call)
    expect_unknown_untouched(answer.call)
    for name in (*known, *(array.name for array in answer.arrays)):
        found, usual = comparable(answer.call[name]), comparable(without.call[name])
        expect_equal(found, usual, answer.call, "after or before an unknown structure")
