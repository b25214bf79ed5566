"""Runs an item in the driver's process, and tells pytest the result in pytest's own terms."""

import re
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pytest

from vkverdict.catalogue.model import PLATFORMS
from vkverdict.errors import SetupError
from vkverdict.plugin.ahead import RunningAhead, may_run_ahead
from vkverdict.plugin.options import rerun_arguments
from vkverdict.plugin.plan import Plan
from vkverdict.results.model import TEARDOWN, UNREMARKABLE, CaseResult, Identity, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.records import case_to_json
from vkverdict.results.wording import failure_text
from vkverdict.running.names import NameIndex
from vkverdict.running.runner import Runner
from vkverdict.system import WAKE_SECONDS, quoted
from vkverdict.text import printable

# Attributes of a test report, which xdist carries from worker to controller.
RECORD = "vkverdict_case"
PROBLEM = "vkverdict_problem"
"""Why the case could not be run, which ends the run."""

_RESULT = pytest.StashKey[CaseResult]()


class Execution:
    def __init__(self, plan: Plan, runner: Runner | None) -> None:
        self._plan, self._runner = plan, runner
        self._last: CaseResult | None = None
        self._has_begun = False
        self._ahead: RunningAhead | None = None
        self.index = runner.index if runner else NameIndex()

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionstart(self, session: pytest.Session) -> None:
        """The driver loads while pytest collects."""
        assert self._runner
        self._runner.may_run = lambda name: not self._plan.gate.left_out(name)
        selection = " ".join([*self._plan.values["case"], session.config.option.keyword])
        likely = [name for name in PLATFORMS if f".{name}" in selection]
        self._opening = ThreadPoolExecutor(1).submit(self._runner.open, self._plan.settings, likely)

    @cached_property
    def identity(self) -> Identity:
        """Waits for the driver. A SetupError if it cannot be had."""
        while wait([self._opening], WAKE_SECONDS).not_done:
            pass
        identity = self._opening.result()
        self._plan.adopt_shipped_baseline(identity)
        return identity

    @property
    def is_open(self) -> bool:
        return "identity" in self.__dict__

    def result_of(self, item: "CaseItem") -> CaseResult:
        if not self._has_begun:
            self._has_begun = True
            self._run_ahead(item.session)
        return self._ahead.next_result() if self._ahead else item.run_now()

    def _run_ahead(self, session: pytest.Session) -> None:
        assert self._runner
        cases = [item.run_now for item in session.items if isinstance(item, CaseItem)]
        if len(cases) == len(session.items) and may_run_ahead(session):
            self._ahead = RunningAhead(cases)
            # The last comes first: after Ctrl-C the thread may be waiting for a case that hangs.
            session.config.add_cleanup(self._ahead.join)
            session.config.add_cleanup(self._runner.break_off)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        try:
            return (yield)
        finally:
            if self._ahead:
                self._ahead.stop()

    def run(self, module: str, name: str) -> CaseResult:
        assert self._runner and self.identity
        gate, attempt, last = self._plan.gate, partial(self._runner.run, module, name), self._last
        if last and last.name == name and fails_gate(last, gate.strict_warnings) and not last.suite_error:
            # Another plugin runs it again. That is a retry, and must not wipe the failure out.
            result = gate.retried(replace(last, gated=None), attempt, 1)
        else:
            result = gate.run_case(name, attempt)
        self._last = self._with_rerun(result, f"--case={name}")
        return result

    def _with_rerun(self, result: CaseResult, *selection: str) -> CaseResult:
        if result.status not in UNREMARKABLE:
            result.rerun = (
                f"{self._plan.invocation} {quoted([*rerun_arguments(self._plan.values), *selection])}"
            )
        return result

    def tell_pytest(self, item: pytest.Item, result: CaseResult) -> None:
        item.stash[_RESULT] = result
        if fails_gate(result, self._plan.gate.strict_warnings):
            pytest.fail(failure_text(result), pytrace=False)
        if result.status is Status.SKIP:
            raise pytest.skip.Exception(result.reason, _use_item_location=True)
        if result.status is Status.EXPECTED_FAIL:
            pytest.xfail(printable(result.known_reason))

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_teardown(self, item: pytest.Item, nextitem: pytest.Item | None) -> None:
        """The driver's process ends with the last case, as a session's fixture does."""
        if self._ahead and not nextitem:
            self._ahead.join()
        if self._runner and self.is_open and not nextitem and (failure := self._runner.tear_down()):
            self.tell_pytest(
                item, self._with_rerun(self._plan.gate.left_out(TEARDOWN) or self._plan.gate.judge(failure))
            )

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if result := item.stash.get(_RESULT, None):
            del item.stash[_RESULT]
            setattr(report, RECORD, case_to_json(result))
            if self._ahead and call.when == "call":
                report.duration = result.seconds
        elif isinstance(item, CaseItem) and call.excinfo and isinstance(call.excinfo.value, SetupError):
            item.session.shouldstop = problem = printable(str(call.excinfo.value))
            setattr(report, PROBLEM, problem)
            report.outcome, report.longrepr = "skipped", (str(item.path), 1, f"Skipped: {problem}")
        elif not report.passed or call.when == "call":
            setattr(report, RECORD, case_to_json(_result_from(report, item, call)))
        return report


class CaseItem(pytest.Item):
    def __init__(self, *, module: str, execution: Execution, **details: Any) -> None:
        super().__init__(**details)
        self._module, self._execution = module, execution

    def runtest(self) -> None:
        self._execution.tell_pytest(self, self._execution.result_of(self))

    def run_now(self) -> CaseResult:
        return self._execution.run(self._module, self.name)

    def reportinfo(self) -> tuple[Path, int, str]:
        # Without the space, -v would take the name for a method's, and print :: for each dot.
        return self.path, 0, f"{self.name} "


def _result_from(report: pytest.TestReport, item: pytest.Item, call: pytest.CallInfo[None]) -> CaseResult:
    """For a plain pytest test, or a case that another plugin skipped or broke off."""
    is_case, text = isinstance(item, CaseItem), printable(call.excinfo.exconly() if call.excinfo else "")
    name = item.name if is_case else "pytest." + re.sub(r"[^A-Za-z0-9._-]+", "-", item.nodeid)
    if report.failed:
        # A plugin that ends a case does it with pytest.fail, which is no Exception.
        is_our_bug = is_case and call.excinfo is not None and isinstance(call.excinfo.value, Exception)
        return CaseResult(
            name, Status.MISSING if is_case else Status.FAIL, reason=text, suite_error=is_our_bug
        )
    return CaseResult(name, Status.SKIP if report.skipped else Status.PASS, reason=text)
