"""The claim's terms as C. docs/development/traces.md lists the operators."""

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


class Comparison:
    def __init__(self, scope: Scope, ledgers: dict[int, str]) -> None:
        self._scope, self._ledgers = scope, ledgers
        self.results: dict[int, tuple[str, Field]] = {}
        self._copies: dict[str, str] = {}
        self._shown: dict[str, None] = {}
        self._absent: dict[str, None] = {}

    def keep_copies(self, terms: Iterable[list[Any]], call: int) -> None:
        """Of the memory, or the names, that those terms examine among that call's outputs."""
        for term in (term for term in terms if term[1][1] == call):
            copy = (
                "memcpy(malloc({1}), {0}, {1})".format(*self._memory(term))
                if term[2:]
                else f"strdup({self.text(term[1])})"
            )
            self._copies[repr(term)] = self._scope.declare("char *", "before", copy)

    def conclude(self, holds: Any) -> None:
        self._shown, self._absent = {}, {}
        condition = self.text(holds, "||")
        self._scope.statements += self._showing()
        # An element that is gone from its list has no defect.
        self._scope.add(f"EXPECT({' || '.join([*self._absent, condition])});")

    def text(self, term: Any, within: str = "") -> str:
        """`within` is the operator that it is an operand of."""
        if not isinstance(term, list):
            number = Field("", "float" if isinstance(term, float) else "")
            return known(term, "constant") if isinstance(term, str) else constant(number, term)
        operator, *operands = term
        if operator in ("output", "result"):
            return self._value(term)[0]
        if operator in ("==", "!=", "alike") and all(
            isinstance(one, list) and one[0] == "output" for one in operands
        ):
            (one, field), (other, _) = map(self._value, operands)
            parts = _same(one, other, field)
            parts = [part for part in parts if operator != "alike" or ".displayMode " not in part]
            if parts != [f"{one} == {other}"] or operator == "alike":
                return f"{'!' * (operator == '!=')}({' && '.join(parts)})"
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
                return f"({self._array(array).capacity or 1})"
            case ["length", array]:
                length = self._array(array).count or self._array(array).capacity
                self._shown[length] = None
                return length
            case ["blocks" | "misuses" as kind, allocator]:
                ledger = self._ledgers[allocator]
                self._shown[count := f"{ledger}.blocks" if kind == "blocks" else f"misuses(&{ledger})"] = None
                return count
            case ["lasts", value]:
                off_the_stack = f"llabs({self.text(value)} - (char *)&argc) > 1 << 20"
                return f"({off_the_stack} && !strcmp({self.text(value)}, {self._copies[repr(term)]}))"
            case ["untouched", *_]:
                start, size = self._memory(term)
                return f"!memcmp({start}, {self._copies[repr(term)]}, {size})"
            case ["written", value]:
                place = self.text(value).removeprefix("(uint64_t)")
                return f'memcmp(&{place}, "\\xCD\\xCD\\xCD\\xCD", 4)'
            case ["defined", value]:
                text, field = self._value(value)
                last = max(number for number in registry.enumerants(field.type) if number < 10**9)
                return f"((uint32_t){text} <= {last} || abs({text}) / 10000000 == 100)"
            case ["utf8", value]:
                text, field = self._value(value)
                ends = f"(!{text} || " if field.pointers else f"(memchr({text}, 0, sizeof {text}) && "
                return f'{ends}(setlocale(LC_CTYPE, "C.UTF-8") && mbstowcs(NULL, {text}, 0) != (size_t)-1))'
            case ["any" | "all" as quantifier, length, condition, *index] if index in ([], ["j"]):
                return self._search(quantifier, self.text(length), condition, "".join(index) or "i")
        raise UnusableTraceError(f"this release cannot compare by {term[0]!r:.40}")

    def _search(self, quantifier: str, length: str, condition: Any, index: str) -> str:
        scope, is_all = self._scope, quantifier == "all"
        name = scope.declare("int", f"{quantifier}_fit", str(int(is_all)))
        outer, shown, self._shown = scope.take_statements(), self._shown, {}
        body = f"{name} {'&' if is_all else '|'}= {self.text(condition)};"
        inner = [*(scope.take_statements() or self._showing()), body]
        loop = block(f"for (size_t {index} = 0; {index} < {length} && {index} < 4096; {index}++)", inner)
        scope.statements, self._shown = [*outer, loop], shown
        return name

    def _array(self, term: list[Any]) -> Variable:
        return self._scope.outputs[term[1], output_of(term[2])]

    def _value(self, term: list[Any]) -> tuple[str, Field]:
        text, field = self.results[term[1]] if term[0] == "result" else self._scope.value_at(term[1], term[2])
        if term[0] == "output" and (index := re.match(r"\w+\[(\d+)", term[2])) and self._array(term).count:
            self._absent[f"{self._array(term).count} <= {index[1]}"] = None
        if not (field.pointers or field.dimensions or registry.kind(field.type) in ("struct", "union")):
            text = "(uint64_t)" * (registry.kind(field.type) == "handle") + text
            self._shown[text] = None
        return text, field

    def _memory(self, term: list[Any]) -> tuple[str, int]:
        _, place, slot, offset, size = term
        start = f"&{self._scope.value_at(place[1], place[2])[0]}".removeprefix("&*")
        start += f" + {self.text(slot)}" * bool(slot)
        start = f"(char *)({start}) - {-whole_number(offset)}" if offset else start
        return start, min(whole_number(size), 1 << 16)

    def _showing(self) -> list[str]:
        return [", ".join(f"SHOW({text})" for text in list(self._shown)[:4]) + ";"] * bool(self._shown)


def _same(one: str, other: str, field: Field) -> list[str]:
    """Member by member, since padding and addresses may differ."""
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
