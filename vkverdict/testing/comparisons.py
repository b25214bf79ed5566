"""What a failing verb compared, as data for its reproducer. docs/development/traces.md gives the form."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sized
from dataclasses import dataclass, field, is_dataclass
from itertools import islice
from operator import attrgetter
from typing import Any, Self

from vkverdict.api.dispatch import Call
from vkverdict.api.journal import JournalEntry
from vkverdict.api.origins import LOG, Listed, Place, Term, Traced, traced
from vkverdict.api.origins import found_broken as found_broken
from vkverdict.api.values import UNWRITTEN, Enumerant, Flags, Text, place_of, placed, unwritten_in

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_MAX_ALTERNATIVES = 24
_BITMASKS = ("Counts", "Flags")


class Labelled(str):
    """A number with a label, as in "count 2". It remembers which output the number came from."""

    number: int

    def __new__(cls, label: str, number: int) -> Self:
        words = super().__new__(cls, f"{label} {int(number)}")
        words.number = number
        return words


@dataclass
class FailedCondition:
    """The condition that a failed check needed, for its reproducer to evaluate."""

    claim: dict[str, Any] = field(default_factory=dict)
    """Empty if a C program cannot check the condition."""
    calls: dict[int, JournalEntry] = field(default_factory=dict)
    """The calls that the claim refers to, by id."""


class _InexpressibleError(Exception):
    pass


def failed_condition(expected: Any, observed: Any, call: Call | None) -> FailedCondition:
    """For a verb that has just failed: the recorded condition, or else how `observed` was compared."""
    condition = FailedCondition()
    try:
        if all(isinstance(one, Enumerant) for one in (expected, observed)) and expected.type == "VkResult":
            note_difference(observed, expected)
        if not unwritten_in(observed):
            note_offender(observed, call)
        condition.claim = {"holds": _as_searches(_encoded(LOG.broken[0], condition), condition)}
        _add_capacities(condition)
    except (_InexpressibleError, LookupError, RecursionError):
        return FailedCondition()
    return condition


def note_offender(value: Any, call: Call | None) -> None:
    """Records that at least one logged comparison of the value should have had the other outcome."""
    compared, subjects = list(LOG.compared), list(_subjects(value, call.entry if call else LOG.last_call))
    for quantifier in (any, all):
        alternatives = [
            (_OPPOSITE[operator] if outcome else operator, *operands)
            for (operator, *operands), outcome in compared
            if quantifier(any(_overlap(one, other) for other in subjects) for one in _places(tuple(operands)))
        ]
        # If every pair in a list was compared, use only the comparisons within the offending pair.
        if not isinstance(value, tuple) or len(alternatives) <= _MAX_ALTERNATIVES:
            break
    found_broken(*(("||", *alternatives) if alternatives else ()))


def note_difference(observed: Any, expected: Any) -> None:
    """Records the first difference between two values: in their lengths, or else in a member."""
    if _array_of(observed) and _array_of(expected) and len(observed) != len(expected):
        found_broken("==", length_of(observed), length_of(expected))
    pairs = zip(placed(observed), placed(expected), strict=False)
    for (_, one, here), (_, other, there) in islice((pair for pair in pairs if pair[0][1] != pair[1][1]), 1):
        one, other = getattr(one, "number", one), getattr(other, "number", other)
        if one is UNWRITTEN and not here and there and LOG.last_call and LOG.last_call is not there.origin:
            here = Place(LOG.last_call, there.path)
        if one is UNWRITTEN and here:
            found_broken("written", here)
        # If the expected element is from the same call, we do not know how the case chose it.
        elif (here or getattr(one, "source", None)) and not (
            here and here.path and there and here.origin is there.origin
        ):
            found_broken("==", here or one, there or other)
    found_broken()


def note_members(quantifier: str, observed: Collection[Any], wanted: Collection[Any]) -> None:
    """Records that "any" or "all" of the elements of a list should be among `wanted`."""
    # An enumerant that the case took from another list is passed to calls as a constant too.
    constants = [Enumerant(one, one.type) if isinstance(one, Enumerant) else one for one in wanted]
    _note_empty_list(observed)
    found_broken(*_search(quantifier, observed, constants))


def note_absence(value: Any, *lists: Collection[Any], needed_by: int | None = None) -> None:
    """Records that the value should be in one of the lists. A search in a set is not logged.

    `needed_by` is the element that requires the value. Removing that element would also fix the defect.
    """
    _note_empty_list(lists)
    gone = [] if needed_by is None else [("!=", needed_by, int(needed_by))]
    found_broken("||", *gone, *(_search("any", one, [value]) for one in lists))


def is_listed(value: Any, *lists: Collection[Any]) -> bool:
    """Whether one of the lists has the value. If none has, the next verb's reproducer searches them."""
    if not (found := any(value in set(one) for one in lists)):
        note_absence(value, *lists)
    return found


