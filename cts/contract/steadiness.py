"""Slower rules on the history of calls, for the lists that an application queries repeatedly."""

from collections import Counter

from cts.contract.history import FIRST_CAPACITIES, content, expect_same
from vkverdict.testing import (
    ArrayQuery,
    Context,
    blocked,
    in_thread,
    require,
    require_new_process,
    warn_unless,
)
from vkverdict.testing.contract.arrays import Answer
from vkverdict.testing.contract.other_calls import ask_related_queries, other_work
from vkverdict.testing.contract.rows import Contract

STEADY_CONTRACT = Contract()
rule = STEADY_CONTRACT.rule
REPEATS = 300
"""Enough to overflow an 8-bit counter."""


def stable_answer(query: ArrayQuery, capacity: int | None) -> Answer:
    first, second = query.answered(capacity), query.answered(capacity)
    if content(first) != content(second):
        blocked(
            f"{query.command} gives two different answers in a row",
            kind="unsteady-answer",
            command=query.command,
        )
    return first


def differ_by_one_entry(first: Answer, later: Answer) -> bool:
    before, after = Counter(content(first)[2:]), Counter(content(later)[2:])
    changed = max((before - after).total(), (after - before).total(), abs(first.count - later.count))
    return first.call.result == later.call.result and changed == 1


@rule("lifetime-of-retrieved-results.other-work-leaves-no-trace", fresh=True)
def other_work_leaves_no_trace(context: Context, query: ArrayQuery, variant: str) -> None:
    require(query.total, "the list is empty")
    room = query.total + 1
    before = stable_answer(query, room)
    if variant == "repetition":
        for repeat in range(1, REPEATS + 1):
            expect_same(query.ask(room), before, f"at repeat {repeat} of the same query")
        return
    for when in other_work(context, query):
        expect_same(now := query.ask(room), before, when)
        # Compare the next answer with this one, so that a failure names only the work that caused it.
        before = now if when.startswith("after") else before
    expect_same(in_thread(query.ask, room).result(), before, "on another thread")


@rule("lifetime-of-retrieved-results.first-query-of-process-needs-no-other")
def first_query_of_process_needs_no_other(context: Context, query: ArrayQuery, variant: str) -> None:
    require_new_process(context)
    capacity, note = FIRST_CAPACITIES[variant], "as the first such query of a process"
    first = query.ask(capacity)
    ask_related_queries(context, query)
    query.read_full_list()
    later = stable_answer(query, capacity)
    if query.may_change and differ_by_one_entry(first, later):
        require(not first.count, "one entry changed during the case, as after a hot-plug")
        warn_unless(first.count, content(later), content(first), first.call, note)
    else:
        expect_same(first, later, note)
