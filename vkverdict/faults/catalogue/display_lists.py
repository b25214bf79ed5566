"""Faults and legal variations in the displays of a plane, in the `2` forms, and in hot plugging."""

import itertools
from dataclasses import replace
from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import copy_of, number
from vkverdict.faults.array_faults import ONE_FOR_EACH_RULE
from vkverdict.faults.model import Hook, Injection, fault, register
from vkverdict.faults.raw_query import RawQuery, on_array, on_each_element
from vkverdict.reference.layouts import Layout, monitors_with_own_planes
from vkverdict.system import long_lived_empty_string, stack_range
from vkverdict.testing.display.displays import CAPABILITIES, DISPLAYS, MODES, SUPPORTED_DISPLAYS

DISPLAYS_2 = "vkGetPhysicalDeviceDisplayProperties2KHR"
PLANES_2 = "vkGetPhysicalDeviceDisplayPlaneProperties2KHR"
MODES_2 = "vkGetDisplayModeProperties2KHR"

_MARK_SHIFT = 48
"""Marks go above the bits that an address has."""

_marks = itertools.cycle(range(1, 1 << 16))
_was_cut_short: set[int] = set()
_first_display: dict[int, int] = {}

on_array.register(SUPPORTED_DISPLAYS, ONE_FOR_EACH_RULE)
on_array.register(DISPLAYS_2, ["stype-overwritten", "short-says-success"])
on_array.register(PLANES_2, ["pnext-overwritten"])
on_array.register(MODES_2, ["unknown-structure-filled"])


@on_array.fault("plane-supports-unknown-display", SUPPORTED_DISPLAYS, breaks="displays-are-listed")
def supports_unknown_display(query: RawQuery) -> int:
    """Each plane also lists a connector that has no monitor."""
    return query.deliver([*query.items(), query.item(0xBAD0)])


def _record_short_query(real: Any, gpu: int, count: Any, array: Any) -> Any:
    _was_cut_short.update([gpu] if array and count[0] == 1 else [])
    return real(gpu, count, array)


@fault(
    "display-handles-are-reused",
    MODES,
    breaks=f"{DISPLAYS}.handle-stays-valid",
    also={DISPLAYS: _record_short_query},
)
def modes_of_the_first(real: Any, gpu: int, display: int, *rest: Any) -> Any:
    """A short query rebuilds the handle table, so that old handles refer to another display."""
    first = _first_display.setdefault(gpu, display)
    return real(gpu, first if gpu in _was_cut_short else display, *rest)


@on_each_element.fault("second-form-confuses-sizes", DISPLAYS_2, breaks="agrees-with-first-form")
def confuses_sizes(entry: Any, index: int) -> None:
    """The `2` form copies the resolution to where the size belongs."""
    entry.displayProperties.physicalDimensions = entry.displayProperties.physicalResolution


@on_array.fault("second-form-reverses-planes", PLANES_2, breaks="agrees-with-first-form")
def reverses_planes(query: RawQuery) -> int:
    """The `2` form numbers the planes from the other end."""
    return query.deliver(query.items()[::-1])


@on_each_element.fault("second-form-rounds-refresh-rate", MODES_2, breaks="agrees-with-first-form")
def whole_hertz(entry: Any, index: int) -> None:
    """The `2` form rounds the refresh rate down to whole hertz."""
    parameters = entry.displayModeProperties.parameters
    parameters.refreshRate -= parameters.refreshRate % 1000


def _ignore_mark(real: Any, gpu: int, mode: int, *rest: Any) -> int:
    return int(real(gpu, mode % (1 << _MARK_SHIFT), *rest))


def _ignoring_mark_in(member: str) -> Hook:
    def unmark(real: Any, caller: int, info: Any, *rest: Any) -> int:
        copy = copy_of(info)
        setattr(copy, member, number(getattr(info, member)) % (1 << _MARK_SHIFT))
        return int(real(caller, copy, *rest))

    return unmark


_IGNORING_MARKS = {
    CAPABILITIES: _ignore_mark,
    "vkGetDisplayPlaneCapabilities2KHR": _ignoring_mark_in("mode"),
    "vkCreateDisplayPlaneSurfaceKHR": _ignoring_mark_in("displayMode"),
}


@on_each_element.fault(
    "second-form-has-own-mode-handles", MODES_2, breaks="mode-keeps-its-handle", also=_IGNORING_MARKS
)
@on_each_element.fault("second-form-mode-handles-are-refused", MODES_2, breaks="agrees-with-first-form")
def other_handle(entry: Any, index: int, mark: int = 1) -> None:
    """The `2` form gives each mode another handle."""
    mode = getattr(entry, "displayModeProperties", entry)
    mode.displayMode = number(mode.displayMode) | mark << _MARK_SHIFT


@on_each_element.oddity("mode-handles-are-new-each-time", MODES, MODES_2, may_warn=True, also=_IGNORING_MARKS)
def new_handle(entry: Any, index: int) -> None:
    """Every query makes new handles for the modes, and all of them work."""
    other_handle(entry, index, next(_marks))


@on_array.fault("mode-chain-ignored", MODES_2, breaks="chained-outputs-are-filled")
def chain_ignored(query: RawQuery) -> int:
    """The modes are copied from a list of the driver's own, and their chains are never walked."""
    return query.deliver(query.items())


@on_each_element.fault("display-name-on-the-stack", DISPLAYS, breaks="name-stays-unchanged")
def name_on_the_stack(entry: Any, index: int) -> None:
    """The name is a local variable of a function that has returned, and happens to read as empty."""
    entry.displayName = ffi.cast("char *", stack_range().start)


@on_each_element.oddity("display-name-from-environment", DISPLAYS, DISPLAYS_2)
def name_from_environment(entry: Any, index: int) -> None:
    """The name comes from getenv, whose strings are above the stack and stay valid."""
    getattr(entry, "displayProperties", entry).displayName = ffi.cast("char *", long_lived_empty_string())


def with_hot_plug(**event: int) -> Layout:
    """Three monitors with a plane each. The second, with its plane, gets `appears_at` or `vanishes_at`."""
    usual = monitors_with_own_planes(3)
    (monitor_0, monitor, monitor_2), (plane_0, plane, plane_2) = usual.monitors, usual.planes
    when: dict[str, Any] = event
    return Layout(
        (monitor_0, replace(monitor, **when), monitor_2), (plane_0, replace(plane, **when), plane_2)
    )


for _name, _verb, _event in (
    ("monitor-plugged-in", "appears", "appears_at"),
    ("monitor-unplugged", "disappears", "vanishes_at"),
):
    _summary = f"A monitor {_verb} with its plane in the middle of a case."
    register(Injection(_name, _summary, layout=with_hot_plug(**{_event: 8})))
