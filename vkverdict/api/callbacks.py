"""Python functions that C can call, and the tools that they need to work on raw memory.

They get C's arguments as cffi gives them: numbers and handles as integers, pointers as typed pointers.
"""

from collections.abc import Callable, Iterator
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.arguments import Frame
from vkverdict.api.c_types import ffi, function_type, pointer_to
from vkverdict.api.layout import Decoder, layout_of
from vkverdict.api.values import Struct

_errors: list[BaseException] = []
_kept_alive: list[Any] = []


def as_c_function(name: str, function: Callable[..., Any]) -> int:
    """The address of a function with the signature of the command or PFN type `name`. It is never freed.

    If the C function returns void, the result is dropped, so one function can be used for both kinds.
    """

    def without_result(*arguments: Any) -> None:
        function(*arguments)

    called = without_result if registry.command(name).returns == "void" else function
    _kept_alive.append(ffi.callback(function_type(name), called, onerror=_keep_error))
    return number(_kept_alive[-1])


def raise_pending_error() -> None:
    """An exception cannot cross C, so it is raised once the call has returned."""
    if _errors:
        first = _errors[0]
        _errors.clear()
        raise first


def number(value: Any) -> int:
    """A pointer as an integer."""
    return value if isinstance(value, int) else int(ffi.cast("uintptr_t", value))


def copy_of(pointer: Any) -> Any:
    """Copies the structure behind a pointer, for a hook that passes on a changed one."""
    return ffi.new(ffi.typeof(pointer), pointer[0])


def load(pointer: Any, type_name: str) -> Any:
    """The value at a pointer, without its sType and pointers."""
    return Decoder(bytes(_memory(pointer, type_name))).value(type_name, 0)


def store(pointer: Any, type_name: str, value: Any) -> None:
    """Write a number, or only those members that a `Struct` gives. Pointers are given as addresses."""
    memory = _memory(pointer, type_name)
    if isinstance(value, Struct):
        Frame().pack_members(memory, type_name, value.members)
    else:
        memory[:] = Frame().packed(type_name, value)


def links(structure: Any) -> Iterator[Any]:
    """The structures in a pNext chain, as pointers to VkBaseOutStructure."""
    link = ffi.cast("VkBaseOutStructure *", structure).pNext
    while link:
        yield link
        link = link.pNext


def chained(structure: Any, type_name: str) -> Any:
    """A typed pointer to that structure in the pNext chain, or None."""
    s_type = getattr(vk, registry.structure(type_name).s_type)
    return next(
        (ffi.cast(pointer_to(type_name), link) for link in links(structure) if link.sType == s_type), None
    )


def _memory(pointer: Any, type_name: str) -> Any:
    return ffi.buffer(ffi.cast("char *", pointer), layout_of(type_name).size)


def _keep_error(_type: object, error: BaseException, _traceback: object) -> None:
    _errors.append(error)
