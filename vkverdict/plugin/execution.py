"""Runs an item in the driver's process, and tells pytest the result in pytest's own terms."""

import shlex
from collections.abc import Generator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pytest

from vkverdict.catalogue.model import PLATFORMS
from vkverdict.errors import SetupError
from vkverdict.plugin.options import rerun_arguments
from vkverdict.plugin.plan import Plan
from vkverdict.results.model import CaseResult, Identity, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.records import case_to_json
from vkverdict.results.wording import failure_text
from vkverdict.running.runner import Runner
from vkverdict.text import printable

# Attributes of a test report, which xdist carries from worker to controller.
RECORD = "vkverdict_case"
PROBLEM = "vkverdict_problem"
"""Why the case could not be run, which ends the run."""

_UNREMARKABLE = (Status.PASS, Status.SKIP)


class Execution:
    def __init__(self, plan: Plan, runner: Runner | None) -> None:
        self._plan, self._runner = plan, runner

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> None:
        try:
            self._runner = self._runner or Runner()
        except SetupError as error:
            raise pytest.UsageError(str(error)) from None
        selection = " ".join([*self._plan.values["case"], session.config.option.keyword])
        self._runner.begin_opening(
            self._plan.settings, [name for name in PLATFORMS if f".{name}" in selection]
        )

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self) -> None:
        if self._runner:
            self._runner.begin_closing()

    def pytest_unconfigure(self) -> None:
        if self._runner:
            self._runner.close()

    @cached_property
    def identity(self) -> Identity:
        """Waits for the driver. A SetupError if it cannot be had."""
        assert self._runner
        identity = self._runner.opened()
        self._plan.adopt_shipped_baseline(identity)
        return identity

    def run(self, module: str, name: str) -> CaseResult:
        assert self._runner and self.identity
        result = self._plan.gate.run_case(name, partial(self._runner.run, module, name))
        if result.status not in _UNREMARKABLE:
            arguments = [*rerun_arguments(self._plan.values), f"--case={name}"]
            result.rerun = f"{self._plan.invocation} {shlex.join(arguments)}"
        return result

    def pytest_runtest_protocol(self, item: pytest.Item) -> bool | None:
        """A case has no pytest fixtures. Reports of set-up and teardown would be most of its cost."""
        if not isinstance(item, CaseItem):
            return None
        hook = item.ihook
        hook.pytest_runtest_logstart(nodeid=item.nodeid, location=item.location)
        call = pytest.CallInfo.from_call(item.runtest, "call", (KeyboardInterrupt, pytest.exit.Exception))
        hook.pytest_runtest_logreport(report=hook.pytest_runtest_makereport(item=item, call=call))
        hook.pytest_runtest_logfinish(nodeid=item.nodeid, location=item.location)
        return True

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if call.when == "call" and isinstance(item, CaseItem):
            if item.result:
                self._tell(report, item.result, str(item.path))
                item.result = None
            elif call.excinfo and isinstance(call.excinfo.value, SetupError):
                item.session.shouldstop = problem = printable(str(call.excinfo.value))
                setattr(report, PROBLEM, problem)
                report.outcome, report.longrepr = "skipped", (str(item.path), 1, f"Skipped: {problem}")
        return report

    def _tell(self, report: pytest.TestReport, result: CaseResult, path: str) -> None:
        setattr(report, RECORD, case_to_json(result))
        if fails_gate(result, self._plan.gate.strict_warnings):
            report.outcome, report.longrepr = "failed", failure_text(result)
        elif result.status is Status.SKIP:
            report.outcome, report.longrepr = "skipped", (path, 1, f"Skipped: {result.reason}")
        elif result.status is Status.EXPECTED_FAIL:
            report.outcome, report.longrepr = "skipped", failure_text(result)
            report.wasxfail = printable(result.known_reason)


class CaseItem(pytest.Item):
    def __init__(self, *, module: str, execution: Execution, **details: Any) -> None:
        super().__init__(**details)
        self._module, self._execution = module, execution
        self.result: CaseResult | None = None

    def runtest(self) -> None:
        self.result = self._execution.run(self._module, self.name)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name
