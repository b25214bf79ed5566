"""The result code, and the count that comes back."""

from cts.contract.rules import answers, capacities_for, has_result, length_note, rule
from vkverdict.testing import (
    ArrayQuery,
    Context,
    expect_equal,
    expect_listed_result,
    expect_result,
    require_some,
    vk,
    warn_if_failed,
)
from vkverdict.testing.comparisons import Labelled
from vkverdict.testing.contract import layout_of
from vkverdict.testing.contract.arrays import Answer
from vkverdict.testing.contract.capacities import HUGE_CAPACITY, INCOMING_COUNTS, boundary_capacities
from vkverdict.testing.core.loader import expect_provided


def can_have_a_huge_array(query: ArrayQuery) -> bool:
    """Large elements take too long to poison, and loaders copy those with a header onto their stack."""
    return (
        not query.has_header and layout_of(query.element_type).size <= 64 and 0 < query.total < HUGE_CAPACITY
    )


def expect_count(answer: Answer, expected: int, query: ArrayQuery) -> None:
    expect_equal(
        Labelled("count", answer.count), Labelled("count", expected), answer.call, length_note(query)
    )


@rule("array-results.null-array-gives-count")
def null_array_gives_count(query: ArrayQuery, variant: str) -> None:
    total, answer = query.total, query.answered(None, incoming=INCOMING_COUNTS[variant])
    expect_count(answer, total, query)


@rule("array-results.null-array-returns-success", has_result)
def null_array_returns_success(query: ArrayQuery) -> None:
    note = length_note(query)
    for incoming in INCOMING_COUNTS.values():
        expect_result(query.ask(None, incoming=incoming).call, vk.VK_SUCCESS, note=note)


@rule("array-results.short-array-returns-incomplete", lambda row: row.can_be_incomplete)
def short_array_returns_incomplete(query: ArrayQuery, variant: str) -> None:
    short = [capacity for capacity in capacities_for(query, variant) if capacity < query.total]
    for capacity in require_some(short, "the list is too short for this capacity"):
        expect_result(query.ask(capacity).call, vk.VK_INCOMPLETE, note=length_note(query))


@rule("array-results.ample-array-returns-success", has_result)
def ample_array_returns_success(query: ArrayQuery, variant: str) -> None:
    for capacity in capacities_for(query, variant):
        expect_result(query.ask(capacity).call, vk.VK_SUCCESS, note=length_note(query))
    if variant == "far-more" and can_have_a_huge_array(query):
        call = query.ask(HUGE_CAPACITY).call
        # A driver may allocate as much as the capacity for itself.
        if call.result != vk.VK_ERROR_OUT_OF_HOST_MEMORY:
            expect_result(call, vk.VK_SUCCESS, note=length_note(query))


@rule("array-results.count-is-elements-written")
def count_is_elements_written(query: ArrayQuery, variant: str) -> None:
    for capacity, answer in answers(query, variant):
        expect_count(answer, min(query.total, capacity), query)


@rule("VkResult.returns-listed-code", has_result)
def returns_listed_code(query: ArrayQuery) -> None:
    calls = [query.ask(None).call, query.ask(64).call]
    if not any(call.failed for call in calls):
        calls += [query.ask(capacity).call for capacity in boundary_capacities(query.total)]
    for call in calls:
        # The general rule gives an array in a structure this code, also where the command does not list it.
        if not (query.inside and call.result == vk.VK_INCOMPLETE):
            expect_listed_result(call)
        warn_if_failed(call)


@rule("vkGetInstanceProcAddr.command-is-provided")
def command_is_provided(context: Context, query: ArrayQuery) -> None:
    expect_provided(context, query.caller, query.command)
