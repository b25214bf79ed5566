"""Skip and flake lists: one regular expression a line, found anywhere in a case's name."""

import json
import re
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from vkverdict.errors import SetupError
from vkverdict.textfile import read_lines

_MAY_BACKTRACK = re.compile(r"[*+?{|].*[*+?{|]")
_TRY_EACH = """
import faulthandler, json, re, sys
patterns, names = json.load(sys.stdin)
for pattern in patterns:
    faulthandler.dump_traceback_later(3, exit=True)
    list(map(re.compile(pattern).search, names))
    print(end=".", flush=True)
"""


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


def refuse_slow_patterns(patterns: Iterable[Pattern], names: Callable[[], Iterable[str]]) -> None:
    """One that backtracks would never end. No match can be given a time limit but in a process of its own."""
    if not (suspects := [one for one in patterns if _MAY_BACKTRACK.search(one.expression.pattern)]):
        return
    given = json.dumps([[one.expression.pattern for one in suspects], list(names())])
    command = [sys.executable, "-I", "-S", "-c", _TRY_EACH]
    ended = subprocess.run(command, input=given, capture_output=True, text=True)
    if ended.stderr.startswith("Timeout"):
        slow = suspects[len(ended.stdout)]
        raise SetupError(
            f"{slow.place}: {slow.expression.pattern!r:.200} takes too long to match, as a repeat inside a "
            r"repeat can. Simplify it: a pattern may match anywhere in a name, as \.wayland$ does."
        )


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
