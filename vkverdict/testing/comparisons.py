"""What a failing verb compared, as data for its reproducer. docs/development/traces.md gives the form."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sized
from dataclasses import dataclass, field, is_dataclass
from itertools import islice
from typing import Any, Self

from vkverdict.api.dispatch import Call
from vkverdict.api.journal import Entry
from vkverdict.api.origins import LOG, Listed, Place, Term, Traced, found_broken, traced
from vkverdict.api.values import UNWRITTEN, Enumerant, Flags, Text, place_of, placed, unwritten_in

__all__ = [
    "Comparison",
    "Labelled",
    "comparison_of",
    "found_broken",
    "length_of",
    "note_absence",
    "note_difference",
    "note_no_element",
]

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


def comparison_of(expected: Any, observed: Any, call: Call | None) -> Comparison:
    """For a verb that has just failed: what was found broken, or else how `observed` was compared."""
    comparison = Comparison()
    try:
        if (
            isinstance(expected, Enumerant)
            and isinstance(observed, Enumerant)
            and expected.type == "VkResult"
        ):
            note_difference(observed, expected)
        if not unwritten_in(observed):
            note_offender(observed, call)
        comparison.claim = {"holds": _searching(_encoded(LOG.broken[0], comparison), comparison)}
        _add_capacities(comparison)
    except (_InexpressibleError, LookupError, RecursionError):
        return Comparison()
    return comparison


def note_offender(value: Any, call: Call | None) -> None:
    """The defect is there while each comparison of the value comes out as it did."""
    compared, subjects = list(LOG.compared), list(_subjects(value, call.entry if call else LOG.last_call))
    for quantifier in (any, all):
        alternatives = [
            (_OPPOSITE[operator] if outcome else operator, *operands)
            for (operator, *operands), outcome in compared
            if quantifier(any(_overlap(one, other) for other in subjects) for one in _places(tuple(operands)))
        ]
        # Where each pair of a list was compared, a pair is at fault by its own comparisons.
        if not isinstance(value, tuple) or len(alternatives) <= _MOST_ALTERNATIVES:
            break
    found_broken(*["||", *alternatives] * bool(alternatives))


def note_difference(observed: Any, expected: Any) -> None:
    """Of two values that should be equal: their lengths, or else their first members that are not."""
    if _array_of(observed) and _array_of(expected) and len(observed) != len(expected):
        found_broken("==", length_of(observed), length_of(expected))
    pairs = zip(placed(observed), placed(expected), strict=False)
    for (_, one, here), (_, other, there) in islice((pair for pair in pairs if pair[0][1] != pair[1][1]), 1):
        one, other = getattr(one, "number", one), getattr(other, "number", other)
        if one is UNWRITTEN and not here and there and LOG.last_call and LOG.last_call is not there.origin:
            here = Place(LOG.last_call, there.path)
        if one is UNWRITTEN and here:
            found_broken("written", here)
        # An expected element of the same call is one that the case has picked by means unknown.
        elif (here or getattr(one, "source", None)) and not (
            here and here.path and there and here.origin is there.origin
        ):
            found_broken("==", here or one, there or other)
    found_broken()


def note_members(quantifier: str, observed: Collection[Any], wanted: Collection[Any]) -> None:
    """That "any" or "all" of the elements of a list should be among those wanted."""
    # An enumerant that the case took from another list is passed to calls as a constant too.
    constants = [Enumerant(one, one.type) if isinstance(one, Enumerant) else one for one in wanted]
    _note_empty_list(observed)
    found_broken(*_search(quantifier, observed, constants))


def note_absence(value: Any, *lists: Collection[Any], needed_by: int | None = None) -> None:
    """That the value should be in one of the lists. A test of a set's members leaves no log.

    `needed_by` is the element that calls for it, and whose going would mend the defect too.
    """
    _note_empty_list(lists)
    gone = [] if needed_by is None else [("!=", needed_by, int(needed_by))]
    found_broken("||", *gone, *(_search("any", one, [value]) for one in lists))


def note_no_element(elements: Collection[Any], **wanted: int) -> None:
    """That an element should have these members, or bits. `a__b` is a member's member."""
    if array := _array_of(elements):
        terms = []
        for name, value in wanted.items():
            member = Place(array[0].origin, f"{array[0].path}[i].{name.replace('__', '.')}")
            terms.append(
                ("==", ("&", member, value) if name.endswith(("Counts", "Flags")) else member, value)
            )
        found_broken("any", ("length", array[0]), ("&&", *terms))


