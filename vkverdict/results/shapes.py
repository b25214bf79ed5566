"""Checks that JSON from a file has the types that model.py declares."""

import functools
import re
from dataclasses import is_dataclass
from typing import Any, get_args, get_origin, get_type_hints

from vkverdict.results.model import VERDICTS, CaseResult, ClaimData, Status

CASE_NAME = re.compile(r"[A-Za-z0-9._-]+")
LABELS = frozenset(
    [str(status) for status in Status if status is not Status.UNEXPECTED_IMPROVEMENT]
    + [f"{Status.UNEXPECTED_IMPROVEMENT}({verdict})" for verdict in VERDICTS]
)
_PLAIN = (str, int, float, bool)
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
    if "claim" in record:
        checked_fields(ClaimData, record["claim"], f"the claim of {name}")
    attempts = record.get("attempts", [])
    if not isinstance(attempts, list):
        raise ShapeError(f'{name} has a wrong value for "attempts"')
    for attempt in attempts:
        check_case(attempt)


@functools.cache
def _shapes(model: type) -> dict[str, tuple[Any, Any]]:
    """For each field that holds JSON values, its type and the type of its items."""
    shapes: dict[str, tuple[Any, Any]] = {}
    for name, hint in get_type_hints(model).items():
        if hint in _PLAIN:
            shapes[name] = (hint, Any)
        elif get_origin(hint) in (list, dict) and not is_dataclass(item := get_args(hint)[-1]):
            shapes[name] = (get_origin(hint), get_origin(item) or item)
    return shapes


def _fits(value: Any, kind: Any, item: Any) -> bool:
    if kind is float:
        return type(value) in (int, float) and 0 <= value < _LONGEST_SECONDS
    if type(value) is not kind:
        return False
    return item is Any or all(type(each) is item for each in (value.values() if kind is dict else value))
