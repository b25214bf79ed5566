"""What a failing verb compared, as data for its reproducer. docs/development/traces.md gives the form."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, is_dataclass
from typing import Any, Self

from vkverdict.api.journal import Entry
from vkverdict.api.origins import LOG, Listed, Place, Term, Traced, found_broken
from vkverdict.api.values import UNWRITTEN, Enumerant, Flags, Struct, Text, place_of, placed

__all__ = ["Comparison", "Labelled", "comparison_of", "found_broken"]

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_MOST_ALTERNATIVES = 24


class Labelled(str):
    """A number in words, as in "count 2", that still knows where the number came from."""

    number: int

    def __new__(cls, label: str, number: int) -> Self:
        words = super().__new__(cls, f"{label} {int(number)}")
        words.number = number
        return words


@dataclass
class Comparison:
    claim: dict[str, Any] = field(default_factory=dict)
    """Empty where no program could make it."""
    calls: dict[int, Entry] = field(default_factory=dict)
    """Those that it names."""


class _InexpressibleError(Exception):
    pass


def comparison_of(observed: Any) -> Comparison:
    """For a verb that has just failed: what a helper found broken, or else how `observed` was compared."""
    comparison = Comparison()
    try:
        holds = _encoded(LOG.broken[0], comparison) if LOG.broken else _from_log(observed, comparison)
        comparison.claim = {"holds": holds}
        _add_capacities(comparison)
    except (_InexpressibleError, RecursionError):
        return Comparison()
    return comparison


def note_difference(observed: Any, expected: Any) -> None:
    """Of two values that should be equal: their lengths, or else their first members that are not."""
    lengths = _length(observed), _length(expected)
    if all(lengths) and len(observed) != len(expected):
        return found_broken("==", *lengths)
    for (_, one, here), (_, other, there) in zip(placed(observed), placed(expected), strict=False):
        if one != other:
            one, other = getattr(one, "number", one), getattr(other, "number", other)
            if one is UNWRITTEN and here:
                found_broken("written", here)
            elif here or getattr(one, "source", None):
                found_broken("==", here or one, there or other)
            break
    return None


def note_members(quantifier: str, observed: Collection[Any], wanted: Collection[Any]) -> None:
    """That "any" or "all" of the elements of a list should be among those wanted."""
    if array := _array_of(observed):
        element = Place(array[0].origin, f"{array[0].path}[i]{array[1]}")
        found_broken(quantifier, ("length", array[0]), ("||", *(("==", element, one) for one in wanted)))


def _array_of(elements: Any) -> tuple[Place, str] | None:
    """The output array that they are all of, and which member of its elements."""
    if isinstance(elements, Listed) and elements.place:
        return elements.place, ""
    first = place_of(elements[0]) if isinstance(elements, list) and elements else None
    if first and (parts := re.fullmatch(r"(\w+)\[0\](.*)", first.path)):
        last = Place(first.origin, f"{parts[1]}[{len(elements) - 1}]{parts[2]}")
        return (Place(first.origin, parts[1]), parts[2]) if place_of(elements[-1]) == last else None
    return None


def _length(elements: Any) -> Term | None:
    return ("length", array[0]) if (array := _array_of(elements)) else None


def _from_log(observed: Any, comparison: Comparison) -> Any:
    """The defect is there while each comparison of the observed values comes out as it did."""
    compared, shown = list(LOG.compared), list(LOG.shown)
    subjects = list(_subjects(observed[0] if isinstance(observed, list) and observed else observed, shown))
    alternatives = {}
    for (operator, *operands), outcome in compared:
        if any(_overlap(one, other) for one in _places(tuple(operands)) for other in subjects):
            term = _encoded((_OPPOSITE[operator] if outcome else operator, *operands), comparison)
            alternatives[json.dumps(term)] = term
    terms = _with_searches(alternatives, comparison)
    if not 0 < len(terms) <= _MOST_ALTERNATIVES:
        raise _InexpressibleError
    return ["||", *terms] if len(terms) > 1 else terms[0]


def _subjects(value: Any, shown: list[Any]) -> Iterator[Place]:
    if isinstance(value, str) and not isinstance(value, Text):
        words = set(re.findall(r"-?\w+", value))
        for one in shown:
            spellings = (repr(one), hex(one)) if isinstance(one, int) else (repr(one),)
            if any(text in value and set(re.findall(r"-?\w+", text)) <= words for text in spellings):
                # A result in words is only the background to something else, such as a time.
                yield from (place for place in _places(one) if place.path)
    elif isinstance(value, list | tuple):
        yield from (place for part in value for place in _subjects(part, shown))
    elif is_dataclass(value):
        yield from (place for part in getattr(value, "__dict__", {}).values() for place in _places(part))
    else:
        yield from _places(value)


def _places(value: Any) -> Iterator[Place]:
    if place := value if isinstance(value, Place) else place_of(value):
        yield place
    elif isinstance(parts := value.source if isinstance(value, Traced) else value, tuple):
        yield from (place for part in parts for place in _places(part))


def _overlap(one: Place, other: Place) -> bool:
    short, long = sorted((one.path, other.path), key=len)
    return one.origin is other.origin and (long == short or long.startswith((f"{short}.", f"{short}[")))


def _with_searches(alternatives: dict[str, Any], comparison: Comparison) -> list[Any]:
    """`x in a_list` was logged element by element, but on another driver the list may be longer."""
    searches, searched = defaultdict(list), set[str]()
    for text, term in alternatives.items():
        for found in re.finditer(r'"output", (\d+), "(\w+)\[(\d+)\]', text) if term[0] == "==" else ():
            form = f"{text[: found.start(3)]}i{text[found.end(3) :]}"
            searches[form, int(found[1]), found[2]].append(text)
    terms = []
    for (form, call, array), texts in searches.items():
        counts = comparison.calls[call].record.get("gave", {}).values()
        if len(texts) in counts and form.count(f'{call}, "{array}[') == 1 and searched.isdisjoint(texts):
            terms.append(["any", ["length", ["output", call, array]], json.loads(form)])
            searched.update(texts)
    return [term for text, term in alternatives.items() if text not in searched] + terms


def _add_capacities(comparison: Comparison) -> None:
    """How each array's capacity follows from the length of the list, which differs from driver to driver."""
    capacities, given = {}, []
    for number, entry in list(comparison.calls.items()):
        capacity, total = entry.room or (0, None)
        if is_traced := bool(getattr(capacity, "source", None)):
            capacities[str(number)] = _encoded(capacity, comparison)
        if total is not None and getattr(total, "source", None) and (capacity < total or not is_traced):
            given.append(_encoded(("<" if capacity < total else ">=", capacity, total), comparison))
    comparison.claim |= {key: value for key, value in (("capacities", capacities), ("given", given)) if value}


def _encoded(value: Any, comparison: Comparison) -> Any:
    if place := value if isinstance(value, Place) else place_of(value):
        comparison.calls[number := place.origin.record["id"]] = place.origin
        return ["output", number, place.path] if place.path else ["result", number]
    if isinstance(term := value.source if isinstance(value, Traced) else value, tuple):
        return [term[0], *(_encoded(operand, comparison) for operand in term[1:])]
    if isinstance(value, Enumerant | Flags) and re.fullmatch(r"VK_\w+", repr(value)):
        return repr(value)
    if isinstance(value, int):
        return int(value)
    if isinstance(value, Struct) or not (isinstance(value, float) and abs(value) < 1e39):
        raise _InexpressibleError
    return value
