"""The statements and variables of the program that is being written."""

import itertools
import re
from dataclasses import dataclass, field

from vkverdict.api import registry
from vkverdict.api.registry import Field
from vkverdict.repro.c_text import snake_case
from vkverdict.repro.trace import FOREVER, UnusableTraceError

_RESERVED = ("index", "time", "link", "thread", "signal", "holds", "int", "ledger", "card")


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
    """Stands for a variable's name in its own first value."""

    is_shared: bool = False
    """Threads use the variables, so they are declared outside main()."""
    statements: list[str] = field(default_factory=list)
    statics: dict[str, str] = field(default_factory=dict)
    """Their declarations, by name."""
    outputs: dict[tuple[int, str], Variable] = field(default_factory=dict)
    """By the call and the name that paths start with."""
    gpus: dict[int, str] = field(default_factory=dict)
    """The device under test, by the enumeration that it stands for."""
    now: int = 0
    """The id of the step that is being written."""
    _taken: dict[str, tuple[str, int]] = field(default_factory=dict)

    def add(self, statement: str) -> None:
        self.statements.append(statement)

    def declare(self, c_type: str, after: str, value: str, until: int = FOREVER, many: bool = False) -> str:
        """A variable is used again once its last step has passed, so that the turns of a loop read alike.

        One of `many` is an element of an array, which a loop can index.
        """
        words = snake_case(after).split("_")
        stem = "_".join(words[-2 if len("".join(words[-2:])) < 20 else -1 :])
        for number in itertools.count():
            name = f"{stem}_list[{number}]" if many else f"{stem}{number + 1 if number else ''}"
            earlier_type, busy_until = self._taken.get(name, (c_type, -1))
            if earlier_type == c_type and busy_until < self.now and name not in _RESERVED:
                break
        is_new, self._taken[name] = name not in self._taken, (c_type, until)
        declaration = f"{c_type}{'' if c_type.endswith('*') else ' '}{name}"
        value = value.replace(self.ITSELF, name)
        if is_new and value and not self.is_shared:
            self.add(f"{declaration} = {value};")
        else:
            if is_new:
                self.statics[name.partition("[")[0]] = declaration.replace(f"[{number}]", f"[{number + 1}]")
            self.statements += [f"{name} = {f'({c_type})' * value.startswith('{')}{value};"] * bool(value)
        return name

    def take_statements(self) -> list[str]:
        taken, self.statements = self.statements, []
        return taken

    def value_at(self, call: int, path: str) -> tuple[str, Field]:
        """What a call wrote at a path such as `pProperties[0].display`, and its type."""
        if call in self.gpus:
            return self.gpus[call], Field("", "VkPhysicalDevice")
        parts = re.fullmatch(r"(\w+)((?:\[(?:0|[1-9]\d{0,8}|[ij])\]|\.\w+)*)", path, re.ASCII)
        if not parts:
            raise UnusableTraceError(f"{path!r:.60} is no path into an output")
        output, rest = self.outputs[call, parts[1]], parts[2]
        found = Field("", output.type)
        for member, _ in re.findall(r"\.(\w+)|(\[)", rest):
            members = registry.structure(found.type).members if member else ()
            found = {one.name: one for one in members}[member] if member else found._replace(dimensions=())
        if output.is_pointer and not rest.startswith("["):
            return f"{output.name}->{rest[1:]}" if rest else f"*{output.name}", found
        return output.name + rest, found
