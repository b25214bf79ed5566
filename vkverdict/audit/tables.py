"""The rows of an AsciiDoc table."""

import re

from vkverdict.audit.sentences import plain_text

# A cell starts at a bar, which may follow a span, an alignment or a style, as in `2+^|` or `a|`.
_CELL_START = re.compile(r"(?:(?<!\S)(?:(\d*)(?:\.\d+)?\+)?[<^>]?(?:\.[<^>])?[ahlmse]?)?(?<!\\)\|")
_COLUMNS = re.compile(r'cols="([^"]*)"')


def table_rows(lines: list[str], attributes: str) -> list[str]:
    """Each row as plain text, with ` | ` between its cells."""
    cells = _cells("\n".join(lines))
    first_line = next((line for line in lines if line), "")
    width = _declared_width(attributes) or sum(span for span, _ in _cells(first_line))
    rows: list[list[str]] = []
    filled = width
    for span, text in cells:
        if filled >= width:
            rows.append([])
            filled = 0
        rows[-1].append(plain_text(text))
        filled += span
    return [" | ".join(row).strip() for row in rows if any(row)]


def _cells(text: str) -> list[tuple[int, str]]:
    parts = _CELL_START.split(text)[1:]
    return [(int(span or 1), cell) for span, cell in zip(parts[::2], parts[1::2], strict=True)]


def _declared_width(attributes: str) -> int:
    declared = _COLUMNS.search(attributes)
    if not declared:
        return 0
    if declared[1].isdecimal():
        return int(declared[1])
    repeats = (re.match(r"\s*(\d+)\*", column) for column in re.split("[,;]", declared[1]))
    return sum(int(repeat[1]) if repeat else 1 for repeat in repeats)
