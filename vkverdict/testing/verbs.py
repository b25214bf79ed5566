"""How a test gives its verdict.

`expect` judges the driver, and a failure ends the case. `warn_unless` records what is odd but legal, and the
case continues. The `require` verbs skip. A case that ends without judging anything is also a Skip.
"""

import contextlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from vkverdict.api import vk
from vkverdict.api.dispatch import AbsentCommandError, Call
from vkverdict.api.origins import LOG, found_broken
from vkverdict.api.values import UnwrittenError, plain
from vkverdict.catalogue.blocks import rules_for_block, rules_for_failed_call
from vkverdict.results.model import SkipKind
from vkverdict.testing.comparisons import (
    FailedCondition,
    failed_condition,
    note_difference,
    note_members,
    note_offender,
)

if TYPE_CHECKING:
    from vkverdict.testing.core.context import Context

T = TypeVar("T")
S = TypeVar("S", bound=Sized)
OUT_OF_MEMORY = (vk.VK_ERROR_OUT_OF_HOST_MEMORY, vk.VK_ERROR_OUT_OF_DEVICE_MEMORY)
# A driver may give these at any time, for a cause that no query shows.
_TRANSIENT_ERRORS = {
    **dict.fromkeys(map(int, OUT_OF_MEMORY), "memory may have been short for a moment"),
    int(vk.VK_ERROR_OUT_OF_DATE_KHR): "the surface may have changed",
}


@dataclass
class Finding(Exception):
    expected: Any
    observed: Any
    call: Call | None = None
    """The call to show. By default, the case's last call of the command under test."""
    note: str = ""
    comparison: FailedCondition = field(default_factory=FailedCondition)


class Claim(str):
    """What was expected, in words, with the same as data: see `claim` in the results' schema."""

    data: dict[str, Any]

    def __new__(cls, words: str, **data: Any) -> "Claim":
        claim = super().__new__(cls, words)
        claim.data = data
        return claim


class Skipped(Exception):
    def __init__(
        self,
        kind: SkipKind,
        detail: str,
        owners: tuple[str, ...] = (),
        refusal: tuple[str, int] | None = None,
    ) -> None:
        super().__init__(f"{kind}: {detail}")
        self.kind, self.detail, self.owners, self.refusal = kind, detail, owners, refusal


class NeedsNewProcessError(Exception):
    """The case is run again, as the first of a new process."""


NO_VERDICT = (Skipped, UnwrittenError, AbsentCommandError)


@dataclass
class Checks:
    """What the verbs have noted during one attempt at a case."""

    last: tuple[Any, Any] | None = None
    warning: Finding | None = None
    block: Skipped | None = None
    """The fault that blocked one of the case's subjects."""
    refusals: list[tuple[str, int]] = field(default_factory=list)
    """The command and the result of each call that blocked a subject."""
    answers: dict[str, Any] = field(default_factory=dict)
    pictures: dict[str, bytes] = field(default_factory=dict)
    change_detectors: list[tuple[Callable[[], bool], str]] = field(default_factory=list)
    timed_out: bool = False
    """A wait timed out, and no check has passed since. Only then can a stall explain a bad result."""


_bound: ContextVar[Checks] = ContextVar("checks")


@contextlib.contextmanager
def checking() -> Iterator[Checks]:
    """Collects the checks of this thread and of `in_thread`. A late thread cannot affect a later case."""
    LOG.clear()
    token = _bound.set(checks := Checks())
    try:
        yield checks
    finally:
        _bound.reset(token)


def _checks() -> Checks:
    if checks := _bound.get(None):
        return checks
    raise RuntimeError("a verb was used outside a case's threads: start them with in_thread()")


@contextlib.contextmanager
def uncounted() -> Iterator[None]:
    """For checks during a case's set-up. They can fail the case, but do not make it a Pass."""
    last = _checks().last
    yield
    _checks().last = last


