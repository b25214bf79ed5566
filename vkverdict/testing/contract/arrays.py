"""Count/array queries: making one at any capacity, and getting the full list from a faulty driver."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.layout import Decoder, layout_of
from vkverdict.api.origins import Listed, Place, Traced
from vkverdict.api.outputs import POISON, Out, Output
from vkverdict.api.registry import Field
from vkverdict.api.values import UNWRITTEN, Enumerant, Handle, Struct, leaves
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.verbs import blocked, blocked_by, rerun_if

MOST_ELEMENTS = 1 << 16
"""A count above this is treated as garbage."""
_LONGEST_LIST = 1024
"""How many elements beyond the reported count we look for."""
_SPARE_SLOTS = 16

Defined = Callable[[Struct], Struct]
"""Removes the members of an element that the spec leaves undefined."""


@dataclass(frozen=True)
class Inside:
    """An array that is a member of the command's output structure, or of one chained to it."""

    structure: str
    member: str
    label: str = ""
    """For case names, where two structures of one command have a member of this name."""

    @property
    def name(self) -> str:
        return self.label or self.member


@cache
def array_fields(command: str, inside: Inside | None = None) -> tuple[str, tuple[Field, ...]]:
    """The name of the count, and the arrays that it counts. Other kinds of command have no such arrays."""
    if inside:
        array = next(
            field for field in registry.structure(inside.structure).members if field.name == inside.member
        )
        return array.length, (array,)
    parameters = registry.command(command).parameters
    counts = {field.name for field in parameters if field.pointers and not field.const}
    arrays = tuple(field for field in parameters if field.length in counts)
    return (arrays[0].length if arrays else ""), arrays


def _elements_of(array: Output, count: int) -> Listed:
    """Every case reads the same few hundred extension names, so their decoding is cached."""
    name, size = array.layout.name, array.layout.size
    if name not in ("VkExtensionProperties", "VkLayerProperties") or count > array.capacity:
        return array.elements(count)
    raw, listed = array.raw, Listed()
    listed.place, listed.length = array.place, count
    for index in range(count):
        listed.append(element := Struct(name))
        element.members = _decoded(name, raw[index * size : (index + 1) * size], array.poison).members
        element._place = Place(array.place.origin, f"{array.name}[{index}]")
    return listed


@lru_cache(maxsize=4096)
def _decoded(type_name: str, raw: bytes, poison: int) -> Any:
    return Decoder(raw, poison).value(type_name, 0)


@dataclass(slots=True)
class Answer:
    call: Call
    capacity: int | None
    """None for a NULL array."""
    count: int
    counter: Output
    """The memory that holds the count."""
    arrays: tuple[Output, ...]
    defined: Defined | None = None

    @property
    def written(self) -> int:
        return max((array.written for array in self.arrays), default=0)

    @property
    def is_filled(self) -> bool:
        return self.count == self.written == self.capacity

    @property
    def given(self) -> Listed:
        """The elements that the call both counted and wrote."""
        return self.elements(0 if self.call.failed else min(self.count, self.written))

    def elements(self, count: int) -> Listed:
        """The first slots. Where two arrays share the count, each element is a pair."""
        columns = [_elements_of(array, count) for array in self.arrays]
        if self.defined and columns:
            columns[0] = columns[0].like([one if is_blank(one) else self.defined(one) for one in columns[0]])
        if len(columns) == 1:
            return columns[0]
        pairs = Listed(zip(*columns, strict=True))
        pairs.length = count if columns else 0
        return pairs


