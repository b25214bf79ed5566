"""A blocked case is a Skip only where another rule fails for the same fault. That is tried, not assumed."""

import fnmatch
import re
from collections.abc import Callable, Container
from functools import cache

from vkverdict.results.model import CaseResult, SkipKind, Status, skipped
from vkverdict.running.names import Named, NameIndex
from vkverdict.text import printable


class Blocks:
    def __init__(self, index: NameIndex, fails: Callable[[Named], bool], failed: Container[Named]) -> None:
        """`failed` holds the cases that have failed so far, which are the likeliest owners."""
        self._index, self._fails, self._failed = index, cache(fails), failed
        self._owner = cache(self._failing_rule)

    def settle(self, case: Named, result: CaseResult, fault: str, owners: list[str]) -> CaseResult:
        """`result` may be a verdict on the subjects that the case did get."""
        owner = self._owner(tuple(owners), case.platform)
        if not owner:
            return unowned(case, f"{fault}, and no rule fails for that")
        if result.skip_kind == SkipKind.BLOCKED:
            return skipped(case.name, SkipKind.BLOCKED, f"{fault} (see {owner})")
        return result

    def _failing_rule(self, owners: tuple[str, ...], platform: str) -> str:
        """Cases that were not selected count too, so that a shard or a single case gets the same verdict."""
        rules = self._index.by_rule
        patterns = (re.compile(fnmatch.translate(owner)) for owner in owners)
        named = (case for one in patterns for rule in filter(one.match, rules) for case in rules[rule])
        cases = [case for case in named if case.platform in (platform, "")]
        cases.sort(key=lambda case: case not in self._failed)
        return next((case.rule for case in cases if self._fails(case)), "")


def unowned(case: Named, reason: str) -> CaseResult:
    return CaseResult(case.name, Status.MISSING, reason=printable(reason), skip_kind=str(SkipKind.BLOCKED))
