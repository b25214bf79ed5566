"""The displays and planes that the reference driver pretends to have."""

import os
import tomllib
from dataclasses import dataclass
from typing import Any

from vkverdict.errors import SetupError


@dataclass(frozen=True)
class Monitor:
    name: str | None = None
    millimetres: tuple[int, int] = (600, 340)
    modes: tuple[tuple[int, int, int], ...] = ((1920, 1080, 60000), (1280, 720, 60000), (640, 480, 59940))
    """Width, height and refresh rate in millihertz. The first is the native one."""
    reorders_planes: bool = False
    persistent: bool = False


@dataclass(frozen=True)
class Plane:
    supports: tuple[int, ...] = ()
    """Indices of monitors."""
    current: int | None = None
    stack_index: int = 0


@dataclass(frozen=True)
class Layout:
    monitors: tuple[Monitor, ...] = ()
    planes: tuple[Plane, ...] = ()


def monitors_with_own_planes(count: int, *extra_planes: Plane) -> Layout:
    monitors = tuple(Monitor(f"Simulated monitor {number + 1}") for number in range(count))
    return Layout(monitors, (*(Plane((number,), number) for number in range(count)), *extra_planes))


LAYOUTS = {
    "many": monitors_with_own_planes(5, Plane((0, 1, 2, 3, 4), None, 1), Plane((0, 1), 0, 1)),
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
        with open(description, encoding="utf-8-sig") as file:
            tables = _frozen(tomllib.loads(file.read()))
        monitors = tuple(Monitor(**entry) for entry in tables.pop("monitor", ()))
        layout = Layout(monitors, tuple(Plane(**entry) for entry in tables.pop("plane", ())))
        _check(layout, unknown=list(tables))
        return layout
    except (OSError, ValueError, TypeError) as error:
        raise SetupError(f"{description}: {error}. docs/reference-driver.md gives the format.") from None


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(member) for key, member in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _check(layout: Layout, unknown: list[str]) -> None:
    if unknown:
        raise ValueError(f"unknown table {unknown[0]!r}")
    for index, monitor in enumerate(layout.monitors):
        shapes = [(monitor.millimetres, 2), *((mode, 3) for mode in monitor.modes)]
        if not monitor.modes or not all(len(part) == size and _are_counts(*part) for part, size in shapes):
            raise ValueError(
                f"monitor {index} needs millimetres = [w, h] and modes = [[w, h, millihertz], ...]"
            )
        flags = (monitor.reorders_planes, monitor.persistent)
        if not isinstance(monitor.name, str | None) or not all(isinstance(flag, bool) for flag in flags):
            raise ValueError(f"monitor {index} needs text for its name, and true or false for its flags")
    for index, plane in enumerate(layout.planes):
        named = [*plane.supports, *([] if plane.current is None else [plane.current])]
        if not _are_counts(plane.stack_index, *named) or any(
            number >= len(layout.monitors) for number in named
        ):
            raise ValueError(
                f"plane {index} needs a whole stack_index, and monitors that exist (the first is 0)"
            )


def _are_counts(*values: Any) -> bool:
    return all(isinstance(value, int) and 0 <= value < 2**32 for value in values)
