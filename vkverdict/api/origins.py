"""Numbers that remember which output of which call they are, and a log of how they were compared.

When an `expect` function fails, it reads the log, so that a plain `expect(found.minImageCount >= 1, ...)`
gives its comparison to the reproducer. When it passes, it only empties the log.
"""

import threading
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from vkverdict.api.journal import JournalEntry

Term = tuple[Any, ...]
"""An operator and its operands, as in ("+", count, 1). docs/development/traces.md lists the operators."""


class Place(NamedTuple):
    """Where a call wrote a value, as in `pProperties[0].display`. With no path, the call's result."""

    origin: "JournalEntry"
    path: str = ""


class _Log(threading.local):
    """What this thread has done with the driver's values since its last check."""

    def __init__(self) -> None:
        self.compared: deque[tuple[Term, bool]] = deque(maxlen=1024)
        self.shown: deque[Any] = deque(maxlen=1024)
        self.broken: list[Term] = []
        self.last_call: JournalEntry | None = None

    def after(self, call: "JournalEntry | None") -> None:
        """Comparisons from before a call are irrelevant to the verdict on its outputs."""
        self.last_call = call
        self.compared.clear()
        self.shown.clear()

    def clear(self) -> None:
        self.compared.clear()
        self.shown.clear()
        self.broken.clear()


LOG = _Log()


def found_broken(*term: Any) -> None:
    """Records a term that should have held, for a defect that was not found by comparing numbers.

    With no term, no program can judge the defect. Only the first call since the last check counts.
    """
    if not LOG.broken:
        LOG.broken.append(term)


def _comparison(operator: str, compare: Callable[[int, Any], bool]) -> Callable[["Traced", Any], bool]:
    def method(self: "Traced", other: Any) -> bool:
        outcome = compare(self, other)
        if outcome is not NotImplemented and (self.source or getattr(other, "source", None)):
            LOG.compared.append(((operator, self, other), outcome))
        return outcome

    return method


def _arithmetic(operator: str, name: str) -> Callable[["Traced", Any], int]:
    compute, is_reflected = getattr(int, f"__{name}__"), name.startswith("r") and name != "rshift"

    def method(self: "Traced", other: Any) -> int:
        number: int = compute(self, other)
        if number is NotImplemented or not (self.source or getattr(other, "source", None)):
            return number
        return traced(number, (operator, other, self) if is_reflected else (operator, self, other))

    return method


class Traced(int):
    source: Place | Term | None = None
    """None for a constant."""

    __hash__ = int.__hash__
    __eq__, __ne__ = _comparison("==", int.__eq__), _comparison("!=", int.__ne__)
    __lt__, __le__ = _comparison("<", int.__lt__), _comparison("<=", int.__le__)
    __gt__, __ge__ = _comparison(">", int.__gt__), _comparison(">=", int.__ge__)
    __add__, __radd__ = _arithmetic("+", "add"), _arithmetic("+", "radd")
    __sub__, __rsub__ = _arithmetic("-", "sub"), _arithmetic("-", "rsub")
    __mul__, __rmul__ = _arithmetic("*", "mul"), _arithmetic("*", "rmul")
    __and__, __rand__ = _arithmetic("&", "and"), _arithmetic("&", "rand")
    __or__, __ror__ = _arithmetic("|", "or"), _arithmetic("|", "ror")
    __floordiv__, __rshift__ = _arithmetic("/", "floordiv"), _arithmetic(">>", "rshift")

    def __invert__(self) -> int:
        return traced(~int(self), ("~", self)) if self.source else ~int(self)

    def bit_count(self) -> int:
        return traced(int.bit_count(self), ("bits", self)) if self.source else int.bit_count(self)

    def __bool__(self) -> bool:
        outcome = int.__bool__(self)
        if self.source:
            LOG.compared.append((("!=", self, 0), outcome))
        return outcome

    def __repr__(self) -> str:
        LOG.shown.append(self)
        return self.as_text()

    def __format__(self, specification: str) -> str:
        LOG.shown.append(self)
        return format(int(self), specification) if specification else self.as_text()

    def as_text(self) -> str:
        return int.__repr__(self)


def traced(number: int, source: Place | Term) -> Traced:
    """A copy that keeps the number's type."""
    if isinstance(number, Traced):
        copy = int.__new__(type(number), number)
        copy.__dict__.update(number.__dict__)
    else:
        copy = Traced(number)
    copy.source = source
    return copy


class Listed(list[Any]):
    """The first elements of an output array."""

    place: Place | None = None
    length: int = 0
    """The same as `len`, but traced if a call returned that count."""

    def like(self, elements: list[Any]) -> "Listed":
        """A list with the same origin and length, holding converted elements."""
        other = Listed(elements)
        other.place, other.length = self.place, self.length
        return other
