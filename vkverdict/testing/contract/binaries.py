"""Queries for opaque bytes: making one with a buffer of any size, and finding the size of its data."""

import re
import sys
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.c_types import c_type, ffi
from vkverdict.api.dispatch import Call
from vkverdict.api.layout import Decoder, layout_of
from vkverdict.api.origins import found_broken, traced
from vkverdict.api.outputs import POISON, Out, Output
from vkverdict.api.values import UNWRITTEN, Text, unwritten_in
from vkverdict.testing.contract.arrays import ArrayQuery, Inside, array_fields, member_of
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.verbs import blocked_by

INCOMING_SIZES = {"size-zero": 0, "size-one": 1, "size-huge": 2 * sys.maxsize + 1}
_MAX_BYTES = 1 << 24
"""A size above this is treated as garbage: the suite's shaders are empty."""
_EXTRA_BYTES = 256


@dataclass(frozen=True)
class SizeRules:
    """How a command differs from the default, where a short buffer gets only the full size and no data."""

    partial: bool = False
    """A short buffer gets what fits."""
    header: int = 0
    """A buffer shorter than this gets nothing, even with `partial`."""
    upper_bound: bool = False
    """The NULL query may give more than is then written."""


@dataclass(frozen=True)
class Bytes:
    call: Call
    capacity: int
    size: int
    counter: Output
    """The memory that holds the size."""
    buffers: tuple[Output, ...]
    """Empty for a NULL query."""

    @property
    def buffer(self) -> Output:
        return self.buffers[0]

    @property
    def data(self) -> bytes:
        return b"" if self.call.failed else self.buffer.raw[: self.size]

    def byte_at(self, offset: int) -> int:
        return traced(self.buffer.raw[offset], self.buffer.byte(offset))

    def changed_offsets(self) -> list[int]:
        """Where the buffer no longer holds the poison."""
        if changed := [offset for offset, byte in enumerate(self.buffer.raw) if byte != self.buffer.poison]:
            found_broken("untouched", self.buffer.place, 0, 0, self.capacity)
        return changed

    def unwritten_offsets(self, other: "Bytes", size: int) -> list[int]:
        """Where, in the first `size` bytes, two answers with different poisons both still hold theirs."""
        pairs, poisons = (
            zip(self.data[:size], other.data, strict=False),
            (self.buffer.poison, other.buffer.poison),
        )
        if unwritten := [offset for offset, pair in enumerate(pairs) if pair == poisons]:
            found_broken("==", self.byte_at(unwritten[0]), other.byte_at(unwritten[0]))
        return unwritten

    def offsets_differing_from(self, other: "Bytes | bytes") -> list[int]:
        """Constant bytes are compared with the buffer, even beyond the size that came back."""
        data = (self.buffer.raw, other) if isinstance(other, bytes) else (self.data, other.data)
        differing = [offset for offset, (one, two) in enumerate(zip(*data, strict=False)) if one != two]
        for offset in differing[:1]:
            found_broken(
                "==",
                self.byte_at(offset),
                other[offset] if isinstance(other, bytes) else other.byte_at(offset),
            )
        return differing

    def text_problem(self) -> str:
        """Why the data is not NUL-terminated UTF-8. Empty if it is."""
        text, terminator, _ = self.data.partition(b"\0")
        if not terminator:
            found_broken("any", self.size, ("==", self.buffer.byte("i"), 0))
        return Text(text, True).problem if terminator else "has no terminating NUL"

    def as_structure(self, type_name: str) -> Any:
        """The data as that structure. Members beyond the end of the data are UNWRITTEN."""
        poison = self.buffer.poison
        memory = self.data.ljust(layout_of(type_name).size, bytes([poison]))
        structure = Decoder(memory, poison).value(type_name, 0)
        for path in unwritten_in(structure)[:1]:
            steps = (int(step) if step.isdigit() else step for step in re.findall(r"\w+", path))
            found_broken("written", self.buffer.byte(ffi.offsetof(c_type(type_name), *steps)))
        return structure


