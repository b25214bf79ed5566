"""What the modules in commands/ add to the reference driver, and the state that they share."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from vkverdict.api import registry, vk
from vkverdict.api.c_types import ffi, pointer_to
from vkverdict.api.callbacks import links, load, store
from vkverdict.api.layout import layout_of
from vkverdict.api.values import Struct
from vkverdict.reference.host_memory import free_memory
from vkverdict.reference.layouts import Layout

F = TypeVar("F", bound=Callable[..., Any])

COMMANDS: dict[str, Callable[..., Any]] = {}
EXTENSIONS: set[str] = set()
_CHAINED_OUTPUTS: dict[int, tuple[str, Callable[..., None]]] = {}


def implements(*commands: str) -> Callable[[F], F]:
    """The function gets the `State`, then the command's C arguments. None means VK_SUCCESS."""

    def add(function: F) -> F:
        if twice := COMMANDS.keys() & commands:
            raise ValueError(f"the reference driver implements {min(twice)} twice")
        COMMANDS.update(dict.fromkeys(commands, function))
        return function

    return add


def fills(*structures: str) -> Callable[[F], F]:
    """The function fills one of these structures. It gets a pointer, then the arguments of `fill_chain`."""

    def add(function: F) -> F:
        for name in structures:
            _CHAINED_OUTPUTS[getattr(vk, registry.structure(name).s_type)] = name, function
        return function

    return add


def fill_chain(output: Any, *subject: Any) -> None:
    for link in links(output):
        if link.sType in _CHAINED_OUTPUTS:
            name, describe = _CHAINED_OUTPUTS[link.sType]
            describe(ffi.cast(pointer_to(name), link), *subject)


def offers(*extensions: str) -> None:
    EXTENSIONS.update(extensions)


@dataclass
class State:
    layout: Layout
    objects: dict[int, Any] = field(default_factory=dict)
    _handles: "itertools.count[int]" = field(default_factory=lambda: itertools.count(0x5100_0000, 0x40))

    def new_handle(self) -> int:
        return next(self._handles)

    def create(self, thing: Any) -> int:
        handle = self.new_handle()
        self.objects[handle] = thing
        return handle


def fill_array(count: Any, array: Any, type_name: str, values: Sequence[Any]) -> int:
    """Answers a count/array query by the general rule."""
    if not array:
        count[0] = len(values)
        return vk.VK_SUCCESS
    count[0] = min(count[0], len(values))
    for index in range(count[0]):
        store(ffi.cast("char *", array) + index * layout_of(type_name).size, type_name, values[index])
    return vk.VK_INCOMPLETE if count[0] < len(values) else vk.VK_SUCCESS


def enumerates(*commands: str, within: str = "") -> Callable[[F], F]:
    """The function gets the `State` and the arguments before the count, and returns the list or an error.

    In a `2` form, each element is the member `within` of a structure with a pNext chain.
    """

    def add(function: F) -> F:
        @implements(*commands)
        def answer(state: State, *arguments: Any) -> int:
            found, (count, array) = function(state, *arguments[:-2]), arguments[-2:]
            if isinstance(found, int):
                return found
            elements = [Struct("", **{within: one}) for one in found] if within else found
            result = fill_array(count, array, registry.command(commands[0]).parameters[-1].type, elements)
            for index in range(count[0] if array and within else 0):
                fill_chain(array + index, found[index])
            return result

        return function

    return add


def fill_member(holder: Any, member: str, values: Sequence[Any]) -> int:
    """As `fill_array`, for an array inside a structure."""
    array = layout_of(ffi.typeof(holder).item.cname.removeprefix("struct ")).members[member][0]
    return fill_array(ffi.addressof(holder, array.length), getattr(holder, member), array.type, values)


def simple_object(create: str, destroy: str) -> None:
    """Implements an object that only stores the plain members of its create info."""
    info_type = registry.command(create).parameters[1].type

    @implements(create)
    def create_object(state: State, owner: int, info: Any, allocator: Any, handle: Any) -> None:
        handle[0] = state.create(load(info, info_type))

    implements(destroy)(destroy_object)


def destroy_object(state: State, owner: int, handle: int, allocator: Any) -> None:
    state.objects.pop(handle, None)


def destroy_and_free(state: State, owner: int, handle: int, allocator: Any) -> None:
    if handle:
        free_memory(allocator, state.objects.pop(handle).memory)


def always_succeed(*commands: str) -> None:
    implements(*commands)(lambda *_: vk.VK_SUCCESS)
