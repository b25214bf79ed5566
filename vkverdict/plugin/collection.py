"""Makes a pytest item of each case. Nothing here touches a driver."""

import difflib
import fnmatch
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from vkverdict.catalogue.model import PLATFORMS
from vkverdict.catalogue.suites import module_name
from vkverdict.errors import SetupError
from vkverdict.plugin.execution import CaseItem, Execution
from vkverdict.plugin.plan import Plan
from vkverdict.running.case_patterns import names_like, selector
from vkverdict.running.names import CaseInfo
from vkverdict.text import printable


class Collection:
    def __init__(self, plan: Plan, execution: Execution) -> None:
        self._platforms, self._patterns = plan.settings.platforms, plan.values["case"]
        self._shard, self._gate, self.execution = plan.shard, plan.gate, execution
        self.index = execution.index
        self.selected: list[str] = []
        self.planned: list[str] = []
        """With --shard, the cases of all the shards."""
        self._selects = selector(self._patterns)

    def wants(self, case: CaseInfo) -> bool:
        is_left_out = self._platforms and case.platform in PLATFORMS and case.platform not in self._platforms
        return not is_left_out and self._selects(case)

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makemodule(self, module_path: Path, parent: pytest.Collector) -> "CaseFile | None":
        if module_name(module_path.resolve()):
            return CaseFile.from_parent(parent, path=module_path, collection=self)
        for folder in module_path.parents:
            if folder.name == "cts" and folder.with_name("cases").is_dir():
                raise parent.CollectError(f"{module_path} is of another suite: add --suite {folder.parent}")
        return None

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, config: pytest.Config, items: list[pytest.Item]) -> None:
        if shard := self._shard:
            self.planned = sorted(item.name for item in items if isinstance(item, CaseItem))
            config.hook.pytest_deselected(items=[item for item in items if not shard.holds(item.name)])
            items[:] = [item for item in items if shard.holds(item.name)]

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self.selected = [item.name for item in session.items if isinstance(item, CaseItem)]
        self._gate.planned = frozenset(self.planned or self.selected)
        self.index.save()
        if not (hasattr(session.config, "workerinput") or session.testsfailed):
            self.check_patterns()

    def check_patterns(self) -> None:
        """A mistyped --case is an error, even beside others that match."""
        for pattern in self._patterns:
            # A narrow run need not name every case.
            if fnmatch.filter(self.selected, pattern):
                continue
            if any(map(selector([pattern]), cases := self.index.every_case().values())):
                continue
            names = names_like(pattern, cases)
            hint = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(pattern, names, 1))
            raise pytest.UsageError(
                printable(f"no case matches --case {pattern}.{hint} `vkverdict list` names them.")
            )


class CaseFile(pytest.File):
    def __init__(self, *, collection: Collection, **details: Any) -> None:
        super().__init__(**details)
        self._collection = collection

    def collect(self) -> Iterator[CaseItem]:
        module = module_name(self.path.resolve())
        try:
            cases = self._collection.index.in_module(module)
        except SetupError as error:
            raise self.CollectError(str(error)) from None
        for case in cases.values():
            if self._collection.wants(case):
                yield CaseItem.from_parent(
                    self, name=case.name, case=case, execution=self._collection.execution
                )
