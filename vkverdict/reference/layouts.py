"""The displays and planes that the reference driver simulates, and the file that describes them."""

import os
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

from vkverdict.errors import SetupError
from vkverdict.paths import DOCS
from vkverdict.text import printable
from vkverdict.textfile import read_text

LARGEST_SIDE = 65535
_LARGEST_NUMBER = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class Pluggable:
    appears_at: int = 0
    """The number of the first display call at which it exists."""
    vanishes_at: int | None = None

    def exists_at(self, call: int) -> bool:
        return self.appears_at <= call and (self.vanishes_at is None or call < self.vanishes_at)


@dataclass(frozen=True)
class Monitor(Pluggable):
    name: str | None = None
    millimetres: tuple[int, int] = (600, 340)
    modes: tuple[tuple[int, int, int], ...] = ((1920, 1080, 60000), (1280, 720, 60000), (640, 480, 59940))
    """Width, height and refresh rate in millihertz. The first is the native one."""
    reorders_planes: bool = False
    persistent: bool = False
    rotates: bool = False


@dataclass(frozen=True)
class Plane(Pluggable):
    supports: tuple[int, ...] = ()
    """Indices of monitors."""
    current: int | None = None
    stack_index: int = 0
    blends: bool = False
    scales: bool = False


@dataclass(frozen=True)
class Layout:
    monitors: tuple[Monitor, ...] = ()
    planes: tuple[Plane, ...] = ()


def _monitor(number: int) -> Monitor:
    """The first monitor has enough modes for every capacity; the others each have one different mode."""
    modes = ((2560, 1440, 60000), *Monitor.modes) if number == 0 else ((1280 + 16 * number, 720, 60000),)
    name = f"Simulated monitor {number + 1}"
    return Monitor(
        name, modes=modes, persistent=number == 2, reorders_planes=number == 1, rotates=number == 1
    )


def monitors_with_own_planes(count: int, *extra_planes: Plane) -> Layout:
    monitors = tuple(map(_monitor, range(count)))
    return Layout(monitors, (*(Plane((number,), number) for number in range(count)), *extra_planes))


LAYOUTS = {
    "many": monitors_with_own_planes(
        5, Plane((0, 1, 2, 3, 4), None, 1), Plane((0, 1), 0, 1, blends=True, scales=True)
    ),
    "one-monitor": monitors_with_own_planes(1),
    "none": Layout(),
    "shared-planes": Layout(monitors_with_own_planes(3).monitors, (Plane((0, 1, 2), 0), Plane((1, 2)))),
}


def find_layout(description: str) -> Layout:
    """A name from LAYOUTS, or a TOML file of [[monitor]] and [[plane]] tables."""
    if description in LAYOUTS or not description:
        return LAYOUTS[description or "many"]
    if not os.path.isfile(description):
        names = ", ".join(f"reference:{name}" for name in LAYOUTS)
        raise SetupError(
            f"the reference driver has no layout {description!r}. Use {names} or reference:FILE.toml."
        )
    try:
        return _parse_layout(tomllib.loads(read_text(Path(description), "layout")))
    except (ValueError, RecursionError) as error:
        problem, manual = printable(str(error)), DOCS / "reference-driver.md"
        raise SetupError(f"{description}: {problem}. {manual} gives the format.") from None


def _is_number(value: Any, least: int = 0, most: int = _LARGEST_NUMBER) -> bool:
    return type(value) is int and least <= value <= most


def _is_list(value: Any, of: Callable[[Any], bool], length: int | None = None) -> bool:
    return isinstance(value, tuple) and all(map(of, value)) and length in (None, len(value))


def _is_mode(value: Any) -> bool:
    return _is_list(value, lambda number: _is_number(number, 1), 3) and max(value[:2]) <= LARGEST_SIDE


_Validator = tuple[str, Callable[[Any], bool]]
_FLAG: _Validator = ("true or false", lambda value: isinstance(value, bool))
_NUMBER: _Validator = (f"a whole number from 0 to {_LARGEST_NUMBER}", _is_number)
_VALIDATORS: dict[str, _Validator] = {
    "name": ("text in quotes, with no NUL", lambda value: isinstance(value, str) and "\0" not in value),
    "millimetres": ("[width, height], in whole numbers", lambda value: _is_list(value, _is_number, 2)),
    "modes": (
        f"[[width, height, millihertz], ...], in whole numbers above 0, with no side above {LARGEST_SIDE}",
        lambda value: _is_list(value, _is_mode) and bool(value),
    ),
    "supports": ("a list of monitors by number, such as [0, 1]", lambda value: _is_list(value, _is_number)),
    **dict.fromkeys(["current", "stack_index", "appears_at", "vanishes_at"], _NUMBER),
    **dict.fromkeys(["reorders_planes", "persistent", "rotates", "blends", "scales"], _FLAG),
}
P = TypeVar("P", bound=Pluggable)


def _parse_layout(tables: dict[str, Any]) -> Layout:
    if not tables:
        raise ValueError(
            "the file has no monitor and no plane; for a device with no display, use reference:none"
        )
    for name in sorted(tables.keys() - {"monitor", "plane"}):
        raise ValueError(f"unknown {name!r}: a layout has only [[monitor]] and [[plane]] tables")
    layout = Layout(_parse_tables(Monitor, "monitor", tables), _parse_tables(Plane, "plane", tables))
    for index, plane in enumerate(layout.planes):
        for number in (*plane.supports, plane.current):
            if number is not None and number >= len(layout.monitors):
                raise ValueError(
                    f"plane {index} names monitor {number}, which does not exist: "
                    f"the file has {len(layout.monitors)}, and the first is 0"
                )
    return layout


def _parse_tables(kind: type[P], table: str, tables: dict[str, Any]) -> tuple[P, ...]:
    entries = tables.get(table, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError(f"start each {table} with [[{table}]], in double brackets")
    return tuple(_parse_table(kind, f"{table} {index}", entry) for index, entry in enumerate(entries))


def _parse_table(kind: type[P], title: str, entry: dict[str, Any]) -> P:
    keys = sorted(field.name for field in fields(kind))
    for key, value in entry.items():
        if key not in keys:
            raise ValueError(f"{title} has an unknown key {key!r}; its keys are {', '.join(keys)}")
        expected, is_valid = _VALIDATORS[key]
        if not is_valid(_frozen(value)):
            raise ValueError(f"{title}: {key} must be {expected}, and is {value!r:.80}")
    return kind(**{key: _frozen(value) for key, value in entry.items()})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
