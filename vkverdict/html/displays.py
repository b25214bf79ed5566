"""The displays and planes that a run recorded. Any value may be garbage, or from another release."""

import unicodedata
from dataclasses import dataclass
from typing import Any

from vkverdict.results.model import Run
from vkverdict.results.wording import one_line

_TOPIC = "display layout"
_NAME_COLUMNS = 20


@dataclass(frozen=True, slots=True)
class Display:
    name: str
    short_name: str
    pixels: str
    millimetres: str
    planes: list[int]


@dataclass(frozen=True, slots=True)
class Plane:
    displays: list[int]
    current: int | None
    stack: str


@dataclass(frozen=True, slots=True)
class Layout:
    displays: list[Display]
    planes: list[Plane]


def layout_in(run: Run) -> Layout | None:
    answer = next((case.answers[_TOPIC] for case in run.cases if _TOPIC in case.answers), None)
    records = _list(answer, "displays")
    planes = [_plane(record, len(records)) for record in _list(answer, "planes")]
    serving: list[list[int]] = [[] for _ in records]
    for number, plane in enumerate(planes):
        for index in plane.displays:
            serving[index].append(number)
    displays = list(map(_display, records, serving))
    return Layout(displays, planes) if displays or planes else None


def _display(record: Any, planes: list[int]) -> Display:
    given = _member(record, "displayName")
    name = "(no name)" if given in (None, "") else str(given)
    pixels, millimetres = (
        _extent(_member(record, key)) for key in ("physicalResolution", "physicalDimensions")
    )
    return Display(name, _shortened(one_line(name)), pixels, millimetres, planes)


def _plane(record: Any, display_count: int) -> Plane:
    def is_display(index: Any) -> bool:
        return type(index) is int and 0 <= index < display_count

    current, stack = _member(record, "current"), _member(record, "stack")
    supported = sorted(set(filter(is_display, _list(record, "displays"))))
    return Plane(supported, current if is_display(current) else None, _number(stack))


def _extent(record: Any) -> str:
    return " \N{MULTIPLICATION SIGN} ".join(_number(_member(record, key)) for key in ("width", "height"))


def _number(value: Any) -> str:
    return str(value) if type(value) is int else "?"


def _shortened(name: str) -> str:
    """SVG does not wrap text."""
    columns = 0
    for position, character in enumerate(name):
        columns += 2 if unicodedata.east_asian_width(character) in "WF" else 1
        if columns > _NAME_COLUMNS:
            return name[: position - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return name


def _member(record: Any, key: str) -> Any:
    return record.get(key) if isinstance(record, dict) else None


def _list(record: Any, key: str) -> list[Any]:
    value = _member(record, key)
    return value if isinstance(value, list) else []
