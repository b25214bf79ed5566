"""The statements and variables of the program that is being written."""

import itertools
import re
from dataclasses import dataclass, field

from vkverdict.api import registry
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import LOCAL, declaration, identifiers, snake_case
from vkverdict.repro.trace import FOREVER, UnusableTraceError

_RESERVED = ("index", "time", "link", "thread", "signal", "int", "card")


@dataclass
class Variable:
    """An output of a call."""

    name: str
    type: str
    is_pointer: bool
    capacity: str = ""
    """Empty unless it is an array."""
    count: str = ""
    """Where the driver says how much of the array it used."""


@dataclass
class Scope:
    ITSELF = "\0"
    """A placeholder for a variable's name in its own initial value."""

    is_shared: bool = False
    """Threads use the variables, so they are declared outside main()."""
    statements: list[str] = field(default_factory=list)
    statics: dict[str, str] = field(default_factory=dict)
    """Their declarations, by name."""
    outputs: dict[tuple[int, str], Variable] = field(default_factory=dict)
    """By the call and the name that paths start with."""
    gpus: dict[int, str] = field(default_factory=dict)
    """The device under test, by the id of the enumeration that `pick_gpu` replaces."""
    now: int = 0
    """The id of the step that is being written."""
    _taken: dict[str, tuple[str, int]] = field(default_factory=dict)

    def add(self, statement: str) -> None:
        self.statements.append(statement)

    def declare(self, c_type: str, label: str, value: str, until: int = FOREVER, many: bool = False) -> str:
        """A variable is reused after the step `until`, so that all iterations of a loop look alike.

        With `many` it is an element of an array, which a loop can index.
        """
        words = snake_case(label).split("_")
        stem = "_".join(words[-2 if len("".join(words[-2:])) < 20 else -1 :])
        for number in itertools.count():
            name = f"{stem}_list[{number}]" if many else _numbered(stem, number)
            earlier_type, busy_until = self._taken.get(name, (c_type, -1))
            if earlier_type == c_type and busy_until < self.now and name not in _RESERVED:
                break
        is_new, self._taken[name] = name not in self._taken, (c_type, until)
        value = value.replace(self.ITSELF, name)
        if is_new and value and not self.is_shared:
            self.add(f"{declaration(c_type, name)} = {value};")
            return name
        if is_new:
            self.statics[name.partition("[")[0]] = declaration(
                c_type, name.replace(f"[{number}]", f"[{number + 1}]")
            )
        if value:
            self.add(f"{name} = ({c_type}){value};" if value.startswith("{") else f"{name} = {value};")
        return name

    def with_final_names(self, code: str) -> str:
        """Turns each array of one element into a plain variable, and gives the `LOCAL` ones unique names."""
        for array, declared in self.statics.items():
            if declared.endswith("[1]") and (name := array.removesuffix("_list")) not in self._taken:
                code = re.sub(rf"\b{array}\[[01]\]", name, code)
        used, current = {*identifiers(re.sub(rf"{LOCAL}\w+", "", code))}, dict[str, str]()

        def final_name(found: re.Match[str]) -> str:
            stem, is_declaration = found[1], found[2] is not None
            if is_declaration:
                names = (_numbered(stem, number) for number in itertools.count())
                current[stem] = next(name for name in names if name not in used)
                used.add(current[stem])
            return current[stem]

        return re.sub(rf"{LOCAL}(\w+)(?=((?:\[\])? = )?)", final_name, code)

    def take_statements(self) -> list[str]:
        taken, self.statements = self.statements, []
        return taken

    def value_at(self, call: int, path: str) -> tuple[str, Field]:
        """What a call wrote at a path such as `pProperties[0].display`, and its type."""
        if call in self.gpus:
            return self.gpus[call], Field("", "VkPhysicalDevice")
        parts = re.fullmatch(r"(\w+)((?:\[(?:0|[1-9]\d{0,8}|[ij])\]|\.\w+)*)", path, re.ASCII)
        if not parts:
            raise UnusableTraceError(f"{path!r:.60} is not a valid path into an output")
        output, rest = self.outputs[call, parts[1]], parts[2]
        found = Field("", output.type)
        for member, _ in re.findall(r"\.(\w+)|(\[)", rest):
            members = registry.structure(found.type).members if member else ()
            found = {one.name: one for one in members}[member] if member else found._replace(dimensions=())
        if output.is_pointer and not rest.startswith("["):
            return f"{output.name}->{rest[1:]}" if rest else f"*{output.name}", found
        return output.name + rest, found


def _numbered(stem: str, number: int) -> str:
    return f"{stem}{number + 1}" if number else stem
