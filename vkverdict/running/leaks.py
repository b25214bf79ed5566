"""In a host under LeakSanitizer, finds the case that caused a leak, and prints the report in that case."""

import contextlib
import os
from collections.abc import Callable

from vkverdict.api.journal import DisabledCallError, trace_of
from vkverdict.results.model import CaseResult
from vkverdict.running.attempt import CUT_SHORT
from vkverdict.running.sanitizer_reports import CHECKING_FOR_LEAKS, LEAKS
from vkverdict.system import new_leaks
from vkverdict.testing.core.context import Scope, Session


class Leaks:
    """The sanitizer cannot see handles that Python holds as numbers, so all objects are destroyed first."""

    def __init__(self, libraries: list[str], start: Callable[[], object]) -> None:
        self._libraries, self._start = libraries, start
        self._startup_leaks: dict[str, str] = {}
        """Every case would show these, so they are reported once, at the end of the process."""

    def after_start(self, session: Session) -> None:
        self._startup_leaks |= self._found(session)
        self._start()

    def after_case(self, session: Session, result: CaseResult) -> None:
        """Leaves the process as the first case finds it."""
        records = session.journal.records()
        if leaks := [
            text for stack, text in self._found(session).items() if stack not in self._startup_leaks
        ]:
            _print(leaks)
            last_call = next((record for record in reversed(records) if "command" in record), None)
            result.trace = result.trace or trace_of(records, last_call)
        else:
            self._start()

    def at_end(self, session: Session) -> None:
        if leaks := self._startup_leaks | self._found(session):
            _print(list(leaks.values()))

    def _found(self, session: Session) -> dict[str, str]:
        scope, session.scope = session.scope, Scope()
        try:
            scope.close()
        except (*CUT_SHORT, DisabledCallError):
            session.abandoned = True  # What could not be destroyed is no leak.
            return {}
        with session.journal.event(CHECKING_FOR_LEAKS):
            return new_leaks(self._libraries)


def _print(leaks: list[str]) -> None:
    with contextlib.suppress(OSError):
        os.write(2, os.fsencode("\n".join([f"\n=={os.getpid()}==ERROR: {LEAKS}", *sorted(leaks)[:8]])))
