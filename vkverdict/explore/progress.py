"""One line that tells how far a search is: redrawn on a terminal, and repeated now and then in a log."""

import math
import shutil
import sys

from vkverdict.explore.search import Limits, Search
from vkverdict.results.wording import counted

_SECONDS_BETWEEN_REDRAWS, _SECONDS_BETWEEN_LINES = 0.1, 30


class Progress:
    def __init__(self, search: Search, limits: Limits) -> None:
        self._search, self._limits, self._is_live = search, limits, sys.stdout.isatty()
        self._due, self._drawn_width = 0.0, 0

    def show(self, activity: str) -> None:
        search, limits = self._search, self._limits
        if search.seconds < self._due:
            return
        self._due = search.seconds + (_SECONDS_BETWEEN_REDRAWS if self._is_live else _SECONDS_BETWEEN_LINES)
        done = min(max(search.seconds / limits.seconds, search.count / limits.scenarios), 1)
        counts = f"{counted(search.count, 'scenario')}, {counted(len(search.failures), 'failure')}"
        line = f"[{math.floor(100 * done):3}%] {search.seconds:.0f} s, {counts}; {activity}"
        if self._is_live:
            line = line[: shutil.get_terminal_size().columns - 1]  # A line that wraps cannot be drawn over.
            print(f"{line:<{self._drawn_width}}", end="\r", flush=True)
            self._drawn_width = len(line)
        else:
            print(line, flush=True)

    def erase(self) -> None:
        if self._drawn_width:
            print(" " * self._drawn_width, end="\r", flush=True)
            self._drawn_width = 0
