"""Progress by area, in the place of pytest's letter for each case."""

import time
from collections import Counter, defaultdict
from collections.abc import Generator
from typing import Any

import pytest

from vkverdict.plugin.areas import Areas
from vkverdict.plugin.execution import BREACHES, RECORD
from vkverdict.plugin.internals import take_over_progress
from vkverdict.results.causes import brief_cause
from vkverdict.results.model import FAILURES, CaseResult, Status
from vkverdict.results.records import case_from_json
from vkverdict.results.wording import counted_statuses, headline
from vkverdict.text import printable

_PASSING_LETTERS = {Status.WARN: "w", Status.FLAKE: "f", Status.KNOWN_FLAKE: "f"}
_MOST_OF_A_CAUSE = 5
_SECONDS_BETWEEN_REDRAWS = 0.1
_SECONDS_BETWEEN_LINES = 300
"""In a pipe. A CI service ends a job that is silent for too long."""


class Progress:
    def __init__(self, config: pytest.Config, areas: Areas) -> None:
        self._config, self._areas = config, areas
        self._terminal: Any = None
        """Set while this, and not pytest, shows the progress."""
        self._statuses: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._causes: Counter[str] = Counter()
        self._finished: set[str] = set()
        self._failed = self._drawn_width = 0
        self._is_live, self._last_shown = False, time.monotonic()

    @pytest.hookimpl(wrapper=True, trylast=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        terminal = self._config.pluginmanager.get_plugin("terminalreporter")
        if take_over_progress(terminal):
            self._terminal = terminal
            self._is_live = bool(self._terminal.isatty) and self._config.getoption("capture") != "no"
        try:
            return (yield)
        finally:
            if self._terminal:
                for area in sorted(self._statuses.keys() - self._finished):
                    self._finish(area)
            self._terminal = None

    @pytest.hookimpl(wrapper=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> Generator[None, Any, Any]:
        category, letter, word = yield
        if self._terminal:
            return category, "", ""
        record = getattr(report, RECORD, None)
        if record and report.when == "call" and category in ("passed", "failed"):
            status = record["status"]
            if report.failed or status in _PASSING_LETTERS:
                return category, _PASSING_LETTERS[status] if report.passed else status[0], status.upper()
        return category, letter, word

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        record = self._terminal and getattr(report, RECORD, None)
        if record and report.failed:
            self._show_failure(case_from_json(record))
        for breach in map(case_from_json, getattr(report, BREACHES, ()) if record else ()):
            if breach.status in FAILURES:
                self._show_failure(breach)
        if not record or str(report.outcome) == "rerun" or not (area := record["area"]):
            return
        statuses = self._statuses[area]
        statuses[report.nodeid] = record["status"].partition("(")[0]
        self._failed += report.failed
        if len(statuses) == self._areas.totals[area] and area not in self._finished:
            self._finish(area)
        elif time.monotonic() - self._last_shown > self._interval:
            self._show_unfinished(area)

    @pytest.hookimpl(tryfirst=True, optionalhook=True)
    def pytest_testnodedown(self) -> None:
        self._erase()

    @pytest.hookimpl(tryfirst=True)
    def pytest_enter_pdb(self) -> None:
        self._erase()

    @property
    def _interval(self) -> float:
        return _SECONDS_BETWEEN_REDRAWS if self._is_live else _SECONDS_BETWEEN_LINES

    def _show_failure(self, case: CaseResult) -> None:
        """At once, because a job that is killed prints no summary."""
        self._causes[cause := brief_cause(case) or case.name] += 1
        if (count := self._causes[cause]) > _MOST_OF_A_CAUSE:
            return
        more = f": {headline(case)}" if count == 1 else ""
        more += " (later failures of this cause are only counted)" if count == _MOST_OF_A_CAUSE else ""
        self._erase()
        self._terminal.write_line(f"found  {case.label} {printable(case.name)}{more}", red=True)
        self._terminal.flush()

    def _finish(self, area: str) -> None:
        self._finished.add(area)
        self._erase()
        if self._config.get_verbosity() >= 0:
            counts = Counter(map(Status, self._statuses[area].values()))
            left = self._areas.totals[area] - counts.total()
            self._terminal.write_line(
                self._line(area, counted_statuses(counts) + (f", {left} not run" if left else ""))
            )
            self._terminal.flush()
        self._last_shown = 0 if self._is_live else time.monotonic()

    def _show_unfinished(self, area: str) -> None:
        self._last_shown = time.monotonic()
        done = f"{len(self._statuses[area])} of {self._areas.totals[area]}"
        line = self._line(area, f"{done}; {self._failed} failed in all" if self._failed else done)
        if self._is_live:
            # A line that wraps cannot be drawn over.
            line = line[: self._config.get_terminal_writer().fullwidth - 1]
            self._terminal.write(f"\r{line:<{self._drawn_width}}\r")
            self._drawn_width = len(line)
        else:
            self._terminal.write_line(line)
        self._terminal.flush()

    def _erase(self) -> None:
        if self._terminal and self._drawn_width:
            self._terminal.write(" " * self._drawn_width + "\r")
            self._drawn_width = 0

    def _line(self, area: str, text: str) -> str:
        percent = 100 * sum(map(len, self._statuses.values())) // self._areas.totals.total()
        return f"[{percent:3}%] {printable(area):<{max(map(len, self._areas.totals))}}  {text}"
