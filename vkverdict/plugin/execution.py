"""Runs an item in the driver's process, and tells pytest the result in pytest's own terms."""

import re
from collections.abc import Generator
from functools import cached_property
from pathlib import Path
from typing import Any

import pytest

from vkverdict.errors import SetupError
from vkverdict.gate.breaches import Breaches
from vkverdict.plugin.options import rerun_arguments
from vkverdict.plugin.plan import Plan
from vkverdict.results.findings import known_defect
from vkverdict.results.model import PASS_OR_SKIP, TEARDOWN, CaseResult, Identity, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.results.records import case_to_json
from vkverdict.results.wording import failure_text
from vkverdict.running.names import CaseInfo, NameIndex
from vkverdict.running.runner import Runner
from vkverdict.system import quoted
from vkverdict.text import printable

# Attributes of a test report, which xdist carries from worker to controller.
RECORD = "vkverdict_case"
BREACHES = "vkverdict_breaches"
PROBLEM = "vkverdict_problem"
"""Why the case could not be run, which ends the run."""

_RESULT = pytest.StashKey[CaseResult]()


class Execution:
    def __init__(self, plan: Plan, runner: Runner | None) -> None:
        self._plan, self._runner = plan, runner
        self._last_name, self._reruns = "", 0
        self._breaches, self._unsent = Breaches(plan.gate.strict_warnings), list[CaseResult]()
        self.index = runner.index if runner else NameIndex()

    @cached_property
    def identity(self) -> Identity:
        """Opens the driver. A SetupError if that fails."""
        assert self._runner
        identity = self._runner.open(self._plan.settings, self._plan.gate)
        if self._plan.stopped:
            self._plan.stopped.require_same(identity)
        self._plan.adopt_shipped_baseline(identity)
        return identity

    @property
    def is_open(self) -> bool:
        return "identity" in self.__dict__

    def run(self, case: CaseInfo) -> CaseResult:
        assert self._runner and self.identity
        if result := self._earlier(case.name):
            breaches = [breach for name in result.breaches if (breach := self._earlier(name))]
        else:
            result, breaches = self._run_now(self._runner, case), self._runner.breaches
        for breach in filter(self._breaches.add, breaches):
            self._unsent.append(self._with_advice(breach, f"--case={breach.met_in or case.name}"))
        return self._with_advice(result, f"--case={case.name}")

    def _run_now(self, runner: Runner, case: CaseInfo) -> CaseResult:
        # Where another plugin runs a case again, that is a retry, and must not wipe the failure out.
        self._reruns = self._reruns + 1 if case.name == self._last_name else 0
        self._last_name = ""
        result = runner.run(case.module, case.name, self._reruns)
        if fails_gate(result, self._plan.gate.strict_warnings):
            self._last_name = case.name
        return result

    def _earlier(self, name: str) -> CaseResult | None:
        return self._plan.stopped.result_of(name, self._plan.gate) if self._plan.stopped else None

    def _with_advice(self, result: CaseResult, *selection: str) -> CaseResult:
        if result.status not in PASS_OR_SKIP:
            result.finding = known_defect(result, self.identity)
            # The shell that reruns it may not have the variables of `prime-run`.
            if self._runner and self._runner.choice.obeyed:
                selection = (f"--device={self._runner.choice.number}", *selection)
            result.rerun = (
                f"{self._plan.invocation} {quoted([*rerun_arguments(self._plan.values), *selection])}"
            )
        return result

    def report_to_pytest(self, item: pytest.Item, result: CaseResult) -> None:
        item.stash[_RESULT] = result
        if fails_gate(result, self._plan.gate.strict_warnings):
            pytest.fail(failure_text(result), pytrace=False)
        if result.status is Status.SKIP:
            pytest.skip(result.reason)
        if result.status is Status.EXPECTED_FAIL:
            pytest.xfail(printable(result.known_reason))

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_teardown(self, item: pytest.Item, nextitem: pytest.Item | None) -> None:
        """The driver's process ends with the last case, as a session's fixture does."""
        if not (self._runner and self.is_open) or nextitem:
            return
        if failure := self._runner.tear_down() or self._earlier(TEARDOWN):
            gate = self._plan.gate
            result = gate.left_out(TEARDOWN) or gate.after_comparison(gate.judge(failure))
            self.report_to_pytest(item, self._with_advice(result))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if result := item.stash.get(_RESULT, None):
            del item.stash[_RESULT]
            setattr(report, RECORD, case_to_json(result))
            if self._unsent:
                setattr(report, BREACHES, list(map(case_to_json, self._unsent)))
                self._unsent = []
            if result.status is Status.SKIP:  # pytest would name the line of ours that skipped.
                report.longrepr = str(item.path), 1, f"Skipped: {result.reason}"
        elif isinstance(item, CaseItem) and call.excinfo and isinstance(call.excinfo.value, SetupError):
            item.session.shouldstop = problem = printable(str(call.excinfo.value))
            setattr(report, PROBLEM, problem)
            report.outcome, report.longrepr = "skipped", (str(item.path), 1, f"Skipped: {problem}")
        elif not report.passed or call.when == "call":
            setattr(report, RECORD, case_to_json(_result_from(report, item, call)))
        return report


class CaseItem(pytest.Item):
    def __init__(self, *, case: CaseInfo, execution: Execution, **details: Any) -> None:
        super().__init__(**details)
        self.case, self._execution = case, execution

    def runtest(self) -> None:
        self._execution.report_to_pytest(self, self._execution.run(self.case))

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
