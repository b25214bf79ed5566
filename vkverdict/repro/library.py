"""The C helpers in c/, of which a program gets only those that it uses.

A line `//# name...` starts a piece and lists the names that it defines. `rule:<rule>` defines `check`.
"""

import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from vkverdict.repro.c_text import identifiers

COMMON = ("calling", "devices", "allocator", "windows", "outputs")
ARRAY_RULES = ("answers", "arrays")
BYTE_RULES = (*ARRAY_RULES, "bytes")
VALUE_RULES = ("answers", "values")


@cache
def pieces_in(files: tuple[str, ...]) -> dict[str, str]:
    pieces: dict[str, str] = {}
    for name in files:
        source = (Path(__file__).with_name("c") / f"{name}.c").read_text()
        parts = re.split(r"^//# (.*)\n", source, flags=re.MULTILINE)
        for names, code in zip(parts[1::2], parts[2::2], strict=True):
            pieces.update(dict.fromkeys(names.split(), code.strip()))
    return pieces


def is_taken(name: str) -> bool:
    """Whether a helper has this name, so that a variable must not."""
    return name in pieces_in(COMMON + BYTE_RULES + VALUE_RULES)


def needed_by(roots: Iterable[str], definition_of: Callable[[str], str | None]) -> list[str]:
    """The roots and all that they use, each piece after those that it depends on."""
    seen: set[str] = set()
    ordered: list[str] = []

    def visit(piece: str) -> None:
        if piece not in seen:
            seen.add(piece)
            for used in filter(None, map(definition_of, identifiers(piece))):
                visit(used)
            ordered.append(piece)

    for root in roots:
        visit(root)
    return ordered
