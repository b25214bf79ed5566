"""What the terminal shows beyond pytest's own report."""

from collections import Counter
from collections.abc import Generator
from typing import Any

import pytest

from vkverdict.plugin.execution import RECORD
from vkverdict.plugin.plan import Plan
from vkverdict.plugin.reporting import Reporting
from vkverdict.results import wording
from vkverdict.results.model import FLAKES, CaseResult, Status
from vkverdict.results.outcome import fails_gate
from vkverdict.text import printable

_MOST_LISTED = 20
_PASSING_LETTERS = {Status.WARN: "w", Status.FLAKE: "f", Status.KNOWN_FLAKE: "f"}


class Terminal:
    def __init__(self, plan: Plan, reporting: Reporting) -> None:
        self._spec, self._reporting = plan.values["spec"], reporting
        self._alike: Counter[str | None] = Counter()

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        record = getattr(report, RECORD, None)
        if record is None or report.when != "call" or str(report.outcome) == "rerun":
            return None
        status = record["status"]
        if report.failed:
            return "failed", status[0], status.upper()
        return ("passed", _PASSING_LETTERS[status], status.upper()) if status in _PASSING_LETTERS else None

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self._spec and report.failed and (requirement := getattr(report, RECORD, {}).get("requirement")):
            from vkverdict.audit.quotes import spec_sentences

            quotes = (f"  spec says {text}" for text in spec_sentences(self._spec, requirement))
            report.longrepr = "\n".join([str(report.longrepr), *quotes])

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> Generator[None, None, None]:
        """Without -v, pytest prints one of the cases that got no verdict for one reason."""
        failed, firsts = terminalreporter.stats.get("failed", []), dict[object, pytest.TestReport]()
        for report in failed:
            reason = terminalreporter.verbosity <= 0 and getattr(report, RECORD, {}).get("reason")
            self._alike[firsts.setdefault(reason or id(report), report).head_line] += 1
        everything, failed[:] = list(failed), firsts.values()
        try:
            return (yield)
        finally:
            failed[:] = everything

    @pytest.hookimpl(specname="pytest_terminal_summary")
    def pytest_terminal_summary_sections(self, terminalreporter: Any) -> None:
        if not self._reporting.has_begun:
            return
        run = self._reporting.run
        alike = [
            f"{count - 1:6}  more for the same reason as {name}"
            for name, count in self._alike.items()
            if count > 1
        ]
        green = [case for case in run.cases if not fails_gate(case, run.strict_warnings)]
        sections = {
            "odd but legal": [wording.failure_text(c) + "\n" for c in green if c.status is Status.WARN],
            "flakes": [wording.failure_text(case) + "\n" for case in green if case.status in FLAKES],
            "known failures": _summed([_known_reason(c) for c in green if c.status is Status.EXPECTED_FAIL]),
            "notes": _summed([case.note for case in run.cases if case.note]),
            "skips": _summed([case.reason for case in green if case.status is Status.SKIP]),
            "also failing the gate": alike + _listed(self._reporting.unseen),
            "baseline": _shortened([wording.one_line(note) for note in run.notes]),
        }
        for title, lines in sections.items():
            if lines:
                terminalreporter.section(title)
                terminalreporter.write_line("\n".join(lines))
        terminalreporter.section("verdict")
        self._write_verdict(terminalreporter.write_line)

    def _write_verdict(self, write: Any) -> None:
        run, problem = self._reporting.run, self._reporting.problem
        failing = sum(fails_gate(case, run.strict_warnings) for case in run.cases)
        write(f"{wording.driver_title(run.identity)}: {wording.tally(run.cases)}", red=bool(failing))
        if notice := wording.simulation_notice(run.identity):
            write(notice, bold=True)
        if not run.cases:
            write("No case was selected. `vkverdict list` prints their names.", red=True)
        elif all(case.verdict is Status.SKIP for case in run.cases):
            write("Every case skipped, so nothing was tested. The skips above say why.", red=True)
        write(problem or f"Reports: {printable(str(self._reporting.folder))}", red=bool(problem))
        write(wording.NOT_CONFORMANCE)


def _known_reason(case: CaseResult) -> str:
    return case.known_reason or f"{case.requirement} (the baseline gives no reason)"


def _summed(reasons: list[str]) -> list[str]:
    return [f"{count:6}  {wording.one_line(reason)}" for reason, count in sorted(Counter(reasons).items())]


def _listed(cases: list[CaseResult]) -> list[str]:
    named = [wording.failure_text(case) for case in cases if not case.reason]
    return _shortened(named) + _summed([f"Missing: {case.reason}" for case in cases if case.reason])


def _shortened(lines: list[str]) -> list[str]:
    if len(lines) <= _MOST_LISTED:
        return lines
    return [*lines[:_MOST_LISTED], f"and {len(lines) - _MOST_LISTED} more, which results.json lists"]
