"""Faults and oddities in the list of present modes."""

from collections.abc import Callable

from vkverdict.api import vk
from vkverdict.faults.model import Hook, fault, oddity
from vkverdict.faults.raw_query import RawQuery, array_hook

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"


def edits_modes(edit: Callable[[list[int], int], list[int]]) -> Hook:
    """Makes a hook of a function from the modes and the surface to other modes."""

    def answer(query: RawQuery) -> int:
        modes = edit([query.value(item) for item in query.items()], query.arguments[1])
        return query.deliver([query.item(mode) for mode in modes])

    answer.__doc__ = edit.__doc__
    return array_hook(MODES, answer)


@fault("fifo-missing", MODES, breaks=f"{MODES}.fifo-is-listed")
@edits_modes
def fifo_missing(modes: list[int], surface: int) -> list[int]:
    """FIFO is not listed."""
    return [mode for mode in modes if mode != vk.VK_PRESENT_MODE_FIFO_KHR]


@fault("no-present-modes", MODES, breaks=f"{MODES}.fifo-is-listed")
@edits_modes
def no_modes(modes: list[int], surface: int) -> list[int]:
    """The list is empty."""
    return []


@fault("mailbox-missing", MODES, breaks=f"{MODES}.wayland-lists-mailbox")
@edits_modes
def mailbox_missing(modes: list[int], surface: int) -> list[int]:
    """MAILBOX is not listed, even on Wayland."""
    return [mode for mode in modes if mode != vk.VK_PRESENT_MODE_MAILBOX_KHR]


@fault("surfaceless-lists-mailbox", MODES, breaks=f"{MODES}.surfaceless-lists-only-common-modes")
@edits_modes
def surfaceless_mailbox(modes: list[int], surface: int) -> list[int]:
    """With no surface, MAILBOX is listed too."""
    return modes if surface else [*modes, vk.VK_PRESENT_MODE_MAILBOX_KHR]


@fault("reserved-present-mode", MODES, breaks=f"{MODES}.enumerants-are-defined")
@edits_modes
def reserved_mode(modes: list[int], surface: int) -> list[int]:
    """The value after the last core mode is listed."""
    return [*modes, vk.VK_PRESENT_MODE_FIFO_RELAXED_KHR + 1] if surface else modes


@fault("max-enum-present-mode", MODES, breaks=f"{MODES}.enumerants-are-defined")
@edits_modes
def max_enum_mode(modes: list[int], surface: int) -> list[int]:
    """The end marker of the driver's table is listed."""
    return [*modes, 0x7FFFFFFF] if surface else modes


@oddity("fifo-only", MODES)
@edits_modes
def fifo_only(modes: list[int], surface: int) -> list[int]:
    """FIFO is the only mode, which is legal everywhere but on Wayland."""
    return [vk.VK_PRESENT_MODE_FIFO_KHR]


@oddity("mode-of-disabled-extension", MODES)
@edits_modes
def mode_of_disabled_extension(modes: list[int], surface: int) -> list[int]:
    """A mode is listed whose extension is not enabled."""
    return list(dict.fromkeys([*modes, vk.VK_PRESENT_MODE_FIFO_LATEST_READY_KHR])) if surface else modes


@oddity("mode-newer-than-registry", MODES, may_warn=True)
@edits_modes
def mode_newer_than_registry(modes: list[int], surface: int) -> list[int]:
    """A mode is listed from an extension that the registry does not know yet."""
    return [*modes, 1_000_950_000] if surface else modes
