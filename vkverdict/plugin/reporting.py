"""Gathers the results in the process that the user started, writes the reports, and sets the exit code."""

import time
from collections import Counter
from collections.abc import Generator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pytest

from vkverdict import __version__
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.errors import SetupError
from vkverdict.paths import INSTALLED, SUITE_ROOT
from vkverdict.plugin.execution import RECORD, CaseItem, Execution
from vkverdict.results import wording
from vkverdict.results.folder import claim_run_folder, point_latest_at
from vkverdict.results.model import CaseResult, Identity, Run, Status
from vkverdict.results.outcome import exit_code, fails_gate
from vkverdict.results.records import case_from_json
from vkverdict.results.reports import write_reports
from vkverdict.settings import Settings
from vkverdict.text import printable


class Reporting:
    def __init__(self, config: pytest.Config, settings: Settings, execution: Execution) -> None:
        self._config, self._execution = config, execution
        self._clock, self._selected = time.monotonic(), list[str]()
        self._results: dict[str, CaseResult] = {}
        self._folder: Path | None = None
        self._problem = ""
        self._run = Run(
            Identity(),
            [],
            started=datetime.now(UTC).isoformat(timespec="seconds"),
            suite_version=__version__,
            spec_edition=SPEC_EDITION,
            platforms=list(settings.platforms),
            strict_warnings=config.option.strict_warnings,
        )
        if config.option.spec:
            from vkverdict.audit.quotes import open_checkout

            open_checkout(config.option.spec)

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._selected = [item.name for item in session.items if isinstance(item, CaseItem)]

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        self._selected = [
            name for _, _, name in (one.rpartition("::") for one in ids) if name.startswith("vk")
        ]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        self._run.identity = self._execution.identity
        requested = self._config.option.report_dir
        try:
            root = (Path.cwd() if INSTALLED else SUITE_ROOT) / "reports"
            self._folder = claim_run_folder(Path(requested) if requested else None, root)
        except SetupError as error:
            raise pytest.UsageError(printable(str(error))) from None
        if terminal := self._config.pluginmanager.get_plugin("terminalreporter"):
            for line in wording.identity_lines(self._run.identity):
                terminal.write_line(line)
        return (yield)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if record := getattr(report, RECORD, None):
            self._results[record["name"]] = case_from_json(record)

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        status = getattr(report, RECORD, {}).get("status")
        if status == Status.WARN and report.passed:
            return "passed", "w", "WARN"
        return ("failed", status[0], status.upper()) if status and report.failed else None

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if not self._folder:
            return
        run, unrun = self._run, [name for name in self._selected if name not in self._results]
        run.cases, run.seconds, run.complete = (
            list(self._results.values()),
            time.monotonic() - self._clock,
            not unrun,
        )
        limit = self._config.option.maxfail
        stopped_at_failure = bool(limit) and session.testsfailed >= limit
        if not stopped_at_failure:
            run.cases += [
                CaseResult(name, Status.MISSING, reason="the run ended before this case") for name in unrun
            ]
        try:
            write_reports(run, self._folder)
            if not self._config.option.report_dir:
                point_latest_at(self._folder)
        except SetupError as error:
            self._problem, session.exitstatus = printable(str(error)), pytest.ExitCode.INTERRUPTED
            return
        if stopped_at_failure or exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            session.exitstatus = exit_code(run) or exitstatus

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if not self._folder:
            return
        run, write = self._run, terminalreporter.write_line
        if warnings := [
            c for c in run.cases if c.status is Status.WARN and not fails_gate(c, run.strict_warnings)
        ]:
            terminalreporter.section("odd but legal")
            for case in warnings:
                write(wording.failure_text(case) + "\n")
        if skips := Counter(case.reason for case in run.cases if case.status is Status.SKIP):
            terminalreporter.section("skips")
            for reason, count in sorted(skips.items()):
                write(f"{count:6}  {wording.one_line(reason)}")
        terminalreporter.section("verdict")
        write(f"{wording.driver_title(run.identity)}: {wording.tally(run.cases)}")
        if notice := wording.simulation_notice(run.identity):
            write(notice, bold=True)
        if not run.cases:
            write("No case was selected. `vkverdict list` prints their names.", red=True)
        elif all(case.verdict is Status.SKIP for case in run.cases):
            write("Every case skipped, so nothing was tested. The skips above say why.", red=True)
        write(self._problem or f"Reports: {printable(str(self._folder))}", red=bool(self._problem))
        write(wording.NOT_CONFORMANCE)
