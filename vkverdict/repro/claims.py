"""Writes the terms of a claim as C. docs/development/traces.md lists the operators."""

import re
from collections.abc import Iterable
from typing import Any

from vkverdict.api import registry
from vkverdict.api.layout import is_content
from vkverdict.api.registry import Field
from vkverdict.repro.arguments import constant
from vkverdict.repro.c_text import block
from vkverdict.repro.scope import Scope, Variable
from vkverdict.repro.trace import UnusableTraceError, known, output_of, whole_number

_LOGICAL, _RELATIONS = ("&&", "||"), ("==", "!=", "<", "<=", ">", ">=")
_ARITHMETIC, _BITWISE = ("+", "-", "*", "/"), ("&", "|", ">>")


class ClaimWriter:
    def __init__(self, scope: Scope, allocators: dict[int, str]) -> None:
        self._scope, self._allocators = scope, allocators
        self.results: dict[int, tuple[str, Field]] = {}
        self._copies: dict[str, str] = {}
        self._shown: dict[str, None] = {}
        self._highest_index: dict[str, int] = {}
        """Of the elements that the comparison reads, by the count of their array."""

    def keep_copies(self, terms: Iterable[list[Any]], call: int) -> None:
        """Copies the memory or the strings that these terms examine in the outputs of this call."""
        for term in (term for term in terms if term[1][1] == call):
            copy = (
                "copy_of({}, {})".format(*self._memory(term)) if term[2:] else f"strdup({self.text(term[1])})"
            )
            self._copies[repr(term)] = self._scope.declare("char *", "before", copy)

    def conclude(self, holds: Any) -> None:
        self._shown, self._highest_index = {}, {}
        condition = self.text(_for_any_image(holds), "||")
        self._scope.statements += self._showing()
        # If the element is no longer in its list, the defect is gone.
        absent = (f"{count} <= {at}" if at else f"{count} == 0" for count, at in self._highest_index.items())
        self._scope.add(f"EXPECT({' || '.join([*absent, condition])});")

    def text(self, term: Any, within: str = "") -> str:
        """`within` is the operator of the enclosing term."""
        if not isinstance(term, list):
            number = Field("", "float" if isinstance(term, float) else "")
            return known(term, "constant") if isinstance(term, str) else constant(number, term)
        operator, *operands = term
        if operator in ("output", "result"):
            return self._value(term)[0]
        outputs = [one for one in operands if isinstance(one, list) and one[0] == "output"]
        if operator in ("==", "!=", "alike") and outputs == operands:
            (one, field), (other, _) = map(self._value, operands)
            parts = _same(one, other, field)
            parts = [part for part in parts if operator != "alike" or ".displayMode " not in part]
            if parts != [f"{one} == {other}"] or operator == "alike":
                return f"{'!' if operator == '!=' else ''}({' && '.join(parts)})"
        elif operator in ("==", "!=") and outputs:
            field = self._value(outputs[0])[1]
            names = registry.enumerants(field.type) if registry.kind(field.type) == "enum" else {}
            operands = [names.get(one, one) if isinstance(one, int) else one for one in operands]
        if operator in (*_LOGICAL, *_RELATIONS, *_ARITHMETIC, *_BITWISE):
            text = f" {operator} ".join(self.text(one, operator) for one in operands)
            binds_tighter = (within in _LOGICAL and operator in (within, *_RELATIONS)) or (
                operator in _ARITHMETIC and (within in _RELATIONS or (within, operator) == ("+", "*"))
            )
            return text if binds_tighter or not within or len(operands) == 1 else f"({text})"
        return self._function(term)

    def _function(self, term: list[Any]) -> str:
        match term:
            case ["~", value]:
                return f"~{self.text(value, '~')}"
            case ["bits", value]:
                return f"__builtin_popcountll({self.text(value)})"
            case ["index" | "connected" as name]:
                return "i" if name == "index" else "wl_display_roundtrip(server) >= 0"
            case ["capacity", array]:
                capacity = self._array(array).capacity or "1"
                return f"({capacity})" if " " in capacity else capacity
            case ["length", array]:
                length = self._array(array).count or self._array(array).capacity
                self._shown[length] = None
                return length
            case ["blocks" | "misuses" as kind, allocator]:
                name = self._allocators[allocator]
                count = f"{name}.blocks_in_use" if kind == "blocks" else f"memory_errors(&{name})"
                self._shown[count] = None
                return count
            case ["strays", allocator]:
                self._shown[count := f"{self._allocators[allocator]}.calls_on_other_threads"] = None
                return count
            case ["lasts", value]:
                text = self.text(value)
                return f"(!is_on_stack({text}) && !strcmp({text}, {self._copies[repr(term)]}))"
            case ["untouched", *_]:
                start, size = self._memory(term)
                return f"!memcmp({start}, {self._copies[repr(term)]}, {size})"
            case ["written", value]:
                return f"is_written(&{self.text(value).removeprefix('(uint64_t)')})".replace("&*", "")
            case ["defined", value]:
                text, field = self._value(value)
                last = max(number for number in registry.enumerants(field.type) if number < 10**9)
                return f"is_defined({text}, {constant(field, last)})"
            case ["utf8", value]:
                text, field = self._value(value)
                ends = f"(!{text} || " if field.pointers else f"(memchr({text}, 0, sizeof {text}) && "
                return f"{ends}is_utf8({text}))"
            case ["any" | "all" as quantifier, length, condition, *index] if index in ([], ["j"]):
                return self._search(quantifier, self.text(length), condition, "".join(index) or "i")
        raise UnusableTraceError(f"this release cannot compare by {term[0]!r:.40}")

    def _search(self, quantifier: str, length: str, condition: Any, index: str) -> str:
        scope, is_all = self._scope, quantifier == "all"
        name = scope.declare("bool", "allMatch" if is_all else "found", str(is_all).lower())
        outer, shown, self._shown = scope.take_statements(), self._shown, {}
        body = f"{name} {'&=' if is_all else '|='} {self.text(condition)};"
        inner = [*(scope.take_statements() or self._showing()), body]
        limit = length if length.isdigit() else f"{length} && {index} < MAX_ELEMENTS"
        loop = block(f"for (size_t {index} = 0; {index} < {limit}; {index}++)", inner)
        scope.statements, self._shown = [*outer, loop], shown
        return name

    def _array(self, term: list[Any]) -> Variable:
        return self._scope.outputs[term[1], output_of(term[2])]

    def _value(self, term: list[Any]) -> tuple[str, Field]:
        text, field = self.results[term[1]] if term[0] == "result" else self._scope.value_at(term[1], term[2])
        index = re.match(r"\w+\[(\d+)", term[2]) if term[0] == "output" else None
        if index and (count := self._array(term).count):
            self._highest_index[count] = max(int(index[1]), self._highest_index.get(count, 0))
        if not (field.pointers or field.dimensions or registry.kind(field.type) in ("struct", "union")):
            text = f"(uint64_t){text}" if registry.kind(field.type) == "handle" else text
            self._shown[text] = None
        return text, field

    def _memory(self, term: list[Any]) -> tuple[str, int]:
        _, place, slot, offset, size = term
        start = f"&{self._scope.value_at(place[1], place[2])[0]}".removeprefix("&*")
        start = f"{start} + {self.text(slot)}" if slot else start
        start = f"(char *)({start}) - {-whole_number(offset)}" if offset else start
        return start, min(whole_number(size), 1 << 16)

    def _showing(self) -> list[str]:
        return [f"SHOW({text});" for text in list(self._shown)[:4]]


