"""Versions of drivers and of the suite, as values that can be compared."""

import re


def version_in(text: str) -> tuple[int, ...]:
    """The first version in the text. Empty, which sorts before every version, if it has none."""
    found = re.search(r"\d{1,9}(\.\d{1,9})*", text, re.ASCII)
    return tuple(map(int, found[0].split("."))) if found else ()
