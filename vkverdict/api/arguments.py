"""Converts Python values to C memory for one call.

A pointer takes None, an address, a `Struct`, an `Out`, a list, a string or bytes. pNext takes a `Struct` or
a list of them. A member that is left out is zero.
"""

import math
import struct
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.c_types import ffi
from vkverdict.api.layout import POINTER, layout_of, plain_members
from vkverdict.api.outputs import Out, Output, Rows
from vkverdict.api.registry import Field
from vkverdict.api.values import Struct

_BYTES, _ADDRESS = ffi.typeof("char[]"), ffi.typeof("uintptr_t")
_STRINGS, _ARRAYS = (str, bytes), (list, tuple, bytes)


class Frame:
    """Owns the memory behind the arguments."""

    def __init__(self) -> None:
        self.outputs: dict[str, Output] = {}
        self._inputs: list[Any] = []

    def address_of(self, field: Field, value: Any) -> int:
        if value is None:
            return 0
        if isinstance(value, int):
            return value
        if isinstance(value, Out):
            return self._output(field.name, value.type_name or field.type, value)
        if field.name == "pNext":
            return self._chain([value] if isinstance(value, Struct) else list(value))
        if isinstance(value, Struct):
            return self._keep(self.packed(value.struct_name, value))
        if isinstance(value, _STRINGS):
            return self._keep(value.encode() + b"\0" if isinstance(value, str) else value)
        if field.pointers > 1:
            inner = field._replace(pointers=field.pointers - 1)
            return self._keep(b"".join(POINTER.pack(self.address_of(inner, element)) for element in value))
        return self._keep(self._packed_array(field.type, value))

    def packed(self, type_name: str, value: Any) -> bytes:
        layout = layout_of(type_name)
        if not layout.members:
            return layout.scalar.pack(value)
        memory, members = bytearray(_zeroed(type_name)), value.members
        for array, packer, offset in _lengths(type_name):
            if isinstance(given := members.get(array), _ARRAYS):
                packer.pack_into(memory, offset, len(given))
        self.pack_members(memory, type_name, members)
        return bytes(memory)

    def pack_members(self, memory: Any, type_name: str, members: dict[str, Any]) -> None:
        plain = plain_members(type_name)
        for name, value in members.items():
            if name in plain:
                packer, offset = plain[name]
                packer.pack_into(memory, offset, value)
            else:
                field, offset = layout_of(type_name).members[name]
                if field.pointers:
                    POINTER.pack_into(memory, offset, self.address_of(field, value))
                else:
                    packed = self._packed_member(field, value)
                    memory[offset : offset + len(packed)] = packed

    def _packed_array(self, type_name: str, elements: Iterable[Any]) -> bytes:
        layout = layout_of(type_name)
        return b"".join(
            map(partial(self.packed, type_name) if layout.members else layout.scalar.pack, elements)
        )

    def _packed_member(self, field: Field, value: Any) -> bytes:
        if not field.dimensions:
            return self.packed(field.type, value)
        if isinstance(value, str):
            value = value.encode() + b"\0"
        packed = value if isinstance(value, bytes) else self._packed_array(field.type, value)
        if len(packed) > math.prod(field.dimensions) * layout_of(field.type).size:
            raise ValueError(f"{value!r} does not fit in {field.name}")
        return packed

    def _chain(self, links: list[Struct]) -> int:
        address = 0
        for link in reversed(links):
            address = self._keep(self.packed(link.struct_name, link.but(pNext=address) if address else link))
        return address

    def _output(self, name: str, type_name: str, wanted: Out) -> int:
        following: Output | None = None
        for link in reversed(wanted.chain):
            following = self._filled(link.type_name, link.type_name, link, wanted, following)
        return self._filled(name, type_name, wanted, wanted, following).address

    def _filled(self, name: str, type_name: str, wanted: Out, head: Out, following: Output | None) -> Output:
        output = self.outputs[name] = Output(name, type_name, head.length, head.spare, wanted.poison)
        layout = output.layout
        slot = bytearray(_poisoned(type_name, wanted.poison))
        if wanted.value is not None:
            slot[:] = layout.scalar.pack(wanted.value)
        elif wanted.members:
            self.pack_members(slot, type_name, wanted.members)
        slots = slot * output.slots
        for index in range(output.slots) if following else ():
            assert following
            link = following.address + index * following.layout.size
            POINTER.pack_into(slots, index * layout.size + layout.members["pNext"][1], link)
        for member, rows in wanted.members.items():
            for index in range(output.slots) if isinstance(rows, Rows) else ():
                row = self.outputs[member].address + index * rows.width * self.outputs[member].layout.size
                POINTER.pack_into(slots, index * layout.size + layout.members[member][1], row)
        output.fill(bytes(slots))
        return output

    def _keep(self, data: bytes) -> int:
        self._inputs.append(kept := ffi.new(_BYTES, data))
        return int(ffi.cast(_ADDRESS, kept))


@cache
def _lengths(type_name: str) -> list[tuple[str, struct.Struct, int]]:
    """Each array among the members, with the packer and offset of the member that holds its length."""
    members, plain = layout_of(type_name).members, plain_members(type_name)
    return [(field.name, *plain[field.length]) for field, _ in members.values() if field.length in plain]


def _with_header(type_name: str, filler: int, members: dict[str, Any]) -> bytes:
    layout = layout_of(type_name)
    memory = bytearray([filler]) * layout.size
    if layout.members:
        s_type = registry.structure(type_name).s_type
        Frame().pack_members(
            memory, type_name, {"sType": getattr(vk, s_type), **members} if s_type else members
        )
    return bytes(memory)


@cache
def _zeroed(type_name: str) -> bytes:
    return _with_header(type_name, 0, {})


@cache
def _poisoned(type_name: str, poison: int) -> bytes:
    """An output with only what an application must set: sType, its pointers, and their capacities."""
    members, cleared = layout_of(type_name).members, {}
    for field, _ in members.values():
        if field.pointers and field.type != "char":
            cleared.update({field.name: 0, field.length: 0} if field.length in members else {field.name: 0})
    return _with_header(type_name, poison, cleared)