def _for_any_image(holds: Any) -> Any:
    """Replaces the recorded steps of a search for an image index, in a range or among the held images.

    The steps depend on the index that the run acquired, so the program checks the whole search instead.
    """
    steps = holds[1:] if holds[0] == "||" else [holds]
    operands = [one for step in steps for one in (step[1:] if isinstance(step, list) else [None])]
    if not all(isinstance(one, int) or (isinstance(one, list) and "pImageIndex" in one) for one in operands):
        return holds
    pairs = [step for step in steps if isinstance(step[-1], list)]
    if any(step[0] == "!=" for step in pairs):
        return ["&&", *(["!=", *step[1:]] for step in pairs)]
    ranged = [step for step in steps if step not in pairs]
    if len(ranged) > 1 and ranged == [["==", ranged[0][1], number] for number in range(len(ranged))]:
        return ["<", ranged[0][1], len(ranged)]
    return holds


def _same(one: str, other: str, field: Field) -> list[str]:
    """Compares member by member, because padding and addresses may differ."""
    if field.type == "char":
        both = f"{one} && {other} ? !strcmp({one}, {other}) : {one} == {other}"
        return [f"({both})" if field.pointers else f"!strncmp({one}, {other}, sizeof {one})"]
    if field.dimensions or registry.kind(field.type) == "union":
        return [f"!memcmp(&{one}, &{other}, sizeof {one})"]
    if registry.kind(field.type) != "struct":
        return [f"{one} == {other}"]
    one, other = (f"{text[1:]}->" if text.startswith("*") else f"{text}." for text in (one, other))
    members = filter(is_content, registry.structure(field.type).members)
    return [part for member in members for part in _same(one + member.name, other + member.name, member)]
