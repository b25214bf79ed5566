"""The contract for opaque bytes. `@BINARY_CONTRACT.row(...)` applies it to a command."""

from collections.abc import Iterator

from vkverdict.testing import BinaryQuery, expect, expect_equal, expect_result, require_some, vk
from vkverdict.testing.comparisons import Labelled
from vkverdict.testing.contract import OTHER_POISON, POISON
from vkverdict.testing.contract.binaries import INCOMING_SIZES, Bytes
from vkverdict.testing.contract.rows import BinaryContract, BinaryRow

BINARY_CONTRACT = BinaryContract()
rule = BINARY_CONTRACT.rule


def size_note(query: BinaryQuery) -> str:
    return f"the data has {int(query.total)} bytes"


def capacities_for(query: BinaryQuery, variant: str) -> list[int]:
    return require_some(query.capacities(variant), "the data is too short for this capacity")


def answers(query: BinaryQuery, variant: str = "") -> Iterator[Bytes]:
    return map(query.answered, capacities_for(query, variant))


def expect_none_at(offsets: list[int], expected: str, verb: str, answer: Bytes, query: BinaryQuery) -> None:
    observed = f"{len(offsets)} bytes {verb}, at offsets {offsets[0]} to {offsets[-1]}" if offsets else "none"
    expect(not offsets, expected, observed, answer.call, size_note(query))


def expect_size(answer: Bytes, expected: int, note: str) -> None:
    expect_equal(Labelled("size", answer.size), Labelled("size", expected), answer.call, note)


def can_get_nothing(row: BinaryRow) -> bool:
    return bool(row.size_rules.header) or not row.size_rules.partial


@rule("opaque-binary-data-results.null-buffer-gives-size")
def null_buffer_gives_size(query: BinaryQuery, variant: str) -> None:
    expected, answer = query.enough, query.ask(None, incoming=INCOMING_SIZES[variant])
    expect_result(answer.call, vk.VK_SUCCESS, *([vk.VK_INCOMPLETE] if query.inside else []))
    expect_size(answer, expected, size_note(query))


@rule("opaque-binary-data-results.short-buffer-is-reported")
def short_buffer_is_reported(query: BinaryQuery, variant: str) -> None:
    for capacity in capacities_for(query, variant):
        expect_result(query.result_at(capacity), query.short_result, note=size_note(query))


# Inside an element, the result also says whether the array of elements was short.
@rule("opaque-binary-data-results.ample-buffer-returns-success", lambda row: not row.inside)
def ample_buffer_returns_success(query: BinaryQuery, variant: str) -> None:
    for capacity in capacities_for(query, variant):
        expect_result(query.ask(capacity).call, vk.VK_SUCCESS, note=size_note(query))


@rule("opaque-binary-data-results.size-is-written-back")
def size_is_written_back(query: BinaryQuery, variant: str) -> None:
    for answer in answers(query, variant):
        if answer.capacity >= query.total or query.short_result == vk.VK_ERROR_NOT_ENOUGH_SPACE_KHR:
            expect_size(answer, query.total, size_note(query))
        elif query.gets_nothing(answer.capacity):
            expect_size(answer, 0, size_note(query))
        else:
            fits, observed = answer.size <= answer.capacity, f"size {answer.size}"
            expect(fits, f"size {answer.capacity} or less", observed, answer.call, size_note(query))


@rule("opaque-binary-data-results.bytes-are-written")
def bytes_are_written(query: BinaryQuery) -> None:
    for answer in answers(query):
        other = query.answered(answer.capacity, poison=OTHER_POISON)
        if answer.data and answer.size <= answer.capacity and not query.gets_nothing(answer.capacity):
            unwritten = answer.unwritten_offsets(other, query.total)
            expect_none_at(unwritten, f"{answer.size} bytes written", "left unwritten", answer, query)


@rule("opaque-binary-data-results.short-buffer-is-untouched", can_get_nothing)
def short_buffer_is_untouched(query: BinaryQuery) -> None:
    too_small = [capacity for capacity in query.capacities() if capacity and query.gets_nothing(capacity)]
    for capacity in require_some(too_small, "the data is too short for a short buffer"):
        for poison in (POISON, OTHER_POISON):
            answer = query.answered(capacity, poison=poison)
            expect_none_at(answer.changed_offsets(), "no write to the buffer", "changed", answer, query)


@rule("opaque-binary-data-results.nothing-written-outside-buffer")
def nothing_written_outside_buffer(query: BinaryQuery, variant: str) -> None:
    for answer in answers(query, variant):
        for output in (answer.buffer, answer.counter):
            changed = output.changed_before() + output.changed_after()
            expect_none_at(changed, f"no write around {output.name}", "changed", answer, query)


@rule("opaque-binary-data-results.data-is-invariant", fresh=True)
def data_is_invariant(query: BinaryQuery) -> None:
    first = query.answered(query.claimed)
    for capacity in (*query.capacities("one-short"), *query.capacities("far-more")):
        query.ask(capacity)
        later = query.answered(first.capacity)
        note = f"asked again, after a query with room for {capacity}"
        expect_size(later, first.size, note)
        expect_none_at(later.offsets_differing_from(first), "the same data", "differ", later, query)
