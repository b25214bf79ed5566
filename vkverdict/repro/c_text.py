"""Pieces of C source. Text from a results file enters a program only through `literal` and `comment`."""

import itertools
import re
import textwrap
from collections.abc import Iterable

from vkverdict.text import printable

WIDTH = 110
INDENT = "    "
_NOT_CODE = re.compile(r'//[^\n]*|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])\'|(?:\.|->)\w+')


class Code(str):
    """C that the generator wrote, standing where a recorded value stood. No JSON can spell one."""


def literal(value: str | bytes) -> str:
    raw = value if isinstance(value, bytes) else value.encode("utf-8", "backslashreplace")
    # Octal escapes end after three digits, and a question mark could start a trigraph.
    spelled = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}" for byte in raw)
    return '"' + "".join(spelled) + '"'


def long_literal(value: str | bytes) -> str:
    """One string, spelled over several lines."""
    step = 24 if isinstance(value, bytes) else 80
    parts = [literal(value[start : start + step]) for start in range(0, len(value), step)]
    return f"\n{INDENT}".join(parts) or '""'


def comment(lines: Iterable[str]) -> str:
    """Line comments, which only a newline ends."""
    return "\n".join(_comment_line(part) for line in lines for part in printable(line).split("\n"))


def identifiers(code: str) -> list[str]:
    """The names that code refers to, with tags as `struct:tag`. Members, strings and comments are none."""
    words = re.findall(r"\b[A-Za-z_]\w*", _NOT_CODE.sub(" ", code))
    tags = [f"struct:{tag}" for keyword, tag in itertools.pairwise(words) if keyword == "struct"]
    return list(dict.fromkeys(tags + words))


def indented(code: str) -> str:
    return textwrap.indent(code, INDENT)


def function(signature: str, statements: Iterable[str]) -> str:
    body = re.sub(r"\n{3,}", "\n\n", "\n".join(statements)).strip("\n")
    return f"{signature}\n{{\n{indented(body)}\n}}"


def braces(items: list[str]) -> str:
    """An initialiser: on one line if it is short."""
    line = ", ".join(items) or "0"
    if len(line) <= 60 and "\n" not in line:
        return f"{{{line}}}"
    if any(item.startswith((".", "{")) for item in items):
        return "{\n" + indented(",\n".join(items)) + ",\n}"
    return "{\n" + indented(filled(items)) + ",\n}"


def filled(items: list[str], separator: str = ",") -> str:
    """As many items on a line as fit."""
    lines = [items[0]]
    for item in items[1:]:
        lines[-1] += separator
        if len(lines[-1]) + len(item) < WIDTH - 16:
            lines[-1] += f" {item}"
        else:
            lines.append(item)
    return "\n".join(lines)


def snake_case(name: str) -> str:
    """VkSurfaceKHR gives surface, and pPresentModeCount gives present_mode_count."""
    stem = re.sub(r"^(Vk|p+(?=[A-Z]))|\d*[A-Z]{2,}$", "", name).rstrip("0123456789")
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", stem).lower()


def _comment_line(line: str) -> str:
    line = line.rstrip()
    # A backslash at the end, or its trigraph, would join the next line to the comment.
    return f"// {line}{' .' * line.endswith((chr(92), '??/'))}".rstrip()