def length_of(elements: Sized) -> int:
    """As `len`, for a rule on the length of a list that a call gave."""
    array = _array_of(elements)
    return traced(len(elements), ("length", array[0])) if array else len(elements)


def _note_empty_list(derived: Sized) -> None:
    """What is made from an empty list has no element to say where it came from."""
    if not derived and (call := LOG.last_call) and call.room:
        for name in (name for name, count in call.record.get("gave", {}).items() if not count):
            found_broken(">", Place(call, name), 0)


def _search(quantifier: str, elements: Collection[Any], wanted: Collection[Any]) -> Term:
    if not (array := _array_of(elements)):
        return ()
    element = Place(array[0].origin, f"{array[0].path}[i]{array[1]}")
    return quantifier, ("length", array[0]), ("||", *(("==", element, one) for one in wanted))


def _array_of(elements: Any) -> tuple[Place, str] | None:
    """The output array that they are all of, and which member of its elements."""
    if isinstance(elements, Listed) and elements.place:
        return elements.place, ""
    first = place_of(elements[0]) if isinstance(elements, list) and elements else None
    if first and (parts := re.fullmatch(r"(\w+)\[0\](.*)", first.path)):
        last = Place(first.origin, f"{parts[1]}[{len(elements) - 1}]{parts[2]}")
        return (Place(first.origin, parts[1]), parts[2]) if place_of(elements[-1]) == last else None
    return None


def _subjects(value: Any, call: Entry | None) -> Iterator[Place]:
    if isinstance(value, str) and not isinstance(value, Text):
        # Words name much that is only background, such as a picture's size, or the result beside a time.
        words, seen = set(re.findall(r"-?\w+", value)), set[str]()
        for one in list(LOG.shown):
            if (place := place_of(one)) and place.path and place.origin is call:
                # Of a list's elements that read alike, the first stands for all.
                if (reading := re.sub(r"\[\d+\]", "", place.path) + repr(one)) in seen:
                    continue
                seen.add(reading)
                spellings = (repr(one), hex(one)) if isinstance(one, int) else (repr(one),)
                if any(text in value and set(re.findall(r"-?\w+", text)) <= words for text in spellings):
                    yield place
    elif isinstance(value, list | tuple) or is_dataclass(value):
        parts = value if isinstance(value, list | tuple) else getattr(value, "__dict__", {}).values()
        yield from (place for part in parts for place in _subjects(part, call))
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


def _searching(holds: Any, comparison: Comparison) -> Any:
    """`x in a_list` was logged element by element, but on another driver the list may be longer."""
    if holds[0] != "||":
        return holds
    alternatives = {json.dumps(term): term for term in holds[1:]}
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
    terms[:0] = [term for text, term in alternatives.items() if text not in searched]
    if not 0 < len(terms) <= _MOST_ALTERNATIVES:
        raise _InexpressibleError
    return ["||", *terms] if len(terms) > 1 else terms[0]


def _add_capacities(comparison: Comparison) -> None:
    """How each array's capacity follows from the length of the list, which differs from driver to driver."""
    capacities, given = {}, {}
    for number, entry in list(comparison.calls.items()):
        capacity, total = entry.room or (0, None)
        total = total if isinstance(total, Traced) and next(_places(total)).origin is not entry else None
        if is_traced := bool(getattr(capacity, "source", None)):
            capacities[str(number)] = _encoded(capacity, comparison)
        if total is not None and (capacity < total or not is_traced):
            given[str(number)] = _encoded(("<" if capacity < total else ">=", capacity, total), comparison)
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
    if not (isinstance(value, float) and abs(value) < 1e39):
        raise _InexpressibleError
    return value
