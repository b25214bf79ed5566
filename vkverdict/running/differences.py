"""Narrows a failed comparison of structures to what differs, and names the member at fault."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from vkverdict.api.values import Struct, leaves

_MOST_SHOWN = 6
_COORDINATES = ("width", "height", "depth", "x", "y", "z")
# How a test names an offending member in words, as in "displayName: ...".
_NAMED_MEMBER = re.compile(r"([\w.\[\]]*[a-z][A-Z][\w.\[\]]*): ")


class Difference(NamedTuple):
    expected: Any
    observed: Any
    member: str
    """Empty unless the failure is about exactly one member."""


def narrowed(expected: Any, observed: Any, holds: Any) -> Difference:
    """`holds` is the comparison that the failure's claim has, if any."""
    if not (_has_structure(expected) and _has_structure(observed)):
        return Difference(expected, observed, _only_member([*_outputs_in(holds)] or _named_in(observed)))
    if isinstance(expected, list) and isinstance(observed, list) and len(expected) != len(observed):
        return Difference(_not_in(observed, expected), _not_in(expected, observed), "")
    wanted, found = _by_path(expected), _by_path(observed)
    paths = [path for path in wanted if path in found and wanted[path] != found[path]]
    if wanted.keys() != found.keys() or not paths:
        return Difference(expected, observed, "")
    one, other = (
        "\n".join(_first_few([_line(path, side[path]) for path in paths])) for side in (wanted, found)
    )
    return Difference(one, other, _only_member(paths))


def _has_structure(value: Any) -> bool:
    return isinstance(value, Struct) or (isinstance(value, list | tuple) and any(map(_has_structure, value)))


def _by_path(value: Any) -> dict[str, Any]:
    """A query's answer has its result and its count before the elements. Those take no index."""
    if not isinstance(value, list):
        return dict(leaves(value))
    start = next(index for index, part in enumerate(value) if _has_structure(part))
    return {" " * (index + 1): part for index, part in enumerate(value[:start])} | dict(leaves(value[start:]))


def _line(path: str, value: Any) -> str:
    return f"{path} = {value!r}" if path.strip() else value if isinstance(value, str) else repr(value)


def _not_in(others: list[Any], parts: list[Any]) -> list[Any]:
    own = [part for part in parts if part not in others]
    shared = sum(_has_structure(part) for part in parts if part in others)
    return _first_few(own) + ([f"{'and ' if own else ''}{shared} that both lists have"] if shared else [])


def _first_few(parts: list[Any]) -> list[Any]:
    return parts[:_MOST_SHOWN] + ([f"and {len(parts) - _MOST_SHOWN} more"] if parts[_MOST_SHOWN:] else [])


def _outputs_in(term: Any) -> Iterator[str]:
    if isinstance(term, list) and term[:1] == ["output"]:
        yield from [term[2]] if "." in term[2] else []
    elif isinstance(term, list):
        yield from (path for part in term for path in _outputs_in(part))


def _named_in(observed: Any) -> list[str]:
    lines = observed if isinstance(observed, list) else []
    named = [isinstance(line, str) and _NAMED_MEMBER.match(line) for line in lines]
    return [found[1] for found in named if found] if all(named) else []


def _only_member(paths: Iterable[str]) -> str:
    members = set()
    for path in paths:
        names = re.findall(r"[A-Za-z_]\w*", re.sub(r"\[\w+\]", "", path))
        members.add(next((name for name in reversed(names) if name not in _COORDINATES), ""))
    return members.pop() if len(members) == 1 else ""
