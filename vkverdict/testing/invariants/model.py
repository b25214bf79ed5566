"""Sees each call, hands it to the invariants of its command, and keeps what they find."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.journal import Journal
from vkverdict.api.origins import LOG, Term, found_broken
from vkverdict.api.values import Handle, Struct
from vkverdict.results.model import ANY_CASE
from vkverdict.testing.comparisons import failed_condition
from vkverdict.testing.invariants import errors
from vkverdict.testing.invariants.rules import INVARIANTS
from vkverdict.testing.invariants.state import Due, SurfaceState, SwapchainState, member, result_of
from vkverdict.testing.verbs import NO_VERDICT, Finding, checking

Arguments = tuple[Any, ...]
Invariant = Callable[["Model", Call, Arguments], None]
F = TypeVar("F", bound=Callable[..., None])
_AFTER: dict[str, list[Invariant]] = {}
_BEFORE: dict[str, Callable[["Model", Arguments], None]] = {}
_MOST_ANSWERS = 64
_HARMLESS_EVENTS = ("open window", "read window")


@dataclass(kw_only=True)
class Breach(Finding):
    """A call broke a rule. The name is the same whichever case met it, and decides the verdict."""

    requirement: str
    command: str
    platform: str = ""
    """That of the call's surface, which need not be the case's."""
    variant: str = ""
    is_warning: bool = False
    """Though the rule is a must. The name must then differ from that of a Fail."""

    @property
    def name(self) -> str:
        rule = self.requirement.partition(".")[2]
        return ".".join(filter(None, (self.command, rule, self.platform, self.variant))) + ANY_CASE


def after(*commands: str) -> Callable[[F], F]:
    """Registers a function that sees each call of those commands when it has returned."""

    def register(invariant: F) -> F:
        for command in commands:
            _AFTER.setdefault(command, []).append(invariant)
        return invariant

    return register


def before(command: str) -> Callable[[F], F]:
    """For what another thread may see before the call returns."""

    def register(function: F) -> F:
        _BEFORE[command] = function
        return function

    return register


class Model:
    """It makes no call of its own, and does not grow with the number of calls: some cases measure the heap.

    It needs no lock, since the application must not use one swapchain in two threads at once. A present
    wait is the exception, and touches only what it alone writes.
    """

    current: ClassVar["Model | None"] = None
    """For callbacks, which belong to no call. A process has one driver, and so one model."""

    def __init__(self, journal: Journal, wait_timeout: float) -> None:
        self.journal, self.wait_timeout = journal, wait_timeout
        Model.current = journal.watcher = self
        self.surfaces: dict[int, SurfaceState] = {}
        self.swapchains: dict[int, SwapchainState] = {}
        self.refresh_rates: dict[int, int] = {}
        """By display mode."""
        self.due: dict[int, Due] = {}
        self.sound_answers: dict[object, Any] = {}
        """Most answers are the same as an earlier one. One that broke no rule is not judged again."""
        self._found: dict[str, Breach] = {}
        self._errors: dict[str, Breach] = {}
        """Those that the case may yet notice."""
        self._refusals: dict[tuple[str, int], Breach] = {}
        """By command and result, the breach if the latest such error blocks a case."""

    def before_call(self, command: str, arguments: Arguments) -> None:
        if command in _BEFORE:
            _BEFORE[command](self, arguments)

    def after_call(self, call: Call, arguments: Arguments) -> None:
        invariants = _AFTER.get(call.command, ())
        has_code = call.entry.record["result"] and errors.returns_a_code(call.command)
        if not (invariants or has_code):
            return
        of_the_case, LOG.broken = LOG.broken, []
        try:
            if has_code:
                errors.judge_code(self, call, arguments)
            for invariant in invariants:
                invariant(self, call, arguments)
        finally:
            LOG.broken = of_the_case

    def before_event(self, name: str, details: dict[str, Any]) -> None:
        if "window" in details and name not in _HARMLESS_EVENTS:
            for surface in list(self.surfaces.values()):
                if surface.window == details["window"]:
                    surface.changes += 1
                    surface.is_closed |= name == "close window"

    def note_sound_answer(self, key: object, value: Any = True) -> None:
        if len(self.sound_answers) < _MOST_ANSWERS:
            self.sound_answers[key] = value

    def is_long_wait(self, timeout: int) -> bool:
        """As long as the suite waits for anything, so that a test does not expect it to time out."""
        return int(timeout) >= int(self.wait_timeout * 1e9)

    def surface_in(self, given: Any) -> SurfaceState | None:
        """For the argument of a surface query, in either form."""
        return self.surfaces.get(int(member(given, "surface") if isinstance(given, Struct) else given or 0))

    def subjects(self, arguments: Arguments) -> tuple[list[SurfaceState], list[SwapchainState]]:
        """The surfaces and swapchains that a call is about."""
        handles = list(_handles(arguments))
        surfaces = [self.surfaces.get(int(one)) for one in handles if one.type == "VkSurfaceKHR"]
        if any(surfaces):  # An oldSwapchain is not the subject.
            return list(filter(None, surfaces)), []
        named = (self.swapchains.get(int(one)) for one in handles if one.type == "VkSwapchainKHR")
        swapchains = list(filter(None, named))
        return [one.surface for one in swapchains], swapchains

    def breach(
        self, requirement: str, call: Call, expected: Any, observed: Any, holds: Term = (), **details: Any
    ) -> Breach:
        """`holds` should have been true, and is what a reproducer checks. `details` go to `Breach`."""
        LOG.broken.clear()
        found_broken(*holds)
        comparison = failed_condition(expected, observed, call)
        details = {"command": call.command, "comparison": comparison, **details}
        return Breach(expected, observed, call, requirement=requirement, **details)

    def found(self, requirement: str, call: Call, *what: Any, **details: Any) -> None:
        self.report(self.breach(requirement, call, *what, **details))

    def check(self, requirement: str, call: Call, rule: Callable[[], object], **details: Any) -> bool:
        """Whether the rule holds. It is written with the verbs, so that a test can share it."""
        try:
            with checking():
                rule()
        except Finding as broken:
            what = broken.expected, broken.observed, call, broken.note, broken.comparison
            self.report(Breach(*what, requirement=requirement, **{"command": call.command, **details}))
            return False
        except NO_VERDICT:
            return False
        return True

    def report(self, breach: Breach) -> None:
        """Of the breaches with one name, a case reports the first."""
        assert breach.requirement in INVARIANTS, f"add {breach.requirement} to invariants/rules.py"
        self._found.setdefault(breach.name, breach)

    def unless_noticed(self, breach: Breach) -> None:
        earlier = self._errors.get(breach.name)
        if not earlier or _is_noticed(earlier):
            self._errors[breach.name] = breach

    def if_it_blocks(self, call: Call, breach: Breach | None) -> None:
        self._refusals.pop(key := (call.command, result_of(call)), None)
        if breach:
            self._refusals[key] = breach

    def blocked_by(self, command: str, result: int) -> None:
        """A case could not go on after that error. It may have been kept from an earlier case."""
        for breaches in (self._errors, self._found):
            for name, one in list(breaches.items()):
                is_error = one.requirement == errors.HAS_A_CAUSE
                if is_error and one.call and (one.command, result_of(one.call)) == (command, result):
                    del breaches[name]
        if breach := self._refusals.get((command, result)):
            self.report(breach)

    def take(self) -> list[Breach]:
        """What has been found since the last time. At first that includes the driver's start-up."""
        found, unsure, self._found, self._errors = self._found, self._errors, {}, {}
        unnoticed = {name: one for name, one in unsure.items() if not _is_noticed(one)}
        return [one for one in (unnoticed | found).values() if not _has_invented_structure(one)]


def _is_noticed(error: Breach) -> bool:
    return bool(error.call and error.call.entry.is_noticed)


def _has_invented_structure(breach: Breach) -> bool:
    """Such a call is not valid. Only the cases on unknown structures make one, and they judge it."""
    return bool(breach.call) and bool(re.search("VkBase(In|Out)Structure", str(breach.call)))


def _handles(value: Any) -> Iterator[Handle]:
    if isinstance(value, Handle) and int(value) != vk.VK_NULL_HANDLE:
        yield value
    elif isinstance(value, Struct | list | tuple):
        for part in value.members.values() if isinstance(value, Struct) else value:
            yield from _handles(part)
