"""Faults and legal variations in the list of present modes."""

from collections.abc import Callable

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.faults.model import Hook, HookFactory
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.testing.surface.queries import PRESENT_MODES, PRESENT_MODES2

_BOTH_FORMS = PRESENT_MODES, PRESENT_MODES2
"""A legal variation changes both, since they have to agree."""


@HookFactory
def on_modes(command: str, edit: Callable[[list[int], int], list[int]], _inside: object) -> Hook:
    """For a function from the modes and the surface to other modes."""

    def answer(query: RawQuery) -> int:
        surface = query.arguments[1] if command == PRESENT_MODES else number(query.arguments[1].surface)
        modes = edit([query.value(item) for item in query.items()], surface)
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


@on_modes.oddity("modes-in-reverse", *_BOTH_FORMS)
def in_reverse(modes: list[int], surface: int) -> list[int]:
    """The modes come in the opposite order."""
    return modes[::-1] if surface else modes


@on_modes.oddity("fifo-only", *_BOTH_FORMS, may_warn=True)
def fifo_only(modes: list[int], surface: int) -> list[int]:
    """FIFO is the only mode, which is legal everywhere but on Wayland."""
    return [vk.VK_PRESENT_MODE_FIFO_KHR] if surface else modes


@on_modes.oddity("mode-of-disabled-extension", *_BOTH_FORMS)
def of_disabled_extension(modes: list[int], surface: int) -> list[int]:
    """A mode is listed whose extension is not enabled."""
    return list(dict.fromkeys([*modes, vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR])) if surface else modes


@on_modes.oddity("mode-newer-than-registry", *_BOTH_FORMS, may_warn=True)
def newer_than_registry(modes: list[int], surface: int) -> list[int]:
    """A mode is listed from an extension that the registry does not know yet."""
    return [*modes, 1_000_950_000] if surface else modes