@dataclass(frozen=True)
class BinaryQuery:
    caller: Dispatchable
    command: str
    arguments: tuple[Any, ...]
    size_rules: SizeRules
    inside: Inside | None = None
    """The bytes belong to the first element of the command's array."""

    def ask(self, capacity: int | None, *, incoming: int = 0, poison: int = POISON) -> Bytes:
        """Make the call with a buffer of `capacity` bytes, or with NULL and the size `incoming`."""
        # Leave room for all the data after the buffer, so that an overrun is detected safely.
        spare = self.__dict__.get("total", 0) + _EXTRA_BYTES
        buffer = None if capacity is None else Out(length=capacity, spare=spare, poison=poison)
        return self._call(incoming if capacity is None else capacity, buffer)

    def answered(self, capacity: int | None, **options: Any) -> Bytes:
        """As `ask`, but an error blocks the case, unless it only reports a short buffer."""
        answer = self.ask(capacity, **options)
        if answer.call.failed and answer.call.result != self.short_result:
            blocked_by(answer.call)
        return answer

    def result_at(self, capacity: int) -> Call:
        """A call whose result depends only on the buffer, and not on a short array of elements."""
        if not self.inside:
            return self.ask(capacity).call
        elements = ArrayQuery(self.caller, self.command, self.arguments).total
        return self._call(capacity, Out(length=capacity, spare=self.total + _EXTRA_BYTES), elements).call

    @property
    def short_result(self) -> Any:
        refuses = "VK_ERROR_NOT_ENOUGH_SPACE_KHR" in registry.command(self.command).codes
        return vk.VK_ERROR_NOT_ENOUGH_SPACE_KHR if refuses else vk.VK_INCOMPLETE

    @cached_property
    def claimed(self) -> int:
        """The size that the NULL query gives, or 0 if that fails or is garbage."""
        answer = self.ask(None)
        return answer.size if not answer.call.failed and answer.size <= _MAX_BYTES else 0

    @cached_property
    def total(self) -> int:
        """The size of the data: the majority of the claimed size, the returned size and the bytes written."""
        large = self.answered(self.claimed + _EXTRA_BYTES)
        if large.call.result == self.short_result and not self.claimed:
            large = self.answered(_MAX_BYTES // 256)
        written = large.buffer.written
        if large.call.result == self.short_result and not written:
            return self.claimed
        # The last bytes can equal the poison by chance, so trust a size that is slightly larger.
        if written <= large.size < min(written + 4, large.capacity):
            return self.claimed if self.claimed == large.size else large.size
        if written == large.capacity:
            # The driver clears the whole buffer, so the bytes that changed say nothing.
            return large.size if large.size < large.capacity else self.claimed
        total, votes = Counter([self.claimed, large.size, written]).most_common(1)[0]
        return total if (total and votes == 2) or votes == 3 else written

    @property
    def enough(self) -> int:
        """The least capacity that must get everything."""
        return max(self.total, self.claimed) if self.size_rules.upper_bound else self.total

    def gets_nothing(self, capacity: int) -> bool:
        return capacity < self.total and (capacity < self.size_rules.header or not self.size_rules.partial)

    def capacities(self, variant: str = "") -> list[int]:
        """The capacities of that variant, or of all variants."""
        total, header = self.total, self.size_rules.header
        between = {4, 16, header - 1, header, header + 1, header + 4, total // 2, total - 4}
        named = {
            "zero": [0] if total else [],
            "one": [1] if total > 1 else [],
            "one-short": [total - 1] if total else [],
            "sweep": sorted(capacity for capacity in between if 1 < capacity < total - 1),
            "exact": [self.enough],
            "one-more": [self.enough + 1],
            "far-more": [2 * self.enough + _EXTRA_BYTES],
        }
        return named[variant] if variant else sorted({size for sizes in named.values() for size in sizes})

    def _call(self, size: int, buffer: Out | None, elements: int = 1) -> Bytes:
        size_name, (array,) = array_fields(self.command, self.inside)
        if self.inside:
            members: dict[str, Any] = {size_name: size, array.name: buffer}
            array_of = Out(length=elements, **members)
            call = self.caller.query(self.command, *self.arguments, Out(value=elements), array_of)
            counter = call.outputs[array_fields(self.command)[1][0].name]
            size_back = member_of(counter.value[0], size_name)
        else:
            call = self.caller.query(self.command, *self.arguments, Out(value=size), buffer)
            counter = call.outputs[size_name]
            size_back = counter.value
        if buffer:
            call.entry.capacity_and_total = size, self.__dict__.get("total")
        buffers = (call.outputs[array.name],) if buffer else ()
        return Bytes(call, size, size if size_back is UNWRITTEN else size_back, counter, buffers)