def in_thread(function: Callable[..., T], *arguments: Any) -> Future[T]:
    """Starts a thread in which the verbs work. Its `result()` passes on a Fail or a Skip."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(copy_context().run, function, *arguments)
    pool.shutdown(wait=False)
    return future


def expect(holds: object, expected: Any, observed: Any, call: Call | None = None, note: str = "") -> None:
    checks = _checks()
    checks.last = expected, observed
    if call:
        call.entry.is_noticed = True
    if not holds:
        raise Finding(expected, observed, call, note, failed_condition(expected, observed, call))
    checks.timed_out &= bool(checks.warning or checks.block)
    LOG.clear()


def expect_equal(observed: Any, expected: Any, call: Call | None = None, note: str = "") -> None:
    if not (holds := observed == expected):
        note_difference(observed, expected)
    expect(holds, expected, observed, call, note)


def expect_in(wanted: Any, observed: Collection[Any], call: Call | None = None) -> None:
    expected = Claim(f"a list with {wanted!r}", listed=[repr(wanted)], length=len(observed))
    if not (holds := wanted in observed):
        note_members("any", observed, [wanted])
    expect(holds, expected, observed, call)


def expect_only(allowed: Collection[Any], observed: Collection[Any]) -> None:
    names = list(map(repr, allowed))
    expected = Claim(f"a list with nothing but {', '.join(names)}", only=names, length=len(observed))
    if not (holds := set(observed) <= set(allowed)):
        note_members("all", observed, allowed)
    expect(holds, expected, observed)


def expect_none(offenders: Collection[Any], what: str, call: Call | None = None, note: str = "") -> None:
    """`what` names the offenders in the plural, as in "displays that no plane supports"."""
    if offenders:
        note_offender(next(iter(offenders)), call)
    expect(not offenders, f"no {what}", offenders or "none", call, note)


def expect_result(call: Call, *allowed: int, note: str = "") -> None:
    names = list(map(repr, allowed))
    if not (holds := call.result in allowed):
        found_broken("||", *(("==", call.result, code) for code in allowed))
    expect(holds, Claim(" or ".join(names), results=names), call.result, call, note)


def warn_unless(
    holds: object, expected: Any, observed: Any, call: Call | None = None, note: str = ""
) -> None:
    checks = _checks()
    checks.last = checks.last or (expected, observed)
    if call:
        call.entry.is_noticed = True
    if not holds and not checks.warning:
        checks.warning = Finding(expected, observed, call, note, failed_condition(expected, observed, call))
    LOG.clear()


def warn_if_failed(call: Call) -> None:
    expected = Claim("no error, since the call is valid", no_error=True)
    if call.failed:
        found_broken(">=", call.result, 0)
    warn_unless(not call.failed, expected, call.result, call)


def require(holds: object, reason: str) -> None:
    if not holds:
        nothing_to_check(reason)


def require_some(things: S, reason: str) -> S:
    require(len(things), reason)
    return things


def require_success(call: Call) -> Call:
    """For a call that gives the case its inputs and is not itself under test."""
    if call.result not in (None, vk.VK_SUCCESS):
        blocked_by(call)
    return call


def with_enough_memory(call: Call) -> Call:
    """A call that ran out of memory says nothing of its arguments."""
    if call.result in OUT_OF_MEMORY:
        blocked_by(call)
    return call


def nothing_to_check(reason: str) -> NoReturn:
    raise Skipped(SkipKind.NOTHING_TO_CHECK, reason)


def driver_lacks(what: str) -> NoReturn:
    raise Skipped(SkipKind.DRIVER_LACKS, what)


def machine_lacks(what: str) -> NoReturn:
    raise Skipped(SkipKind.MACHINE_LACKS, what)


def blocked(fault: str, *rules: str, kind: str = "", command: str = "*") -> NoReturn:
    """Ends a case that cannot get its inputs: a Skip if a rule fails for that fault, or else Missing.

    Our own cases name a `kind` from cases/blocks/rules.toml. Another suite lists `command.rule` patterns.
    """
    raise Skipped(SkipKind.BLOCKED, fault, (*rules, *(rules_for_block(kind, command) if kind else ())))


def blocked_by(call: Call, *rules: str, kind: str = "") -> NoReturn:
    """As `blocked`, for a valid call that failed."""
    rerun_after_transient_error(call)
    call.entry.is_noticed = True
    result = call.entry.record["result"]
    named = [*rules, *(rules_for_block(kind, call.command) if kind else ())]
    general = rules_for_failed_call(call.command)
    # The rules are tried in order, and one that is named with no wildcard is the likeliest.
    owners = (*(rule for rule in named if "*" not in rule), *general, *named)
    raise Skipped(
        SkipKind.BLOCKED, f"{call.command} returned {call.result!r}", owners, (call.command, result)
    )


def require_new_process(context: "Context") -> None:
    """For a case about a driver's static variables. A new process is slow, so do other skips first."""
    if context.session.cases_begun > 1:
        raise NeedsNewProcessError


def rerun_if(
    machine_changed: Callable[[], bool], reason: str = "the machine changed during the case"
) -> None:
    """After a failure, runs the case again if `machine_changed()`. It is a Flake if it then passes."""
    if checks := _bound.get(None):
        checks.change_detectors.append((machine_changed, reason))


def rerun_after_transient_error(call: Call) -> None:
    if cause := _TRANSIENT_ERRORS.get(call.entry.record["result"]):
        rerun_if(lambda: True, f"{call.command} returned {call.result!r}: {cause}")


def note_timeout() -> None:
    """For a wait that timed out. A call that returns VK_TIMEOUT is recorded automatically."""
    if checks := _bound.get(None):
        checks.timed_out = True


def for_each(subjects: Iterable[T], check: Callable[[T], None]) -> None:
    """Check every subject that can be checked; skip only if none can."""
    skip: Skipped | None = None
    for subject in subjects:
        try:
            check(subject)
        except Skipped as reason:
            LOG.clear()
            if reason.kind is SkipKind.BLOCKED:
                _checks().block = reason
                _checks().refusals += [reason.refusal] if reason.refusal else []
            skip = reason if skip is None or skip.kind is SkipKind.NOTHING_TO_CHECK else skip
    if skip and not _checks().last:
        raise skip


def record_answer(topic: str, value: Any) -> None:
    """Keep what the driver said, so that `vkverdict diff` can show a change that breaks no rule."""
    _checks().answers[topic] = plain(value)


def record_pictures(pngs: dict[str, bytes]) -> None:
    """Keeps PNG images, by label, if the case fails or warns."""
    _checks().pictures = pngs
