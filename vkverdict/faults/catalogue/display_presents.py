"""Faults and legal variations in presents to a display, with several connectors and with unplugging."""

import time
from dataclasses import replace
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import copy_of
from vkverdict.faults.model import MACHINE, fault, oddity
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.faults.raw_swapchains import CREATE, DESTROY, PRESENT
from vkverdict.reference.host_memory import free_memory, take_memory
from vkverdict.testing.display.displays import DISPLAYS

SURFACE, ACQUIRE = "vkCreateDisplayPlaneSurfaceKHR", "vkAcquireDrmDisplayEXT"

_first_modes: dict[tuple[int, int], Any] = {}
"""By instance and plane."""
_first_acquired: dict[int, int] = {}
"""By physical device."""
_lists: dict[int, list[Any]] = {}
"""By physical device."""
_blocks: dict[int, list[int]] = {}
"""By swapchain."""
_freed_blocks: list[int] = []


@fault("display-keeps-its-first-mode", SURFACE, breaks=f"{PRESENT}.display-takes-the-mode", hangs=True)
def keeps_first_mode(real: Any, instance: int, info: Any, *rest: Any) -> Any:
    """A plane's later surfaces are shown in the mode of its first."""
    changed = copy_of(info)
    changed.displayMode = _first_modes.setdefault((instance, info.planeIndex), info.displayMode)
    return real(instance, changed, *rest)


@fault("mode-is-set-ahead-of-image", PRESENT, breaks=f"{PRESENT}.mode-and-image-arrive-together")
def mode_comes_first(real: Any, *arguments: Any) -> Any:
    """A present sets the mode with no picture, and flips to its image some refreshes later."""
    signals = getattr(MACHINE.card, "signals", {})
    before, result = dict(signals), real(*arguments)
    if switched := {monitor: now for monitor, now in signals.items() if now.size != before[monitor].size}:
        signals.update({monitor: replace(now, framebuffer=0) for monitor, now in switched.items()})
        time.sleep(0.2)
        signals.update(switched)
    return result


@fault("destruction-turns-display-off", DESTROY, breaks=f"{DESTROY}.display-is-restored-or-left")
def turns_display_off(real: Any, *arguments: Any) -> None:
    """Destroying a swapchain switches the displays off."""
    getattr(MACHINE.card, "signals", {}).clear()
    real(*arguments)


def _allocate_block(real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> Any:
    result = real(device, info, allocator, swapchain)
    if result == vk.VK_SUCCESS:
        _blocks[swapchain[0]] = take_memory(allocator) or []
    return result


def _free_block(real: Any, device: int, swapchain: int, allocator: Any) -> None:
    free_memory(allocator, block := _blocks.pop(swapchain, []))
    _freed_blocks.extend(block)
    real(device, swapchain, allocator)


@fault(
    "flip-marks-destroyed-swapchain",
    PRESENT,
    breaks=f"{DESTROY}.freed-swapchain-is-not-used",
    also={CREATE: _allocate_block, DESTROY: _free_block},
)
def writes_to_freed_blocks(real: Any, *arguments: Any) -> Any:
    """A present marks an earlier one as done, in a swapchain that was destroyed."""
    while _freed_blocks:
        ffi.cast("char *", _freed_blocks.pop())[32] = b"\1"
    return real(*arguments)


@fault("unplugging-gives-unlisted-code", PRESENT, breaks=f"{PRESENT}.unplugged-display-gives-listed-code")
def unlisted_when_unplugged(real: Any, *arguments: Any) -> Any:
    """A present to an unplugged display returns VK_ERROR_INITIALIZATION_FAILED."""
    return vk.VK_ERROR_INITIALIZATION_FAILED if getattr(MACHINE.card, "unplugged", ()) else real(*arguments)


@on_array.fault("displays-are-listed-once", DISPLAYS, breaks="list-follows-the-plug")
def listed_once(query: RawQuery) -> int:
    """The first list of displays is kept, whatever is plugged in later."""
    return query.deliver(_lists.setdefault(query.arguments[0], query.items()))


@on_array.fault("unplugging-wipes-name", DISPLAYS, breaks="name-outlasts-the-plug")
def wipes_name(query: RawQuery) -> int:
    """The name of a display that was unplugged is cleared."""
    items = query.items()
    for gone in _lists.setdefault(query.arguments[0], items):
        if gone not in items and (name := query.value(gone).displayName):
            ffi.cast("char *", name.address)[0] = b"\0"
    return query.deliver(items)


def _one_display_only(real: Any, gpu: int, arguments: tuple[Any, ...], refusal: int) -> Any:
    result = real(gpu, *arguments)
    is_second = result == vk.VK_SUCCESS and _first_acquired.setdefault(gpu, arguments[1]) != arguments[1]
    return refusal if is_second else result


@fault("second-display-is-unknown-error", ACQUIRE, breaks=f"{ACQUIRE}.second-display-is-acquired-or-refused")
def second_is_unknown(real: Any, gpu: int, *rest: Any) -> Any:
    """The descriptor of the first display is rejected for a second one, as if it were another card's."""
    return _one_display_only(real, gpu, rest, vk.VK_ERROR_UNKNOWN)


@oddity("one-display-at-a-time", ACQUIRE)
def one_at_a_time(real: Any, gpu: int, *rest: Any) -> Any:
    """A device can acquire only one display."""
    return _one_display_only(real, gpu, rest, vk.VK_ERROR_INITIALIZATION_FAILED)
