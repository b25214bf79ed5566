"""The count/array queries of the timing extensions, which fit no row of the contract.

Past timings arrive when they will and go when they are read, so an answer is judged by bounds.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vkverdict.testing.contract.arrays import Answer
from vkverdict.testing.contract.capacities import INCOMING_COUNTS
from vkverdict.testing.core.context import Context
from vkverdict.testing.swapchain.display_timing import DisplayTimed
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.present_timing import TIME_DOMAINS, PresentTimed
from vkverdict.testing.swapchain.timing import ROOM, Timed
from vkverdict.testing.verbs import blocked, blocked_by, rerun_if

_STOCK, _ROUNDS, _TRIES = 3, 4, 3
_QUIET = 0.1
"""Seconds to wait for reports that may never come."""


@dataclass(frozen=True)
class Reading:
    answer: Answer
    capacity: int
    least: int
    """So many elements were there before the call."""
    most: int

    @property
    def note(self) -> str:
        return f"{self.least}{f' to {self.most}' * (self.most > self.least)} available"


def timed_for(context: Context) -> Timed:
    """Of the extension that the case's command belongs to."""
    return context.get(DisplayTimed) if context.command.endswith("GOOGLE") else context.get(PresentTimed)


def unread(timed: Timed) -> int:
    return max(len(timed.frames) - len(timed.reports), 0)


def stock(timed: Timed) -> int:
    """Presents until a few reports wait, if they will. Gives their number, as far as the driver tells it."""
    for _ in range(_ROUNDS):
        for _ in range(_STOCK):
            timed.show()
        for _ in polls(_QUIET):
            answer = timed.ask(None)
            if (waiting := 0 if answer.call.failed else min(answer.count, unread(timed))) == unread(timed):
                break
        if waiting >= _STOCK:
            break
    return waiting


def counts_and_lists(context: Context) -> Iterator[tuple[Answer, Answer]]:
    """Answers to a NULL query, each with that to a roomy one straight after it."""
    timed = timed_for(context)
    ask: Callable[..., Answer] = timed.ask
    if isinstance(timed, PresentTimed) and context.command == TIME_DOMAINS:
        _rerun_if_domains_change(timed)
        ask = timed.ask_domains
    for has_presented in (False, True):
        if has_presented:
            timed.first_report()
        for incoming in INCOMING_COUNTS.values():
            # The list may grow between the two, as a report arrives, but it does not do so every time.
            for _ in range(_TRIES):
                if has_presented:
                    stock(timed)
                counted, listed = ask(None, incoming), ask(ROOM)
                if listed.call.failed:
                    blocked_by(listed.call)
                if counted.call.failed or counted.count >= listed.written:
                    break
            yield counted, listed


def _rerun_if_domains_change(timed: PresentTimed) -> None:
    def counter() -> object:
        call = timed.ask_domains(ROOM, counter=True).call
        return call.failed or call.outputs["pTimeDomainsCounter"].value

    at_first = counter()
    rerun_if(lambda: counter() != at_first, "the swapchain's time domains changed")


def readings(context: Context, errors: bool = False) -> Iterator[Reading]:
    """At each capacity that matters. An error ends the case, unless it asks for `errors`."""
    timed = timed_for(context)
    is_domains = isinstance(timed, PresentTimed) and context.command == TIME_DOMAINS
    for reading in _of_domains(context.get(PresentTimed)) if is_domains else _of_reports(timed):
        if (call := reading.answer.call).failed:
            timed.wsi.excuse(call)
            if not errors:
                blocked_by(call)
        yield reading


def _of_domains(timed: PresentTimed) -> Iterator[Reading]:
    """Capacity 0 is invalid here."""
    _rerun_if_domains_change(timed)
    total = len(timed.domains())
    for capacity in (*range(1, total + 2), 256):
        yield Reading(timed.ask_domains(capacity), capacity, total, total)


def _of_reports(timed: Timed) -> Iterator[Reading]:
    for capacity in (1, 0, ROOM):
        yield Reading(timed.ask(capacity), capacity, 0, 0)
    timed.first_report()
    # The short ones come last: a driver that then loses reports blurs the bounds.
    for step in range(6):
        least, most = stock(timed), unread(timed)
        if not least:
            blocked("a NULL query counts no reports", kind="wrong-count", command=timed.command)
        capacity = (most, most + 1, 256, least - 1, 1, 0)[step]
        yield Reading(timed.ask(capacity), capacity, least, most)
