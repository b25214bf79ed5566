"""The Vulkan registry, read from a generated table. An entry is parsed when it is first asked for."""

import json
import re
from collections.abc import Container, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from vkverdict.errors import SetupError
from vkverdict.textfile import read_lines

TABLE = Path(__file__).with_name("registry.tsv")


class Field(NamedTuple):
    """A parameter of a command or a member of a structure."""

    name: str
    type: str
    pointers: int = 0
    const: bool = False
    length: str = ""
    """The field that holds this array's length."""
    dimensions: tuple[int, ...] = ()
    bits: int = 0


class Command(NamedTuple):
    name: str
    returns: str
    parameters: tuple[Field, ...]
    codes: tuple[str, ...] = ()
    needs: str = ""
    """The versions and extensions that provide it: see `satisfied`."""
    alias_of: str = ""


class Structure(NamedTuple):
    name: str
    members: tuple[Field, ...]
    s_type: str
    extended_by: list[str]
    needs: str
    output_only: bool


class Extension(NamedTuple):
    level: str
    needs: str


class Constant(NamedTuple):
    value: Any
    type: str
    needs: str


class Format(NamedTuple):
    block_size: int
    packed_bits: int
    components: list[list[str]]
    """Channel, bits and numeric format of each, as in ["B", "8", "UNORM"]."""


@cache
def extend(table: Path) -> None:
    """Adds a suite's private commands, types and constants, if it has such a table."""
    lines = read_lines(table, "registry") if table.is_file() else []
    for number, line in enumerate(lines, 1):
        if found := re.match(r"\s*([^#\s]+)\s*(.*)", line):
            if found[1] in _lines() or not _is_entry(found[2]):
                raise SetupError(f"{table}:{number}: expected a new name and its entry, as in {TABLE}.")
            _lines()[found[1]] = found[2]
    kind.cache_clear()
    extension.cache_clear()


def _is_entry(text: str) -> bool:
    try:
        return text.startswith('["') and bool(json.loads(text))
    except ValueError:
        return False


def version() -> str:
    return str(_entry("version")[1])


@cache
def kind(name: str) -> str:
    """One of command, callback, struct, union, enum, bits, flags, handle, constant, extension; or empty."""
    return str(_entry(name)[0]) if name in _lines() else ""


def names(of_kind: str) -> list[str]:
    return [name for name, line in _lines().items() if line.startswith(f'["{of_kind}"')]


def canonical(type_name: str) -> str:
    line = _lines().get(type_name, "")
    return str(json.loads(line)[1]) if line.startswith('["alias"') else type_name


@cache
def command(name: str) -> Command:
    """A command, or the type of a callback such as PFN_vkAllocationFunction."""
    _, returns, parameters, *rest = _entry(name)
    codes, needs, alias_of = rest or ((), "", "")
    return Command(name, returns, _fields(parameters), tuple(codes), needs, alias_of)


@cache
def structure(name: str) -> Structure:
    _, members, *details = _entry(name)
    return Structure(canonical(name), _fields(members), *details)


@cache
def extension(name: str) -> Extension:
    return Extension(*_entry(name)[1:]) if kind(name) else Extension("device", "")


def constant(name: str) -> Constant:
    return Constant(*_entry(name)[1:])


def pixel_format(name: str) -> Format:
    return Format(*_entry(f"format:{name}")[1:])


def bit_width(type_name: str) -> int:
    return int(_entry(type_name)[1])


def is_dispatchable(handle_type: str) -> bool:
    return bool(_entry(handle_type)[1])


@cache
def enumerants(type_name: str) -> dict[int, str]:
    """The names of an enumeration's values, or of a bitmask's bits."""
    of_kind, _, values = _entry(type_name)
    if of_kind == "flags":
        return enumerants(values) if values else {}
    return {value: name for name, value in values.items()}


def satisfied(needs: str, available: Container[str]) -> bool:
    """Evaluates the registry's conditions: `+` is and, `,` is or, both from left to right."""
    return not needs or needs in available or _evaluate(iter(_tokens(needs)), available)


def names_in_condition(needs: str) -> list[str]:
    return re.findall(r"[\w:]+", needs)


@cache
def _tokens(needs: str) -> list[str]:
    return re.findall(r"[\w:]+|[+,()]", needs)


def _evaluate(tokens: Iterator[str], available: Container[str]) -> bool:
    value, operator = False, ","
    for token in tokens:
        if token == ")":
            break
        if token in "+,":
            operator = token
        else:
            operand = _evaluate(tokens, available) if token == "(" else token in available
            value = (value and operand) if operator == "+" else (value or operand)
    return value


def _fields(entries: list[list[Any]]) -> tuple[Field, ...]:
    fields = (Field(*entry) for entry in entries)
    return tuple(
        field._replace(type=canonical(field.type), dimensions=tuple(field.dimensions)) for field in fields
    )


@cache
def _entry(name: str) -> list[Any]:
    return list(json.loads(_lines()[canonical(name)]))


@cache
def _lines() -> dict[str, str]:
    return dict(line.split("\t") for line in TABLE.read_text().splitlines())


def needs_of(name: str) -> str:
    """The versions and extensions that provide a command, structure or constant; else the name itself."""
    match kind(name):
        case "command":
            return command(name).needs
        case "struct":
            return structure(name).needs
        case "constant":
            return constant(name).needs
    return name
