"""The offset of each member, and the decoding of bytes into values."""

import math
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from vkverdict.api import registry
from vkverdict.api.c_types import c_type, ffi, function_type
from vkverdict.api.journal import JournalEntry
from vkverdict.api.origins import Place
from vkverdict.api.registry import Field
from vkverdict.api.values import UNWRITTEN, Bool32, Enumerant, Flags, Handle, Struct, Text
from vkverdict.system import read_c_string

POINTER = struct.Struct("P")
_WRAPPERS = {"enum": Enumerant, "bits": Flags, "flags": Flags}


@dataclass(frozen=True)
class Layout:
    name: str
    kind: str
    size: int
    scalar: struct.Struct
    """Packs the type, unless it is a structure."""
    members: dict[str, tuple[Field, int]]
    """Each member with its offset."""


@cache
def layout_of(type_name: str) -> Layout:
    """The data behind a `void *` is taken as bytes."""
    compiled = c_type("uint8_t" if type_name == "void" else type_name)
    kind, size = registry.kind(type_name), ffi.sizeof(compiled)
    if kind in ("struct", "union"):
        fields = zip(registry.structure(type_name).members, compiled.fields, strict=True)
        members = {field.name: (field, placed.offset) for field, (_, placed) in fields}
        return Layout(registry.canonical(type_name), kind, size, POINTER, members)
    code = {1: "B", 2: "H", 4: "I", 8: "Q"}[size]
    if compiled.cname in ("float", "double"):
        code = compiled.cname[0]
    elif compiled.cname.startswith("int"):
        code = code.lower()
    return Layout(type_name, kind, size, struct.Struct(code), {})


@cache
def kinds_within(type_name: str) -> frozenset[str]:
    """What a type holds at any depth: the registry's kinds, and the names of plain types."""
    kind = registry.kind(type_name)
    if kind != "struct":
        return frozenset([kind or type_name])
    members = filter(is_content, registry.structure(type_name).members)
    return frozenset().union(*(kinds_within(field.type) for field in members))


@cache
def points_to_name(type_name: str) -> bool:
    """Whether the driver writes a pointer into this type, at any depth."""
    return any(field.pointers or points_to_name(field.type) for field, _ in _content_of(type_name))


def is_content(member: Field) -> bool:
    """Whether the driver fills it. The application sets sType and all pointers except those to names."""
    is_name = member.type == "char" and member.pointers == 1
    return is_name or (not member.pointers and member.name != "sType")


@cache
def plain_members(type_name: str) -> dict[str, tuple[struct.Struct, int]]:
    """The members that are single numbers, each with its packer and offset."""
    return {
        name: (layout_of(field.type).scalar, offset)
        for name, (field, offset) in layout_of(type_name).members.items()
        if not (field.pointers or field.dimensions or layout_of(field.type).members)
    }


def build_types(commands: Iterable[str]) -> None:
    """Fill the caches for those commands, for processes that will be forked from this one."""
    for command in commands:
        function_type(command)
        for parameter in registry.command(command).parameters:
            if registry.kind(parameter.type) == "struct":
                plain_members(parameter.type)
                points_to_name(parameter.type)


@cache
def _content_of(type_name: str) -> list[tuple[Field, int]]:
    return [(field, offset) for field, offset in layout_of(type_name).members.values() if is_content(field)]


@cache
def _bare_numbers(type_name: str) -> dict[str, struct.Struct]:
    """The members that decode to a plain int or float. Most do, so they have a fast path."""
    types = {name: layout_of(type_name).members[name][0].type for name in plain_members(type_name)}
    return {
        name: layout_of(one).scalar
        for name, one in types.items()
        if not registry.kind(one) and one != "VkBool32"
    }


class Decoder:
    def __init__(self, memory: bytes, poison: int | None = None, origin: JournalEntry | None = None) -> None:
        self.memory, self.poison, self.origin = memory, poison, origin

    def value(self, type_name: str, offset: int, path: str = "") -> Any:
        layout = layout_of(type_name)
        kind = layout.kind
        if kind == "struct":
            return self._structure(layout, offset, path)
        if self.memory[offset] == self.poison and self._poisoned(offset, layout.size):
            return UNWRITTEN
        if kind == "union":
            return self.memory[offset : offset + layout.size]
        (number,) = layout.scalar.unpack_from(self.memory, offset)
        if not kind:
            return Bool32(number) if type_name == "VkBool32" else number
        if kind == "handle":
            handle = Handle(number, type_name)
            handle.source = Place(self.origin, path) if self.origin else None
            return handle
        return _WRAPPERS[kind](number, type_name) if kind in _WRAPPERS else number

    def _structure(self, layout: Layout, start: int, path: str) -> Struct:
        decoded = Struct(layout.name)
        members, decoded._place = decoded.members, Place(self.origin, path) if self.origin else None
        memory, numbers = self.memory, _bare_numbers(layout.name)
        for field, offset in _content_of(layout.name):
            name = field.name
            if name in numbers and memory[start + offset] != self.poison:
                members[name] = numbers[name].unpack_from(memory, start + offset)[0]
            elif field.pointers:
                members[name] = self._name_behind_pointer(start + offset)
            elif field.dimensions:
                members[name] = self._array(
                    field, start + offset, members.get(field.length), f"{path}.{name}"
                )
            else:
                members[name] = self.value(field.type, start + offset, f"{path}.{name}")
        return decoded

    def _name_behind_pointer(self, offset: int) -> Any:
        if self._poisoned(offset, POINTER.size):
            return UNWRITTEN
        (address,) = POINTER.unpack_from(self.memory, offset)
        return Text(*read_c_string(address), address) if address else None

    def _array(self, field: Field, offset: int, used: Any, path: str) -> Any:
        length, size = math.prod(field.dimensions), layout_of(field.type).size
        if size > 1:
            length = length if used is None else 0 if used is UNWRITTEN else min(used, length)
            return tuple(self.value(field.type, offset + i * size, f"{path}[{i}]") for i in range(length))
        if self._poisoned(offset, length):
            return UNWRITTEN
        raw = self.memory[offset : offset + length]
        if field.type != "char":
            return raw
        text, terminator, _ = raw.partition(b"\0")
        return Text(text, bool(terminator))

    def _poisoned(self, offset: int, size: int) -> bool:
        # A value of under four bytes could equal the poison by chance.
        return (
            size >= 4
            and self.poison is not None
            and self.memory.count(self.poison, offset, offset + size) == size
        )
