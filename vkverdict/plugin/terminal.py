"""The end of a run on the terminal: each cause once, what was tested, and the verdict."""

import os
import shlex
from collections.abc import Generator
from typing import Any

import pytest

from vkverdict.gate.next_steps import next_steps
from vkverdict.plugin.areas import PLAIN_TESTS, Areas
from vkverdict.plugin.execution import RECORD
from vkverdict.plugin.internals import reports_by_outcome
from vkverdict.plugin.invocation import program
from vkverdict.plugin.plan import Plan
from vkverdict.plugin.reporting import Reporting
from vkverdict.results import summary, wording
from vkverdict.results.causes import FLAKY, GATE, KNOWN, NEWER, ODD, Cause, causes_of_cases
from vkverdict.results.model import CaseResult, Status
from vkverdict.running.case_patterns import names_selected
from vkverdict.text import printable

_MOST_HARMLESS_IF_GREEN, _MOST_HARMLESS_IF_RED = 4, 12
_PYTESTS_OWN_R = "fE"


class Terminal:
    def __init__(self, config: pytest.Config, plan: Plan, areas: Areas, reporting: Reporting) -> None:
        self._config, self._spec, self._areas, self._reporting = config, plan.values["spec"], areas, reporting
        self._patterns = plan.values["case"]
        self._is_verbose = config.getoption("verbose", 0) > 0
        self._failures: dict[str, list[pytest.TestReport]] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self._spec and report.failed and (requirement := getattr(report, RECORD, {}).get("requirement")):
            report.longrepr = "\n".join(
                [str(report.longrepr), *wording.labelled(self._quotes(requirement), "  ")]
            )

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> Generator[None, None, None]:
        """Around pytest's own, which without -v shows only the failures that are not a driver's."""
        stats = reports_by_outcome(terminalreporter)
        if self._reporting.has_begun and not self._is_verbose:
            self._failures = {key: stats[key] for key in ("failed", "error") if key in stats}
        self._hide_cases(stats)
        try:
            yield
        finally:
            stats.update(self._failures)
        if self._reporting.has_begun:
            self._write_summary(terminalreporter)

    @pytest.hookimpl(wrapper=True, trylast=True, specname="pytest_terminal_summary")
    def pytest_terminal_summary_of_others(self, terminalreporter: Any) -> Generator[None, None, None]:
        """Inside pytest's own. Other plugins see every failure, and so does a list that -r asks for."""
        reports_by_outcome(terminalreporter).update(self._failures)
        yield
        if not self._has_asked_for_a_list():
            self._hide_cases(reports_by_outcome(terminalreporter))

    def _hide_cases(self, stats: dict[str, list[Any]]) -> None:
        # Only a result that the runner made has a command to run it again.
        for key, reports in self._failures.items():
            stats[key] = [report for report in reports if "rerun" not in getattr(report, RECORD, ())]

    def _has_asked_for_a_list(self) -> bool:
        config = self._config
        typed = [*config.invocation_params.args, *config.getini("addopts")]
        typed += shlex.split(os.environ.get("PYTEST_ADDOPTS", ""))
        is_default = config.option.reportchars == _PYTESTS_OWN_R
        return not is_default or any(str(word).endswith(_PYTESTS_OWN_R) for word in typed)

    def _write_summary(self, terminal: Any) -> None:
        run = self._reporting.run
        # pytest shows a plain test itself, with its traceback.
        causes = causes_of_cases(run, [case for case in run.cases if case.area != PLAIN_TESTS])
        if not terminal.no_summary:
            self._write_failures(terminal, [cause for cause in causes if cause.heading in (GATE, FLAKY)])
            # They are news to the user, so they must not be cut short with the known failures.
            if newer := [cause for cause in causes if cause.heading == NEWER]:
                terminal.section(NEWER.lower(), yellow=True)
                self._write_briefly(terminal, summary.cause_lines(newer, summary.MOST_IN_FULL))
                if self._is_verbose:
                    self._write_each(terminal, [case for cause in newer for case in cause.cases])
            self._write_harmless(terminal, [cause for cause in causes if cause.heading in (KNOWN, ODD)])
            if lines := summary.tested_lines(run, terminal.verbosity):
                terminal.section("what was tested")
                terminal.write_line("\n".join(lines))
        self._write_verdict(terminal, causes)

    def _write_failures(self, terminal: Any, causes: list[Cause]) -> None:
        if not causes:
            return
        terminal.section("failures, by likely cause", red=True)
        # With -v, pytest has shown each case that it ran.
        most = (
            0 if self._is_verbose or self._config.option.tbstyle in ("no", "line") else summary.MOST_IN_FULL
        )
        for cause in causes[:most]:
            terminal.section(summary.cause_heading(cause), "_", red=True, bold=True)
            terminal.write_line(self._in_full(cause) + "\n")
        if causes[:most] and causes[most:]:
            terminal.section("more causes, which -v shows in full", "_", red=True, bold=True)
        self._write_briefly(terminal, [summary.cause_line(cause) for cause in causes[most:]])
        if self._is_verbose:
            flaky = [case for cause in causes if cause.heading == FLAKY for case in cause.cases]
            self._write_each(terminal, self._reporting.without_item + flaky)

    def _write_harmless(self, terminal: Any, causes: list[Cause]) -> None:
        if not causes:
            return
        headings = dict.fromkeys(cause.heading.lower() for cause in causes)
        hint = "" if self._is_verbose else " (-v shows each case)"
        terminal.section(", and ".join(headings) + hint)
        if len(causes) == 1 and causes[0].heading == ODD and not self._is_verbose:
            terminal.write_line(self._in_full(causes[0]))
        elif self._is_verbose:
            self._write_briefly(terminal, [summary.cause_line(cause) for cause in causes])
            self._write_each(terminal, [case for cause in causes for case in cause.cases])
        else:
            most = _MOST_HARMLESS_IF_RED if self._reporting.exit_code else _MOST_HARMLESS_IF_GREEN
            self._write_briefly(terminal, summary.cause_lines(causes, most))

    def _write_each(self, terminal: Any, cases: list[CaseResult]) -> None:
        for case in cases:
            terminal.write_line("\n" + wording.failure_text(case, folder=self._reporting.folder))

    def _write_briefly(self, terminal: Any, lines: list[str]) -> None:
        """A log keeps the whole of each line. A screen gets what fits, as in pytest's short summary."""
        width = self._config.get_terminal_writer().fullwidth
        for line in lines:
            is_cut = terminal.isatty and not self._is_verbose and len(line) > width
            terminal.write_line(line[: width - 3] + "..." if is_cut else line)

    def _in_full(self, cause: Cause) -> str:
        return summary.cause_text(cause, self._reporting.folder, self._quotes(cause.example.requirement))

    def _quotes(self, requirement: str) -> list[tuple[str, str]]:
        if not (self._spec and requirement):
            return []
        from vkverdict.audit.quotes import spec_sentences

        return [("spec says", text) for text in spec_sentences(self._spec, requirement)]

    def _write_verdict(self, terminal: Any, causes: list[Cause]) -> None:
        run, problem, code = self._reporting.run, self._reporting.problem, self._reporting.exit_code
        write, colour = terminal.write_line, {"red" if code else "green": True}
        terminal.section("verdict", **colour)
        write(summary.verdict_line(run, code), bold=True, **colour)
        if notice := wording.simulation_notice(run.identity):
            write(notice, bold=True)
        if not run.cases:
            write("No case was selected. `vkverdict list` prints their names.", red=True)
        elif all(case.verdict is Status.SKIP for case in run.cases):
            write("Every case skipped, so nothing was tested. The lines above say why.", red=True)
        else:
            ids = [argument.rpartition("::")[2] for argument in self._config.args if "::" in argument]
            cases = self._areas.cases.values()
            selections = {pattern: names_selected([pattern], cases) for pattern in (*self._patterns, *ids)}
            for line in summary.empty_selections(run, selections):
                write(line, yellow=True)
        if unrun := len(self._areas.cases.keys() - {case.name for case in run.cases}):
            write(f"The run was stopped early, and {unrun:,} cases were not run.")
        write(problem or f"Reports: {printable(str(self._reporting.folder))}", red=bool(problem))
        write(wording.NOT_CONFORMANCE)
        if not problem and (steps := next_steps(run, causes, self._reporting.folder, program("vkverdict"))):
            terminal.section("next steps")
            write("\n".join(steps))
