"""The statements and variables of the program that is being written."""

import itertools
from dataclasses import dataclass, field

from vkverdict.api.outputs import POISON
from vkverdict.repro.c_text import snake_case
from vkverdict.repro.library import is_taken

_RESERVED = {"answer", "capacity", "incoming", "result", "ask", "check", "main", "index", "time", "link"}


@dataclass(frozen=True)
class Variable:
    """A pointer to an output."""

    name: str
    type: str
    is_array: bool


@dataclass(frozen=True)
class Owner:
    """The instance or device whose functions a handle's commands are taken from."""

    macro: str = "VK"
    name: str = "NULL"


@dataclass
class Scope:
    statements: list[str] = field(default_factory=list)
    statics: dict[str, str] = field(default_factory=dict)
    """The declarations at file scope, by name."""
    handles: dict[tuple[int, str], str] = field(default_factory=dict)
    """The variable for each handle, by the call and the output path that gave it."""
    owners: dict[str, Owner] = field(default_factory=dict)
    poison: int = POISON
    gpu: str = ""
    """The latest variable that holds the device under test."""
    _names: set[str] = field(default_factory=set)

    def add(self, *statements: str) -> None:
        self.statements += statements

    def take_statements(self) -> list[str]:
        taken, self.statements = self.statements, []
        return taken

    def new_name(self, after: str) -> str:
        stem = snake_case(after)
        candidates = itertools.chain([stem], (f"{stem}{number}" for number in itertools.count(2)))
        name = next(n for n in candidates if not (n in self._names or n in _RESERVED or is_taken(n)))
        self._names.add(name)
        return name

    def new_static(self, c_type: str, after: str, value: str = "") -> str:
        name = self.new_name(after)
        space = "" if c_type.endswith("*") else " "
        self.statics[name] = f"static {c_type}{space}{name}{value and f' = {value}'};"
        return name
