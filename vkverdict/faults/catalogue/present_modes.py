"""Faults and oddities in the list of present modes."""

from collections.abc import Callable

from vkverdict.api import vk
from vkverdict.faults.model import Hook, Injection, Shape, register
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.testing.surface.queries import PRESENT_MODES, PRESENT_MODES2


@Shape
def on_modes(command: str, edit: Callable[[list[int], int], list[int]], _inside: object) -> Hook:
    """For a function from the modes and the surface to other modes."""

    def answer(query: RawQuery) -> int:
        modes = edit([query.value(item) for item in query.items()], query.arguments[1])
        return query.deliver([query.item(mode) for mode in modes])

    return on_array(command)(answer)


@on_modes.fault("fifo-missing", PRESENT_MODES, breaks="fifo-is-listed")
def fifo_missing(modes: list[int], surface: int) -> list[int]:
    """FIFO is not listed."""
    return [mode for mode in modes if mode != vk.VK_PRESENT_MODE_FIFO_KHR]


@on_modes.fault("no-present-modes", PRESENT_MODES, breaks="fifo-is-listed")
def no_modes(modes: list[int], surface: int) -> list[int]:
    """The list is empty."""
    return []


@on_modes.fault("mailbox-missing", PRESENT_MODES, breaks="wayland-lists-mailbox")
def mailbox_missing(modes: list[int], surface: int) -> list[int]:
    """MAILBOX is not listed, even on Wayland."""
    return [mode for mode in modes if mode != vk.VK_PRESENT_MODE_MAILBOX_KHR]


@on_modes.fault("surfaceless-lists-mailbox", PRESENT_MODES, breaks="surfaceless-lists-only-common-modes")
def surfaceless_mailbox(modes: list[int], surface: int) -> list[int]:
    """With no surface, MAILBOX is listed too."""
    return modes if surface else [*modes, vk.VK_PRESENT_MODE_MAILBOX_KHR]


@on_modes.fault("reserved-present-mode", PRESENT_MODES, breaks="enumerants-are-defined")
def reserved_mode(modes: list[int], surface: int) -> list[int]:
    """The value after the last core mode is listed."""
    return [*modes, vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR + 1] if surface else modes


@on_modes.fault("max-enum-present-mode", PRESENT_MODES, breaks="enumerants-are-defined")
def max_enum_mode(modes: list[int], surface: int) -> list[int]:
    """The end marker of the driver's table is listed."""
    return [*modes, 0x7FFFFFFF] if surface else modes


def _register_oddity(
    name: str, summary: str, edit: Callable[[list[int]], list[int]], may_warn: bool = False
) -> None:
    """Changes the list of a real surface in both forms of the query, which have to agree."""

    def answer(query: RawQuery) -> int:
        surface, modes = query.arguments[1], [query.value(item) for item in query.items()]
        edited = edit(modes) if (surface if query.command == PRESENT_MODES else surface.surface) else modes
        return query.deliver([query.item(mode) for mode in dict.fromkeys(edited)])

    hooks = {command: on_array(command)(answer) for command in (PRESENT_MODES, PRESENT_MODES2)}
    register(Injection(name, summary, hooks=hooks, may_warn=may_warn))


_register_oddity("modes-in-reverse", "The modes come in the opposite order.", lambda modes: modes[::-1])
_register_oddity(
    "fifo-only",
    "FIFO is the only mode, which is legal everywhere but on Wayland.",
    lambda _: [vk.VK_PRESENT_MODE_FIFO_KHR],
    may_warn=True,
)
_register_oddity(
    "mode-of-disabled-extension",
    "A mode is listed whose extension is not enabled.",
    lambda modes: [*modes, vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR],
)
_register_oddity(
    "mode-newer-than-registry",
    "A mode is listed from an extension that the registry does not know yet.",
    lambda modes: [*modes, 1_000_950_000],
    may_warn=True,
)
