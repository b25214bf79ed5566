"""How a test gives its verdict.

`expect` judges the driver and ends the case when it fails. `warn_unless` notes what is odd but legal and
goes on. `require` and its kin skip. A case that reaches its end with nothing judged is a Skip too.
"""

from collections.abc import Callable, Collection, Iterable, Sized
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import plain
from vkverdict.testing.context import Context

T = TypeVar("T")
S = TypeVar("S", bound=Sized)
NOTHING_TO_CHECK = "nothing to check"
NEEDS_NEW_PROCESS = "blocked: earlier cases have run in this process"
"""The supervisor answers a Skip for this reason by running the case again, as the first of a new process."""


@dataclass
class Finding(Exception):
    expected: Any
    observed: Any
    call: Call | None = None
    """The call to show. By default, the case's last call of the command under test."""
    note: str = ""


class Skipped(Exception):
    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(f"{kind}: {detail}")
        self.kind, self.detail = kind, detail


def expect(holds: object, expected: Any, observed: Any, call: Call | None = None, note: str = "") -> None:
    Context.current.last_check = expected, observed
    if not holds:
        raise Finding(expected, observed, call, note)


def expect_equal(observed: Any, expected: Any, call: Call | None = None, note: str = "") -> None:
    expect(observed == expected, expected, observed, call, note)


def expect_in(wanted: Any, observed: Collection[Any], call: Call | None = None) -> None:
    expect(wanted in observed, f"a list with {wanted!r}", observed, call)


def expect_none(offenders: Collection[Any], what: str, call: Call | None = None, note: str = "") -> None:
    """`what` names the offenders in the plural, as in "displays that no plane supports"."""
    expect(not offenders, f"no {what}", offenders or "none", call, note)


def expect_result(call: Call, *allowed: int, note: str = "") -> None:
    expect(call.result in allowed, " or ".join(map(repr, allowed)), call.result, call, note)


def warn_unless(
    holds: object, expected: Any, observed: Any, call: Call | None = None, note: str = ""
) -> None:
    context = Context.current
    context.last_check = context.last_check or (expected, observed)
    if not holds and not context.warning:
        context.warning = Finding(expected, observed, call, note)


def require(holds: object, reason: str) -> None:
    if not holds:
        raise Skipped(NOTHING_TO_CHECK, reason)


def require_some(things: S, reason: str) -> S:
    require(len(things), reason)
    return things


def require_success(call: Call) -> Call:
    """For a call that gives the case its inputs and is not itself under test."""
    if call.result not in (None, vk.VK_SUCCESS):
        blocked(f"{call.command} returned {call.result!r}")
    return call


def driver_lacks(what: str) -> NoReturn:
    raise Skipped("driver lacks", what)


def machine_lacks(what: str) -> NoReturn:
    raise Skipped("machine lacks", what)


def blocked(by_fault: str) -> NoReturn:
    """Skip because of a fault that another rule reports."""
    raise Skipped("blocked", by_fault)


def require_new_process() -> None:
    """For a case about what a driver keeps in statics. A process is dear, so skip for other reasons first."""
    context = Context.current
    if context.session.cases_begun > 1:
        context.abandoned = True
        raise Skipped(*NEEDS_NEW_PROCESS.split(": "))


def for_each(subjects: Iterable[T], check: Callable[[T], None]) -> None:
    """Check every subject that can be checked; skip only if none can."""
    skip: Skipped | None = None
    for subject in subjects:
        try:
            check(subject)
        except Skipped as reason:
            skip = reason if skip is None or skip.kind == NOTHING_TO_CHECK else skip
    if skip and not Context.current.last_check:
        raise skip


def record_answer(topic: str, value: Any) -> None:
    """Keep what the driver said, so that `vkverdict diff` can show a change that breaks no rule."""
    Context.current.answers[topic] = plain(value)
