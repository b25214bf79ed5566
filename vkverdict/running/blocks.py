"""A blocked case is a Skip only where another rule fails for the same fault. That is tried, not assumed."""

import fnmatch
import re
from collections.abc import Callable

from vkverdict.results.model import CaseResult, SkipKind, Status, skipped
from vkverdict.running.names import Named, NameIndex
from vkverdict.text import printable


class Blocks:
    def __init__(self, index: NameIndex, fails: Callable[[Named], bool]) -> None:
        self._index, self._fails = index, fails
        self._failing: dict[tuple[str, str], str] = {}

    def settle(self, case: Named, result: CaseResult, fault: str, owners: list[str]) -> CaseResult:
        """`result` may be a verdict on the subjects that the case did get."""
        owner = next(filter(None, (self._failing_rule(pattern, case.platform) for pattern in owners)), "")
        if not owner:
            return unowned(case, f"{fault}, and no rule fails for that")
        if result.skip_kind == SkipKind.BLOCKED:
            return skipped(case.name, SkipKind.BLOCKED, f"{fault} (see {owner})")
        return result

    def _failing_rule(self, pattern: str, platform: str) -> str:
        """The same whichever cases were selected, so that a shard or a single case gets the same verdict."""
        if (pattern, platform) not in self._failing:
            rules, matches = self._index.by_rule, re.compile(fnmatch.translate(pattern)).match
            cases = (case for rule in filter(matches, rules) for case in rules[rule])
            self._failing[pattern, platform] = next(
                (case.rule for case in cases if case.platform in (platform, "") and self._fails(case)), ""
            )
        return self._failing[pattern, platform]


def unowned(case: Named, reason: str) -> CaseResult:
    return CaseResult(case.name, Status.MISSING, reason=printable(reason), skip_kind=str(SkipKind.BLOCKED))
