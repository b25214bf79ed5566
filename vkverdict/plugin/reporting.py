"""Gathers the results in the process that the user started, writes the reports, and sets the exit code."""

import time
from collections.abc import Generator
from datetime import UTC, datetime
from pathlib import Path

import pytest

from vkverdict import __version__
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.errors import SetupError
from vkverdict.gate.coverage import absent_cases, stale_entries, unmet_requirements
from vkverdict.paths import INSTALLED, SUITE_ROOT
from vkverdict.plugin.collection import Collection
from vkverdict.plugin.execution import PROBLEM, RECORD, Execution
from vkverdict.plugin.plan import Plan
from vkverdict.results.folder import claim_run_folder, point_latest_at, release_run_folder
from vkverdict.results.model import CaseResult, Identity, Run, Status
from vkverdict.results.outcome import exit_code
from vkverdict.results.records import case_from_json
from vkverdict.results.reports import write_reports
from vkverdict.results.wording import identity_lines
from vkverdict.text import printable


class Reporting:
    def __init__(
        self, config: pytest.Config, plan: Plan, collection: Collection, local: Execution | None
    ) -> None:
        self._config, self._plan, self._collection, self._local = config, plan, collection, local
        self._clock = time.monotonic()
        self._results: dict[str, CaseResult] = {}
        self.identified = False
        self.folder: Path | None = None
        self.problem = ""
        """Why the run or its reports could not be finished."""
        self.why_unrun = "the run ended before this case"
        self.unseen: list[CaseResult] = []
        """Results that no pytest item reported."""
        self.run = Run(
            Identity(),
            [],
            started=datetime.now(UTC).isoformat(timespec="milliseconds"),
            suite_version=__version__,
            spec_edition=SPEC_EDITION,
            platforms=list(plan.settings.platforms),
            strict_warnings=plan.gate.strict_warnings,
            shard=str(plan.shard or ""),
        )

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        requested = self._plan.values["report-dir"]
        root = (Path.cwd() if INSTALLED else SUITE_ROOT) / "reports"
        try:
            if self._local:
                self.identify(self._local.identity)
            self.folder = claim_run_folder(Path(requested) if requested else None, root)
        except SetupError as error:
            raise pytest.UsageError(printable(str(error))) from None
        return (yield)

    def identify(self, identity: Identity) -> None:
        self.run.identity, self.identified = identity, True
        if not self._local:
            self._plan.adopt_shipped_baseline(identity)
        self.run.baselines, self.run.notes = self._plan.baselines, self._plan.notes
        if terminal := self._config.pluginmanager.get_plugin("terminalreporter"):
            file = self._plan.values["config"]
            files = [f"config    {file}"] if file not in ("", "none") else []
            for line in (
                identity_lines(identity) + files + [f"baseline  {name}" for name in self.run.baselines]
            ):
                terminal.write_line(printable(line))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if record := getattr(report, RECORD, None):
            self._results[record["name"]] = case_from_json(record)
        elif problem := getattr(report, PROBLEM, ""):
            self.give_up(problem)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self.problem = printable(
                f"{report.nodeid or 'a path'} could not be collected: see the error above."
            )

    def give_up(self, problem: str) -> None:
        self.problem = problem
        pytest.exit(problem, pytest.ExitCode.INTERRUPTED)

    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        if not self.folder:
            return
        limit = self._config.option.maxfail
        stopped_at_failure = bool(limit) and session.testsfailed >= limit
        ended_well = exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
        self._complete_run(stopped_at_failure, ended_well or exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED)
        try:
            write_reports(self.run, self.folder, self._plan.values["junit-failures-only"])
            if not self._plan.values["report-dir"]:
                point_latest_at(self.folder)
        except SetupError as error:
            self.problem = printable(str(error))
        finally:
            release_run_folder(self.folder)
        if self.problem:
            session.exitstatus = pytest.ExitCode.INTERRUPTED
        elif stopped_at_failure or ended_well:
            session.exitstatus = exit_code(self.run) or exitstatus

    def _complete_run(self, stopped_at_failure: bool, reached_the_end: bool) -> None:
        run, plan, selected = self.run, self._plan, set(self._collection.selected)
        unrun = sorted(selected - self._results.keys())
        if not stopped_at_failure:
            self.unseen += [CaseResult(name, Status.MISSING, reason=self.why_unrun) for name in unrun]
        if self.identified:
            self.unseen += unmet_requirements(plan.required, run.identity)
        ours = (name for name in plan.gate.passed_before if not plan.shard or plan.shard.holds(name))
        self.unseen += absent_cases(sorted(ours), selected)
        run.cases = [*self._results.values(), *self.unseen]
        run.complete = not unrun and (reached_the_end or stopped_at_failure)
        run.planned, run.seconds = self._collection.planned, time.monotonic() - self._clock
        # Naming every case imports the whole suite, which a narrow run need not pay for.
        entries = [e for e in (plan.gate.shipped | plan.gate.baseline).values() if e.name not in selected]
        if entries and reached_the_end:
            run.notes += stale_entries(entries, self._collection.index.every_case())
