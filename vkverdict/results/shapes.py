"""Checks that JSON from a file has the types of the result record."""

import functools
import re
from dataclasses import fields
from typing import Any, get_args, get_origin

from vkverdict.results.model import VERDICTS, CaseResult, Status

CASE_NAME = re.compile(r"[A-Za-z0-9._-]+")
LABELS = frozenset(
    [str(status) for status in Status if status is not Status.UNEXPECTED_IMPROVEMENT]
    + [f"{Status.UNEXPECTED_IMPROVEMENT}({verdict})" for verdict in VERDICTS]
)
_PLAIN = (str, int, float, bool)
_CLAIMS: dict[str, tuple[Any, Any]] = {
    **dict.fromkeys(("results", "listed", "only"), (list, str)),
    **dict.fromkeys(("length", "returns_within"), (float, Any)),
    "function": (str, Any),
    "holds": (list, Any),
    **dict.fromkeys(("capacities", "given"), (dict, list)),
}
_LONGEST_SECONDS = 1e12


class ShapeError(ValueError):
    pass


def checked_fields(model: type, record: object, what: str) -> dict[str, Any]:
    """The record's values for the model's plain fields. Other keys are left for later releases to define."""
    if not isinstance(record, dict):
        raise ShapeError(f"{what} is not an object")
    shapes = _shapes(model)
    values = {name: value for name, value in record.items() if name in shapes}
    for name, value in values.items():
        if not _fits(value, *shapes[name]):
            raise ShapeError(f'{what} has a wrong value for "{name}"')
    return values


def check_case(record: Any) -> None:
    name = record.get("name") if isinstance(record, dict) else None
    if not isinstance(name, str) or not CASE_NAME.fullmatch(name):
        raise ShapeError(f"{name!r:.80} is not the name of a case")
    checked_fields(CaseResult, record, name)
    for key, allowed in (("status", LABELS), ("verdict", VERDICTS)):
        if not isinstance(record.get(key), str) or record[key] not in allowed:
            raise ShapeError(f"{name} has the {key} {record.get(key)!r:.80}")
    for key, value in record.get("claim", {}).items():
        if key in _CLAIMS and not _fits(value, *_CLAIMS[key]):
            raise ShapeError(f'{name} has a wrong value for "claim"')
    attempts = record.get("attempts", [])
    if not isinstance(attempts, list):
        raise ShapeError(f'{name} has a wrong value for "attempts"')
    for attempt in attempts:
        check_case(attempt)


@functools.cache
def _shapes(model: type) -> dict[str, tuple[Any, Any]]:
    """For each field of JSON values, its type and the type of what it holds."""
    shapes: dict[str, tuple[Any, Any]] = {}
    for field in fields(model):
        if field.type in _PLAIN:
            shapes[field.name] = (field.type, Any)
        elif get_origin(field.type) in (list, dict) and (item := get_args(field.type)[-1]) in (str, Any):
            shapes[field.name] = (get_origin(field.type), item)
    return shapes


def _fits(value: Any, kind: Any, item: Any) -> bool:
    if kind is float:
        return type(value) in (int, float) and 0 <= value < _LONGEST_SECONDS
    if type(value) is not kind:
        return False
    return item is Any or all(type(each) is item for each in (value.values() if kind is dict else value))
