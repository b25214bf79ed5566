"""Runs an item in the driver's process, and tells pytest the result in pytest's own terms."""

import os
import shlex
from collections.abc import Generator
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

from vkverdict.errors import SetupError
from vkverdict.plugin.options import arguments_for
from vkverdict.results.model import CaseResult, Identity, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.records import case_to_json
from vkverdict.results.wording import failure_text
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.text import printable

RECORD = "vkverdict_case"
"""The attribute of a test report that holds the result. xdist carries it from worker to controller."""
INVOCATION_VARIABLE = "VKVERDICT_INVOCATION"
_UNREMARKABLE = (Status.PASS, Status.SKIP)


class Execution:
    def __init__(self, config: pytest.Config, settings: Settings) -> None:
        self._config, self._settings = config, settings
        self._runner: Runner | None = None

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self) -> None:
        if not self._config.option.collectonly:
            self._runner = Runner()
            self._runner.begin_opening(self._settings)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self) -> None:
        if self._runner:
            self._runner.begin_closing()

    def pytest_unconfigure(self) -> None:
        if self._runner:
            self._runner.close()

    @cached_property
    def identity(self) -> Identity:
        """Waits for the driver, and ends the run if it cannot be had."""
        assert self._runner
        try:
            return self._runner.opened()
        except SetupError as error:
            raise pytest.UsageError(printable(str(error))) from None

    def run(self, module: str, name: str) -> CaseResult:
        assert self._runner and self.identity
        try:
            result = self._runner.run(module, name)
        except SetupError as error:
            pytest.exit(printable(str(error)), pytest.ExitCode.INTERRUPTED)
        if result.verdict not in _UNREMARKABLE:
            invocation = os.environ.get(INVOCATION_VARIABLE, "pytest cts/")
            result.rerun = f"{invocation} {shlex.join([*arguments_for(self._settings), f'--case={name}'])}"
        return result

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if isinstance(item, CaseItem) and call.when == "call" and item.result:
            result, item.result = item.result, None
            setattr(report, RECORD, case_to_json(result))
            if fails_gate(result, self._config.option.strict_warnings):
                report.outcome, report.longrepr = "failed", failure_text(result) + self._quotation(result)
            elif result.status is Status.SKIP:
                report.outcome, report.longrepr = "skipped", (str(item.path), 1, f"Skipped: {result.reason}")
        return report

    def _quotation(self, result: CaseResult) -> str:
        if not self._config.option.spec:
            return ""
        from vkverdict.audit.quotes import spec_sentences

        return "".join(
            f"\n  spec says {text}" for text in spec_sentences(self._config.option.spec, result.requirement)
        )


class CaseItem(pytest.Item):
    def __init__(self, *, module: str, execution: Execution, **details: Any) -> None:
        super().__init__(**details)
        self._module, self._execution = module, execution
        self.result: CaseResult | None = None

    def runtest(self) -> None:
        self.result = self._execution.run(self._module, self.name)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