def note_no_element(elements: Collection[Any], **wanted: int) -> None:
    """An element should have these members, or bits. `a__b` means the member `a.b`."""
    if array := _array_of(elements):
        terms = []
        for name, value in wanted.items():
            member = Place(array[0].origin, f"{array[0].path}[i].{name.replace('__', '.')}")
            terms.append(("==", ("&", member, value) if name.endswith(_BITMASKS) else member, value))
        found_broken("any", ("length", array[0]), ("&&", *terms))


def has_element(elements: Collection[Any], **wanted: int) -> bool:
    """As `is_listed`, for an element with the members that `note_no_element` takes."""

    def matches(element: Any, name: str, value: int) -> bool:
        member: int = attrgetter(name.replace("__", "."))(element)
        return (member & value if name.endswith(_BITMASKS) else member) == value

    if not (found := any(all(matches(one, *member) for member in wanted.items()) for one in elements)):
        note_no_element(elements, **wanted)
    return found


def length_of(elements: Sized) -> int:
    """As `len`, for a rule on the length of a list that a call gave."""
    array = _array_of(elements)
    return traced(len(elements), ("length", array[0])) if array else len(elements)


def _note_empty_list(derived: Sized) -> None:
    """A list derived from an empty list has no element that identifies the call, so use the last call."""
    if not derived and (call := LOG.last_call) and call.capacity_and_total:
        for name in (name for name, count in call.record.get("gave", {}).items() if not count):
            found_broken(">", Place(call, name), 0)


def _search(quantifier: str, elements: Collection[Any], wanted: Collection[Any]) -> Term:
    if not (array := _array_of(elements)):
        return ()
    element = Place(array[0].origin, f"{array[0].path}[i]{array[1]}")
    return quantifier, ("length", array[0]), ("||", *(("==", element, one) for one in wanted))


def _array_of(elements: Any) -> tuple[Place, str] | None:
    """The output array that all the elements come from, and the member of it that they are."""
    if isinstance(elements, Listed) and elements.place:
        return elements.place, ""
    first = place_of(elements[0]) if isinstance(elements, list) and elements else None
    if first and (parts := re.fullmatch(r"(\w+)\[0\](.*)", first.path)):
        last = Place(first.origin, f"{parts[1]}[{len(elements) - 1}]{parts[2]}")
        return (Place(first.origin, parts[1]), parts[2]) if place_of(elements[-1]) == last else None
    return None


def _subjects(value: Any, call: JournalEntry | None) -> Iterator[Place]:
    if isinstance(value, str) and not isinstance(value, Text):
        # Text often has numbers that are only context, such as a picture's size. Use only this call's.
        words, seen = set(re.findall(r"-?\w+", value)), set[str]()
        for one in list(LOG.shown):
            if (place := place_of(one)) and place.path and place.origin is call:
                # Where several elements of a list print the same, use only the first.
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


def _as_searches(holds: Any, condition: FailedCondition) -> Any:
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
        counts = condition.calls[call].record.get("gave", {}).values()
        if len(texts) in counts and form.count(f'{call}, "{array}[') == 1 and searched.isdisjoint(texts):
            terms.append(["any", ["length", ["output", call, array]], json.loads(form)])
            searched.update(texts)
    terms[:0] = [term for text, term in alternatives.items() if text not in searched]
    if not 0 < len(terms) <= _MAX_ALTERNATIVES:
        raise _InexpressibleError
    return ["||", *terms] if len(terms) > 1 else terms[0]


def _add_capacities(condition: FailedCondition) -> None:
    """How each array's capacity follows from the length of the list, which differs from driver to driver."""
    capacities, given = {}, {}
    for number, entry in list(condition.calls.items()):
        capacity, total = entry.capacity_and_total or (0, None)
        total = total if isinstance(total, Traced) and next(_places(total)).origin is not entry else None
        if is_traced := bool(getattr(capacity, "source", None)):
            capacities[str(number)] = _encoded(capacity, condition)
        if total is not None and (capacity < total or not is_traced):
            given[str(number)] = _encoded(("<" if capacity < total else ">=", capacity, total), condition)
    condition.claim |= {key: value for key, value in (("capacities", capacities), ("given", given)) if value}


def _encoded(value: Any, condition: FailedCondition) -> Any:
    if place := value if isinstance(value, Place) else place_of(value):
        condition.calls[number := place.origin.record["id"]] = place.origin
        return ["output", number, place.path] if place.path else ["result", number]
    if isinstance(term := value.source if isinstance(value, Traced) else value, tuple):
        return [term[0], *(_encoded(operand, condition) for operand in term[1:])]
    if isinstance(value, Enumerant | Flags) and re.fullmatch(r"VK_\w+", repr(value)):
        return repr(value)
    if isinstance(value, int):
        return int(value)
    if not (isinstance(value, float) and abs(value) < 1e39):
        raise _InexpressibleError
    return value
