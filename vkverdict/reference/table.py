"""What the modules in commands/ add to the reference driver, and the state that they share."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import store
from vkverdict.api.layout import layout_of
from vkverdict.reference.layouts import Layout

F = TypeVar("F", bound=Callable[..., Any])

COMMANDS: dict[str, Callable[..., Any]] = {}
EXTENSIONS: set[str] = set()


def implements(*commands: str) -> Callable[[F], F]:
    """The function gets the `State`, then the command's C arguments."""

    def add(function: F) -> F:
        COMMANDS.update(dict.fromkeys(commands, function))
        return function

    return add


def offers(*extensions: str) -> None:
    EXTENSIONS.update(extensions)


@dataclass
class State:
    layout: Layout
    objects: dict[int, Any] = field(default_factory=dict)
    _handles: "itertools.count[int]" = field(default_factory=lambda: itertools.count(0x5100_0000, 0x40))

    def create(self, thing: Any) -> int:
        handle = next(self._handles)
        self.objects[handle] = thing
        return handle


def fill(count: Any, array: Any, type_name: str, values: Sequence[Any]) -> int:
    """Answers a count/array query by the general rule."""
    if not array:
        count[0] = len(values)
        return vk.VK_SUCCESS
    count[0] = min(count[0], len(values))
    for index in range(count[0]):
        store(ffi.cast("char *", array) + index * layout_of(type_name).size, type_name, values[index])
    return vk.VK_INCOMPLETE if count[0] < len(values) else vk.VK_SUCCESS