@dataclass(frozen=True)
class ArrayQuery:
    caller: Dispatchable
    command: str
    arguments: tuple[Any, ...] = ()
    """The arguments between the caller's handle and the count."""
    inside: Inside | None = None
    may_change: bool = False
    """The list can change with the hardware, as when a monitor is plugged in."""
    indexed: bool = False
    """An element is identified by its index, as a plane or a queue family is."""
    defined: Defined | None = None

    def ask(
        self,
        capacity: int | None,
        *,
        incoming: int = 0,
        poison: int = POISON,
        chain: Sequence[str | Out] = (),
        beside: Sequence[Out] = (),
        only: int | None = None,
        spare: int | None = None,
    ) -> Answer:
        """Make the call with room for `capacity` elements, or with a NULL array and the count `incoming`.

        `chain` goes behind each element, and `beside` in the chain of a structure that holds the array.
        Where two arrays share the count, `only` picks one and leaves the other NULL.
        """
        if spare is None:
            # Leave room for the whole list after the array, so that an overrun is detected safely.
            spare = len(self.__dict__.get("full", ())) + _SPARE_SLOTS
        array = None if capacity is None else Out(length=capacity, spare=spare, poison=poison, chain=chain)
        count = incoming if capacity is None else capacity
        answer = self._call(capacity, count, array, beside, only)
        if capacity is not None:
            answer.call.entry.capacity_and_total = capacity, self.total if "full" in self.__dict__ else None
        return answer

    def answered(self, capacity: int | None, **options: Any) -> Answer:
        """As `ask`, but an error blocks the case, because it leaves the outputs undefined."""
        answer = self.ask(capacity, **options)
        if answer.call.failed:
            blocked_by(answer.call)
        return answer

    @cached_property
    def full(self) -> Listed:
        """The whole list, as far as the driver's answers agree on it."""
        elements = self.read_full_list()
        if self.may_change:
            rerun_if(
                lambda: comparable(self.read_full_list()) != comparable(elements),
                f"the list of {self.command} changed",
            )
        return elements

    @property
    def total(self) -> int:
        return self.full.length

    @property
    def element_type(self) -> str:
        return array_fields(self.command, self.inside)[1][0].type

    @property
    def has_header(self) -> bool:
        """Whether an element has an sType and a pNext."""
        return "sType" in layout_of(self.element_type).members

    def topic(self, platform: str) -> str:
        return topic_of(self.command, self.inside.name if self.inside else "", platform, self.arguments)

    def read_full_list(self) -> Listed:
        """Not cached. The usual two calls are enough, unless their answers disagree."""
        counted = self.ask(None)
        claimed = counted.count if not counted.call.failed and counted.count <= MOST_ELEMENTS else 0
        # Only a command that can say VK_INCOMPLETE shows by its result that the count was not too low.
        if claimed and "VK_INCOMPLETE" in registry.command(self.command).codes:
            exact = self.ask(claimed)
            if exact.call.result == vk.VK_SUCCESS and exact.count == exact.written == claimed:
                return exact.elements(claimed)
        large = self.answered(claimed + 64)
        if large.is_filled:
            large = self.answered(claimed + _LONGEST_LIST)
        if large.is_filled:
            # The driver fills whatever it is given, so only the NULL query says how long the list is.
            return large.elements(claimed)
        if large.call.result == vk.VK_INCOMPLETE and claimed > large.written:
            return large.elements(claimed)
        # Take the majority of the three lengths, so that one fault breaks only one rule.
        total, votes = Counter([claimed, large.count, large.written]).most_common(1)[0]
        total = large.written if votes == 1 else total
        return large.elements(total if total or not large.written else large.written)

    def _call(
        self, capacity: int | None, count: int, array: Out | None, beside: Sequence[Out], only: int | None
    ) -> Answer:
        count_name, fields = array_fields(self.command, self.inside)
        given = [array if only in (None, column) else None for column in range(len(fields))]
        if self.inside:
            call = self.caller.query(self.command, *self.arguments, self._holder(count, array, beside))
            counter = call.outputs.get(self.inside.structure) or call.outputs[self._last_parameter.name]
            count_back = member_of(counter.value, count_name)
        else:
            call = self.caller.query(self.command, *self.arguments, Out(value=count), *given)
            counter = call.outputs[count_name]
            count_back = counter.value
        arrays = tuple(
            call.outputs[field.name] for field, wanted in zip(fields, given, strict=True) if wanted
        )
        count_back = count if count_back is UNWRITTEN else count_back
        return Answer(call, capacity, count_back, counter, arrays, self.defined)

    @property
    def _last_parameter(self) -> Field:
        return registry.command(self.command).parameters[-1]

    def _holder(self, count: int, array: Out | None, beside: Sequence[Out]) -> Out:
        assert self.inside
        members: dict[str, Any] = {
            array_fields(self.command, self.inside)[0]: count,
            self.inside.member: array,
        }
        if self._last_parameter.type == registry.canonical(self.inside.structure):
            return Out(chain=beside, **members)
        return Out(chain=[*beside, Out(self.inside.structure, **members)])


def fetch(
    caller: Dispatchable, command: str, *arguments: Any, may_change: bool = False, **details: Any
) -> list[Any]:
    """The list that a count/array command gives, for a case that needs it and does not test the contract."""
    if inside := details.get("inside"):
        caller.require(inside.structure)
    elements = ArrayQuery(caller, command, arguments, may_change=may_change, **details).full
    require_written(command, elements)
    return elements


def member_of(structure: Struct, name: str) -> Any:
    """As `getattr`, but gives UNWRITTEN instead of blocking the case."""
    return UNWRITTEN if structure.members[name] is UNWRITTEN else getattr(structure, name)


def require_written(command: str, elements: list[Any]) -> None:
    if any(map(is_blank, elements)):
        blocked(f"{command} left elements unwritten", kind="elements-unwritten", command=command)


def topic_of(command: str, array: str, platform: str, arguments: tuple[Any, ...]) -> str:
    """A name for a query's answer that is the same in every run."""
    plain = [repr(value) for _, value in leaves(arguments) if type(value) in (int, Traced, str, Enumerant)]
    return " ".join(filter(None, [command, array, platform, *plain]))


def comparable(value: Any) -> Any:
    """Drops the handles of display modes. A separate rule checks that a mode keeps its handle."""
    if isinstance(value, list):
        elements = list(map(comparable, value))
        return value.like(elements) if isinstance(value, Listed) else elements
    if isinstance(value, Struct) and value.struct_name.startswith("VkDisplayModeProperties"):
        return value.but(**{name: comparable(member) for name, member in value.members.items()})
    return ... if isinstance(value, Handle) and value and value.type == "VkDisplayModeKHR" else value


def is_blank(element: Any) -> bool:
    if isinstance(element, Struct):
        return all(map(is_blank, element.members.values()))
    return all(map(is_blank, element)) if isinstance(element, tuple) else element is UNWRITTEN


def names_in(caller: Dispatchable, command: str, *arguments: Any) -> list[str]:
    """The names in a list of extensions or layers."""
    names = (next(iter(element.members.values())) for element in ArrayQuery(caller, command, arguments).full)
    return list(dict.fromkeys(str(name) for name in names if name is not UNWRITTEN))
