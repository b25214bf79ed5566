"""The count/array queries of the timing extensions, which fit no row of the contract.

Past timings can arrive at any time, and reading removes them. So a result is checked against bounds.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vkverdict.testing.contract.arrays import Answer
from vkverdict.testing.contract.capacities import INCOMING_COUNTS
from vkverdict.testing.core.context import Context
from vkverdict.testing.swapchain.display_timing import GoogleTimedSwapchain
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.present_timing import TIME_DOMAINS, ExtTimedSwapchain
from vkverdict.testing.swapchain.timing import MAX_REPORTS, TimedSwapchain
from vkverdict.testing.verbs import blocked, blocked_by, rerun_if

_WANTED_REPORTS, _ROUNDS, _TRIES = 3, 4, 3
_REPORT_TIMEOUT = 0.1
"""Seconds to wait for reports that may never come."""


@dataclass(frozen=True)
class BoundedAnswer:
    answer: Answer
    capacity: int
    least: int
    """At least this many elements were available before the call."""
    most: int

    @property
    def note(self) -> str:
        count = f"{self.least} to {self.most}" if self.most > self.least else self.least
        return f"{count} available"


def timed_for(context: Context) -> TimedSwapchain:
    """The swapchain for the extension that the case's command belongs to."""
    is_google = context.command.endswith("GOOGLE")
    return context.get(GoogleTimedSwapchain) if is_google else context.get(ExtTimedSwapchain)


def unread(timed: TimedSwapchain) -> int:
    return max(len(timed.frames) - len(timed.reports), 0)


def queue_timing_reports(timed: TimedSwapchain) -> int:
    """Presents until a few reports are queued, or gives up. Returns the number that the driver counts."""
    for _ in range(_ROUNDS):
        for _ in range(_WANTED_REPORTS):
            timed.present()
        for _ in polls(_REPORT_TIMEOUT):
            answer = timed.ask(None)
            if (waiting := 0 if answer.call.failed else min(answer.count, unread(timed))) == unread(timed):
                break
        if waiting >= _WANTED_REPORTS:
            break
    return waiting


def counts_and_lists(context: Context) -> Iterator[tuple[Answer, Answer]]:
    """Pairs of answers: to a NULL query, and to a query with a large array right after it."""
    timed = timed_for(context)
    ask: Callable[..., Answer] = timed.ask
    if isinstance(timed, ExtTimedSwapchain) and context.command == TIME_DOMAINS:
        _rerun_if_domains_change(timed)
        ask = timed.ask_domains
    for has_presented in (False, True):
        if has_presented:
            timed.first_report()
        for incoming in INCOMING_COUNTS.values():
            # A report can arrive between the two queries, but not in every try.
            for _ in range(_TRIES):
                if has_presented:
                    queue_timing_reports(timed)
                counted, listed = ask(None, incoming), ask(MAX_REPORTS)
                if listed.call.failed:
                    blocked_by(listed.call)
                if counted.call.failed or counted.count >= listed.written:
                    break
            yield counted, listed


def _rerun_if_domains_change(timed: ExtTimedSwapchain) -> None:
    def counter() -> object:
        call = timed.ask_domains(MAX_REPORTS, counter=True).call
        return call.failed or call.outputs["pTimeDomainsCounter"].value

    at_first = counter()
    rerun_if(lambda: counter() != at_first, "the swapchain's time domains changed")


def query_each_capacity(context: Context, errors: bool = False) -> Iterator[BoundedAnswer]:
    """Queries at each capacity that matters. An error ends the case, unless `errors` is set."""
    timed = timed_for(context)
    is_domains = isinstance(timed, ExtTimedSwapchain) and context.command == TIME_DOMAINS
    for bounded in _of_domains(context.get(ExtTimedSwapchain)) if is_domains else _of_reports(timed):
        if (call := bounded.answer.call).failed:
            timed.wsi.handle_external_error(call)
            if not errors:
                blocked_by(call)
        yield bounded


def _of_domains(timed: ExtTimedSwapchain) -> Iterator[BoundedAnswer]:
    """Capacity 0 is invalid here."""
    _rerun_if_domains_change(timed)
    total = len(timed.domains())
    for capacity in (*range(1, total + 2), 256):
        yield BoundedAnswer(timed.ask_domains(capacity), capacity, total, total)


def _of_reports(timed: TimedSwapchain) -> Iterator[BoundedAnswer]:
    for capacity in (1, 0, MAX_REPORTS):
        yield BoundedAnswer(timed.ask(capacity), capacity, 0, 0)
    timed.first_report()
    # Short arrays come last: a driver that then loses reports would make later bounds wrong.
    for step in range(6):
        least, most = queue_timing_reports(timed), unread(timed)
        if not least:
            blocked("a NULL query counts no reports", kind="wrong-count", command=timed.command)
        capacity = (most, most + 1, 256, least - 1, 1, 0)[step]
        yield BoundedAnswer(timed.ask(capacity), capacity, least, most)
