"""Calls that keep hanging. They are not made again, since each would cost a whole time limit."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from vkverdict.results.model import CaseResult
from vkverdict.running.names import CaseInfo

TIMES_IN_A_ROW = 3
_ANY_PLATFORM = "*"


class Hangs:
    def __init__(self) -> None:
        self._returned: defaultdict[str, set[str]] = defaultdict(set)
        self._in_a_row: dict[tuple[str, str], dict[str, CaseResult]] = {}

    def note_returns(self, platform: str, commands: Iterable[str]) -> None:
        for scope in (platform, _ANY_PLATFORM):
            self._returned[scope].update(commands)
            for command in commands if self._in_a_row else ():
                self._in_a_row.pop((command, scope), None)

    def note_hang(self, case: CaseInfo, command: str, result: CaseResult) -> None:
        """A call that has worked, or is under test, may hang under one rule only. So count rules."""
        is_core = not command[-1].isupper()
        for scope in (case.platform, _ANY_PLATFORM) if is_core else (case.platform,):
            never_works = command not in self._returned[scope] and not case.name.startswith(f"{command}.")
            if never_works or scope != _ANY_PLATFORM:
                hangs = self._in_a_row.setdefault((command, scope), {})
                hangs[case.name if never_works else case.requirement] = result

    def barred(self, platform: str) -> dict[str, CaseResult]:
        """By command, the result of its last hang."""
        return {
            command: list(hangs.values())[-1]
            for (command, scope), hangs in self._in_a_row.items()
            if scope in (platform, _ANY_PLATFORM) and len(hangs) >= TIMES_IN_A_ROW
        }


def untried(case: CaseInfo, like: CaseResult, why: str) -> CaseResult:
    return replace(like, name=case.name, reason=f"not tried: {why}", output="", attempts=[])
