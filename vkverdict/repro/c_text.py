"""Pieces of C source. Text from a results file enters a program only through `literal` and `comment`."""

import re
import textwrap
from collections.abc import Iterable

from vkverdict.text import printable

WIDTH = 120
STRING = r'"(?:\\.|[^"\\])*"'


class Code(str):
    """C that the generator wrote, standing where a recorded value stood. No JSON can spell one."""


def literal(text: str) -> str:
    # Octal escapes end after three digits, and a question mark could start a trigraph.
    raw = text.encode("utf-8", "backslashreplace")
    spelled = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}" for byte in raw)
    return '"' + "".join(spelled).replace("\\012", "\\n") + '"'


def comment(lines: Iterable[str]) -> str:
    """Line comments. A backslash at the end of one, or its trigraph, would join the next line to it."""
    parts = (part.rstrip() for line in lines for part in printable(line).split("\n"))
    return "\n".join(f"// {part}{' .' * part.endswith((chr(92), '??/'))}" for part in parts)


def identifiers(code: str) -> list[str]:
    """The names that code refers to. Members, strings and comments are none."""
    bare = re.sub(rf"//[^\n]*|{STRING}|(?:\.|->)\w+", " ", code)
    return list(dict.fromkeys(re.findall(r"\b[A-Za-z_]\w*", bare)))


def wrapped(statement: str) -> str:
    """Breaks a long line after a comma, a semicolon or a logical operator."""
    indent, lines = statement[: len(statement) - len(statement.lstrip())], [""]
    for part in re.findall(rf"(?:{STRING}|.)+?(?:(?<=[,;|&]) |$)", statement):
        if lines[-1] and len(lines[-1] + part.rstrip()) > WIDTH:
            lines.append(f"{indent}    ")
        lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


def block(head: str, statements: Iterable[str]) -> str:
    return f"{head} {{\n" + textwrap.indent("\n".join(statements), "    ") + "\n}"


def snake_case(name: str) -> str:
    """VkSurfaceKHR gives surface, and pPresentModes gives present_modes."""
    stem = re.sub(r"^(Vk|p+(?=[A-Z]))|\d*[A-Z]{2,}$", "", name).rstrip("0123456789")
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", stem).lower()
