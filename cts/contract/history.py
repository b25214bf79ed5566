"""An answer must not depend on what was asked before."""

from typing import Any

from cts.contract.rules import rule
from vkverdict.testing import ArrayQuery, Context, expect_equal, record_answer, require
from vkverdict.testing.comparisons import Labelled
from vkverdict.testing.contract import OTHER_POISON, POISON
from vkverdict.testing.contract.arrays import Answer, comparable
from vkverdict.testing.contract.other_calls import ask_related_queries
from vkverdict.testing.display import rerun_if_displays_change

FIRST_CAPACITIES = {"null": None, "one": 1, "far-more": 256}


def content(answer: Answer) -> list[Any]:
    written = 0 if answer.call.failed else min(answer.count, answer.capacity or 0)
    result = [] if answer.call.result is None else [answer.call.result]
    count = Labelled("count", answer.count)
    return result + ([] if answer.call.failed else [count, *comparable(answer.elements(written))])


def expect_same(later: Answer, earlier: Answer, note: str) -> None:
    expect_equal(content(later), content(earlier), later.call, note)


@rule("lifetime-of-retrieved-results.results-are-invariant")
def results_are_invariant(query: ArrayQuery, platform: str) -> None:
    record_answer(query.topic(platform), query.full)
    for capacity in (None, query.total or 1):
        first = query.answered(capacity)
        for poison in (POISON, OTHER_POISON, POISON):
            note = (
                "asked again" if poison == POISON else "asked again, with other bytes in the array beforehand"
            )
            expect_same(query.ask(capacity, poison=poison), first, note)


@rule("lifetime-of-retrieved-results.first-query-needs-no-other", fresh=True)
def first_query_needs_no_other(context: Context, query: ArrayQuery, variant: str) -> None:
    if query.may_change and "Display" in query.command:
        rerun_if_displays_change(context)
    first = query.ask(FIRST_CAPACITIES[variant])
    ask_related_queries(context, query)
    query.read_full_list()
    expect_same(first, query.answered(FIRST_CAPACITIES[variant]), "as the first query on a new instance")


@rule("lifetime-of-retrieved-results.short-query-leaves-no-trace", fresh=True)
def short_query_leaves_no_trace(query: ArrayQuery) -> None:
    require(query.total, "the list is empty")
    for capacity in (None, query.total):
        before = query.answered(capacity)
        for short in sorted({0, 1, query.total - 1} - {query.total}):
            query.ask(short)
            expect_same(query.ask(capacity), before, f"after a query with room for {short}")
