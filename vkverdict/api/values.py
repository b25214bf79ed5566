"""Vulkan values as Python sees them. They print by name, and compare by member and not by address."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

from vkverdict.api import registry
from vkverdict.api.origins import LOG, Listed, Place, Traced, found_broken, traced
from vkverdict.text import printable

if TYPE_CHECKING:
    from vkverdict.api.journal import JournalEntry


class _Unwritten:
    def __repr__(self) -> str:
        return "<not written>"


UNWRITTEN = _Unwritten()
"""Stands for an output that still holds the poison."""


class UnwrittenError(Exception):
    """A case wanted an output that the driver never wrote."""

    def __init__(self, output: str, origin: "JournalEntry | None") -> None:
        super().__init__(output)
        self.command = origin.record["command"] if origin else "*"


class _Typed(Traced):
    type: str

    def __new__(cls, value: int, type_name: str) -> Self:
        typed = super().__new__(cls, value)
        typed.type = type_name
        return typed


class Enumerant(_Typed):
    @property
    def known(self) -> bool:
        return int(self) in registry.enumerants(self.type)

    def as_text(self) -> str:
        return registry.enumerants(self.type).get(int(self)) or f"{self.type}({int(self)})"


class ErrorCode(Enumerant):
    """A call's error. A case that finds it equal to some code was ready for it, and so has noticed it."""

    __hash__ = int.__hash__

    def __eq__(self, other: Any) -> bool:
        return self._compared(super().__eq__(other), True)

    def __ne__(self, other: Any) -> bool:
        return self._compared(super().__ne__(other), False)

    def _compared(self, outcome: bool, if_equal: bool) -> bool:
        if outcome is if_equal and isinstance(self.source, Place):
            self.source.origin.is_noticed = True
        return outcome


class Flags(_Typed):
    def bits(self) -> list["Flags"]:
        return [Flags(1 << bit, self.type) for bit in range(self.bit_length()) if int(self) >> bit & 1]

    @property
    def all_known(self) -> int:
        """Every bit of its type."""
        return sum(bit for bit in registry.enumerants(self.type) if bit.bit_count() == 1)

    def known_bits(self) -> list["Flags"]:
        return [bit for bit in self.bits() if bit in registry.enumerants(self.type)]

    def as_text(self) -> str:
        known = self.known_bits()
        rest = int(self) - sum(known)
        names = [registry.enumerants(self.type)[bit] for bit in known]
        return " | ".join([*names, hex(rest)] if rest else names) or "0"


class Bool32(Traced):
    def as_text(self) -> str:
        return {0: "VK_FALSE", 1: "VK_TRUE"}.get(int(self)) or hex(self)


class Handle(_Typed):
    """Remembers the call that returned it, so that a reproducer can create the same object."""

    source: Place | None = None
    label = ""
    prepared_by: "tuple[JournalEntry, ...]" = ()
    """Further calls that must be made before it is used."""

    @property
    def origin(self) -> "JournalEntry | None":
        return self.source.origin if self.source else None

    def as_text(self) -> str:
        return self.label or (f"{self.type}({int(self):#x})" if int(self) else "VK_NULL_HANDLE")


class Native(int):
    """An address or id from outside Vulkan, such as a window. `details` are for a reproducer."""

    role: str
    details: dict[str, Any]

    def __new__(cls, value: int, role: str, **details: Any) -> Self:
        native = super().__new__(cls, value)
        native.role, native.details = role, details
        return native


class Text(str):
    """A string from the driver. `problem` is empty when it was readable, terminated and UTF-8."""

    raw: bytes
    problem: str
    address: int
    source: Place | None = None

    def __new__(cls, raw: bytes, terminated: bool, address: int = 0) -> Self:
        text = super().__new__(cls, printable(raw[:1024]))
        text.raw, text.address, text.problem = raw, address, ""
        if not terminated:
            text.problem = "has no terminating NUL" if raw else "points to memory that cannot be read"
        elif raw.decode("utf-8", "ignore").encode() != raw:
            text.problem = "is not valid UTF-8"
        return text


