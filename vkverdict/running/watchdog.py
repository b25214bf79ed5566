"""Ends a host sooner if it stands still in a command that has already hung for a case's whole time limit."""

import re

from vkverdict.api.journal import Journal
from vkverdict.settings import Settings

_LEAST_SECONDS = 2.0
_TAKES_A_TIMEOUT = re.compile("Wait|Acquire")


class Watchdog:
    def __init__(self, journal: Journal, settings: Settings, have_hung: set[str]) -> None:
        """All hosts of one driver and one set of options share `have_hung`."""
        self._journal, self._settings, self._have_hung = journal, settings, have_hung
        self.reset()

    def reset(self) -> None:
        self._size, self._still_for = self._journal.size, 0.0
        self.shorter_limit = 0.0
        """The seconds that the unfinished call is given. 0 if it has the case's time limit."""

    def has_run_out(self, seconds: float) -> bool:
        """Call it after each `seconds` of waiting for the host."""
        if self._journal.size != self._size:
            self.reset()
            return False
        before, self._still_for = self._still_for, self._still_for + seconds
        if before < _LEAST_SECONDS <= self._still_for:
            limits = map(self._limit_of, self._have_hung & self._unfinished_commands())
            self.shorter_limit = max(limits, default=0.0)
        return 0 < self.shorter_limit <= self._still_for

    def note_timeout(self) -> None:
        """A case that is merely slow runs out of time in any call, and that is no hang."""
        if self._still_for >= self._settings.case_timeout / 2:
            self._have_hung |= self._unfinished_commands()

    def _limit_of(self, command: str) -> float:
        """As long as the cases wait for any other event that must happen, on top of their own timeout."""
        return max(
            self._settings.wait_timeout * (2 if _TAKES_A_TIMEOUT.search(command) else 1), _LEAST_SECONDS
        )

    def _unfinished_commands(self) -> set[str]:
        return {one["command"] for one in self._journal.records() if "command" in one and "result" not in one}
