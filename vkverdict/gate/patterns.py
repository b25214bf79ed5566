"""Skip and flake lists: one regular expression a line, found anywhere in a case's name."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vkverdict.errors import SetupError
from vkverdict.textfile import read_lines


class Pattern(NamedTuple):
    expression: re.Pattern[str]
    place: str


def read_patterns(paths: Iterable[Path], what: str) -> list[Pattern]:
    patterns = []
    for path in paths:
        for number, line in enumerate(read_lines(path, what), 1):
            # No case name has a # or a space in it, so a comment may follow a pattern.
            if text := re.sub(r"(^|\s)#.*", "", line).strip():
                patterns.append(_compile(text, f"{path}:{number}"))
    return patterns


def first_match(patterns: list[Pattern], name: str) -> Pattern | None:
    for pattern in patterns:
        if pattern.expression.search(name):
            return pattern
    return None


def _compile(text: str, place: str) -> Pattern:
    if re.fullmatch(r"[\w.-]+,\s*[A-Za-z()]+", text):
        raise SetupError(f"{place}: {text!r:.200} is a baseline entry. Here it needs no comma and no status.")
    try:
        with warnings.catch_warnings():
            # Python only warns about [[:digit:]], and then matches something else.
            warnings.simplefilter("error", FutureWarning)
            return Pattern(re.compile(text), place)
    except (re.error, FutureWarning, OverflowError, RecursionError) as error:
        raise SetupError(
            f"{place}: {text!r:.200} is not a Python regular expression: {error}. To match any text, write .*"
        ) from None
