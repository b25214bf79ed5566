"""The area of each case that was selected, whether this process collected it or xdist's workers did."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

import pytest

from vkverdict.catalogue.suites import area_of
from vkverdict.plugin.execution import CaseItem
from vkverdict.running.names import CaseInfo, NameIndex

PLAIN_TESTS = "pytest"
"""The area of tests that are no cases, and the start of their names."""


class Areas:
    def __init__(self, index: NameIndex) -> None:
        self._index = index
        self.cases: dict[str, CaseInfo] = {}
        self.totals: Counter[str] = Counter()
        self.on_collected: Callable[[], None] = lambda: None

    def of(self, name: str) -> str:
        """Empty for a result that no test made."""
        if case := self.cases.get(name):
            return _area_of(case.module)
        return PLAIN_TESTS if name.startswith(f"{PLAIN_TESTS}.") else ""

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._count([item.case for item in session.items if isinstance(item, CaseItem)], len(session.items))

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        if not self.totals:
            names, known = (one.rpartition("::")[2] for one in ids), self._index.every_case()
            self._count([known[name] for name in names if name in known], len(ids))

    def _count(self, cases: list[CaseInfo], items: int) -> None:
        self.cases = {case.name: case for case in cases}
        self.totals = Counter(_area_of(case.module) for case in cases)
        self.totals += Counter({PLAIN_TESTS: items - len(cases)})
        self.on_collected()


_area_of = cache(area_of)
