"""Pieces of C source. Text from a results file enters a program only through `literal` and `comment`."""

import re
import textwrap
from collections.abc import Iterable

from vkverdict.text import printable

WIDTH = 120
STRING = r'"(?:\\.|[^"\\])*"'
LOCAL = "\x01"
"""Marks a short-lived variable. It gets a unique name only after repeated calls have become loops."""


class Code(str):
    """C code in the place of a recorded value. A results file cannot contain one, so it is trusted."""


def literal(text: str) -> str:
    # Octal escapes end after three digits, and a question mark could start a trigraph.
    raw = text.encode("utf-8", "backslashreplace")
    spelled = (chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}" for byte in raw)
    return '"' + "".join(spelled).replace("\\012", "\\n") + '"'


def comment(lines: Iterable[str]) -> str:
    """Line comments. A backslash at the end of one, or its trigraph, would join the next line to it."""
    parts = (part.rstrip() for line in lines for part in printable(line).split("\n"))
    return "\n".join(f"// {part} ." if part.endswith(("\\", "??/")) else f"// {part}" for part in parts)


def identifiers(code: str) -> list[str]:
    """The names that the code refers to, without members and the words in strings and comments."""
    bare = re.sub(rf"//[^\n]*|{STRING}|(?:\.|->)\w+", " ", code)
    return list(dict.fromkeys(re.findall(r"\b[A-Za-z_]\w*", bare)))


def wrapped(line: str) -> str:
    """Breaks a long line after a comma, or after an operator if one argument is too long."""
    indent, lines = line[: len(line) - len(line.lstrip())], [""]
    for part in _split(line, WIDTH - len(indent) - 4, ",", "|&", "<>="):
        if lines[-1] and len(lines[-1] + part.rstrip()) > WIDTH:
            lines.append(f"{indent}    ")
        lines[-1] += part
    return (" \\\n" if line.startswith("#") else "\n").join(map(str.rstrip, lines))


def _split(code: str, width: int, *separators: str) -> list[str]:
    if len(code) <= width or not separators:
        return [code]
    parts = re.findall(rf"(?:{STRING}|//.*|.)+?(?:(?<=[{separators[0]}]) |$)", code)
    return [piece for part in parts for piece in _split(part, width, *separators[1:])]


def block(head: str, lines: Iterable[str]) -> str:
    return f"{head} {{\n".lstrip() + textwrap.indent("\n".join(lines), "    ") + "\n}"


def braces(items: list[str]) -> str:
    """An initialiser. Digits do not count towards its length, so that all iterations of a loop look alike."""
    line = ", ".join(items) or "0"
    if ".sType" in line or len(re.sub(r"\d", "", line)) > 60:
        return block("", (f"{item}," for item in items))
    return f"{{{line}}}"


def byte_array(data: bytes) -> str:
    unit = 8 if len(data) % 4 else 32
    return f"(uint{unit}_t[]){hex_numbers(data, unit)}"


def hex_numbers(data: bytes, unit: int) -> str:
    """An initialiser of numbers with `unit` bits each."""
    words = [f"{number:#0{unit // 4 + 2}x}" for number in memoryview(data).cast("I" if unit == 32 else "B")]
    return block("", textwrap.wrap(", ".join(words) or "0", 96))


def declaration(c_type: str, name: str) -> str:
    return c_type + name if c_type.endswith("*") else f"{c_type} {name}"


def snake_case(name: str) -> str:
    """VkSurfaceKHR gives surface, and pPresentModes gives present_modes."""
    stem = re.sub(r"^(Vk|p+(?=[A-Z]))|\d*[A-Z]{2,}$", "", name).rstrip("0123456789")
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", stem).lower()