class Struct:
    """An input or output structure. In an input, sType and the lengths of arrays are filled in."""

    __slots__ = ("_place", "members", "struct_name")

    def __init__(self, struct_name: str, /, **members: Any) -> None:
        self.struct_name = struct_name
        self.members = members
        self._place: Place | None = None

    def __getattr__(self, name: str) -> Any:
        if name not in self.members:
            raise AttributeError(f"this {self.struct_name} has no {name}")
        if self.members[name] is UNWRITTEN:
            raise UnwrittenError(f"{self.struct_name}.{name}", self._place and self._place.origin)
        return with_source(self.members[name], self._place, f".{name}")

    def but(self, **changes: Any) -> "Struct":
        return Struct(self.struct_name, **{**self.members, **changes})

    def ignoring(self, name: str) -> "Struct":
        """A copy to compare without one member. Unlike `but`, it keeps the origin of the others."""
        other = self.but(**{name: None})
        other._place = self._place
        return other

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, Struct) and self.members == other.members
        if self._place and isinstance(other, Struct) and other._place:
            LOG.compared.append((("==", self, other), same))
        return same

    def __hash__(self) -> int:
        return hash(tuple(self.members.values()))

    def __repr__(self) -> str:
        LOG.shown.append(self)
        return "{" + ", ".join(f"{name}={value!r}" for name, value in self.members.items()) + "}"


def with_source(value: Any, whole: Place | None, step: str) -> Any:
    """Attaches its place to a part of an output. This is done on access, because most are never read."""
    if not whole or isinstance(value, Handle) or not isinstance(value, int | tuple | Text):
        return value
    place = Place(whole.origin, whole.path + step)
    if isinstance(value, tuple):
        return tuple(with_source(item, place, f"[{index}]") for index, item in enumerate(value))
    if isinstance(value, int):
        return traced(value, place)
    value.source = place
    return value


def place_of(value: Any) -> Place | None:
    if isinstance(value, Struct | Listed):
        return value._place if isinstance(value, Struct) else value.place
    return source if isinstance(source := getattr(value, "source", None), Place) else None


def placed(value: Any, path: str = "", place: Place | None = None) -> Iterator[tuple[str, Any, Place | None]]:
    """Like `leaves`, with the place of each value, which a float or an unwritten member cannot store."""
    place = place_of(value) or place
    if isinstance(value, Struct):
        parts = [(f".{name}", member) for name, member in value.members.items()]
    elif isinstance(value, list | tuple):
        parts = [(f"[{index}]", element) for index, element in enumerate(value)]
    else:
        yield path.removeprefix("."), with_source(value, place, ""), place
        return
    for step, part in parts:
        yield from placed(part, path + step, place and Place(place.origin, place.path + step))


def leaves(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every plain value inside a structure or list, with its path."""
    return ((where, leaf) for where, leaf, _ in placed(value, path))


def unwritten_in(value: Any, path: str = "") -> list[str]:
    if not _holds_unwritten(value):
        return []
    found = {where: place for where, leaf, place in placed(value, path) if leaf is UNWRITTEN}
    if first := next(iter(found.values())):
        found_broken("written", first)
    return list(found)


def _holds_unwritten(value: Any) -> bool:
    if isinstance(value, Struct):
        return any(map(_holds_unwritten, value.members.values()))
    return any(map(_holds_unwritten, value)) if isinstance(value, list | tuple) else value is UNWRITTEN


def plain(value: Any) -> Any:
    """A value as JSON, with enumerants by name and without handles, which differ from run to run."""
    if isinstance(value, Struct):
        return {
            name: plain(member) for name, member in value.members.items() if not isinstance(member, Handle)
        }
    if isinstance(value, dict):
        return {str(key): plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [plain(element) for element in value]
    if isinstance(value, Handle):
        return value.type if value else None
    if isinstance(value, Enumerant | Flags | Bool32 | _Unwritten | float):
        return repr(value)
    return value.hex() if isinstance(value, bytes) else int(value) if isinstance(value, Traced) else value
