"""A count/array call as a driver sees it, for hooks that change the answer."""

from collections.abc import Callable
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.arguments import Frame
from vkverdict.api.c_types import ffi, pointer_to
from vkverdict.api.callbacks import chained, load, store
from vkverdict.api.layout import is_content, layout_of
from vkverdict.api.values import Struct
from vkverdict.faults.model import Hook, HookFactory
from vkverdict.testing.contract.arrays import Inside, array_fields

_HEADER = 2 * ffi.sizeof("void *")


class RawQuery:
    """`count` and `array` are the application's pointers. An item is the bytes of one element."""

    def __init__(self, command: str, inside: Inside | None, real: Any, arguments: tuple[Any, ...]) -> None:
        self.command, self.arguments, self._real, self._inside = command, arguments, real, inside
        count_name, self._fields = array_fields(command, inside)
        self.layout = layout_of(self._fields[0].type)
        self.size = self.layout.size
        self.header = _HEADER if "sType" in self.layout.members else 0
        if inside:
            self._holder = holder_of(command, inside, arguments)
            self.count, array = ffi.addressof(self._holder, count_name), getattr(self._holder, inside.member)
        else:
            self.count, array = arguments[-len(self._fields) - 1], arguments[-len(self._fields)]
        self.array = ffi.cast("char *", array)
        self.capacity: int = self.count[0]

    def point_to(self, array: Any) -> None:
        """Change the pointer of an array inside a structure."""
        assert self._inside
        setattr(self._holder, self._inside.member, ffi.cast("void *", array))

    def forward(self) -> int:
        """Pass the call to the driver unchanged."""
        self.result = int(self._real(*self.arguments) or 0)
        return self.result

    def written(self) -> range:
        return range(min(self.capacity, self.count[0]) if self.array else 0)

    def total(self) -> int:
        return self._query_driver(0, None)

    def is_short(self) -> bool:
        return bool(self.array) and self.capacity < self.total()

    def items(self) -> list[bytes]:
        """The driver's whole list."""
        total = self.total()
        arrays = [ffi.new("char[]", _blank(field.type) * total) for field in self._fields]
        total = min(total, self._query_driver(total, arrays)) if total else 0
        memory = bytes(ffi.buffer(arrays[0]))
        return [memory[index * self.size : (index + 1) * self.size] for index in range(total)]

    def slot(self, index: int) -> Any:
        return ffi.buffer(self.array + index * self.size, self.size)

    def put(self, index: int, item: bytes) -> None:
        """Write one element, but not its sType and pNext."""
        self.slot(index)[self.header :] = item[self.header :]

    def deliver(self, items: list[bytes]) -> int:
        """Answer correctly, but from this list."""
        if not self.array:
            self.count[0] = len(items)
            return vk.VK_SUCCESS
        self.count[0] = min(self.capacity, len(items))
        for index in range(self.count[0]):
            self.put(index, items[index])
        return vk.VK_INCOMPLETE if self.capacity < len(items) else vk.VK_SUCCESS

    def value(self, item: bytes) -> Any:
        return load(ffi.from_buffer(item), self.layout.name)

    def item(self, value: Any, like: bytes | None = None) -> bytes:
        """An item from a number or a `Struct`. Other members are copied from `like`."""
        memory = ffi.new("char[]", like or _blank(self.layout.name))
        store(memory, self.layout.name, value)
        return bytes(ffi.buffer(memory, self.size))

    def last_member(self) -> slice:
        """The bytes of an element's last member, or all bytes if the element has no members."""
        members = [(field, offset) for field, offset in self.layout.members.values() if is_content(field)]
        return slice(members[-1][1] if members else 0, self.size)

    def _query_driver(self, count: int, arrays: list[Any] | None) -> int:
        pointers = (
            [ffi.cast("void *", array) for array in arrays] if arrays else [ffi.NULL] * len(self._fields)
        )
        if not self._inside:
            own_count = ffi.new(ffi.typeof(self.count), count)
            self._real(*self.arguments[: -len(pointers) - 1], own_count, *pointers)
            return int(own_count[0])
        saved, self.count[0] = self.count[0], count
        self.point_to(pointers[0])
        self._real(*self.arguments)
        found, self.count[0] = self.count[0], saved
        self.point_to(self.array)
        return int(found)


def holder_of(command: str, inside: Inside, arguments: tuple[Any, ...]) -> Any:
    is_output = registry.command(command).parameters[-1].type == registry.canonical(inside.structure)
    return arguments[-1] if is_output else chained(arguments[-1], inside.structure)


@HookFactory
def on_array(command: str, answer: Callable[[RawQuery], int | None], inside: Inside | None) -> Hook:
    """For a function that answers a `RawQuery`. If it returns None, the result of `forward` is used."""

    def hook(real: Any, *arguments: Any) -> Any:
        if inside and not holder_of(command, inside, arguments):
            return real(*arguments)
        result = answer(query := RawQuery(command, inside, real, arguments))
        return query.result if result is None else result

    return hook


@HookFactory
def on_each_element(command: str, change: Callable[[Any, int], None], inside: Inside | None) -> Hook:
    """For a function that changes each written element, given its pointer and index."""

    def answer(query: RawQuery) -> None:
        for index in query.written() if query.forward() >= 0 else ():
            change(ffi.cast(pointer_to(query.layout.name), query.array) + index, index)

    return on_array.hook(command, answer, inside)


def _blank(type_name: str) -> bytes:
    return Frame().packed(type_name, Struct(type_name) if layout_of(type_name).members else 0)
