"""Gathers the results in the process that the user started, writes the reports, and sets the exit code."""

import json
import time
from collections.abc import Callable, Generator
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from vkverdict import __version__
from vkverdict.catalogue.model import SPEC_EDITION
from vkverdict.errors import SetupError
from vkverdict.gate.attempts import worse_of
from vkverdict.gate.breaches import Breaches
from vkverdict.gate.whole_run import stale_entries, unmet_requirements, with_whole_run_checks
from vkverdict.plugin.areas import Areas
from vkverdict.plugin.collection import Collection
from vkverdict.plugin.execution import BREACHES, PROBLEM, RECORD, Execution
from vkverdict.plugin.plan import Plan
from vkverdict.plugin.run_folder import claim_folder
from vkverdict.results.model import ANY_CASE, TEARDOWN, CaseResult, Identity, Run, Status
from vkverdict.results.outcome import exit_code, unusable_platforms
from vkverdict.results.records import case_from_json, case_to_json
from vkverdict.results.reports import write_reports
from vkverdict.results.store import results_document
from vkverdict.results.unfinished import Unfinished
from vkverdict.results.wording import unavailable_platform_message
from vkverdict.system import on_termination
from vkverdict.text import printable


def _junit_suite_name(config: pytest.Config) -> str:
    name = config.getini("junit_suite_name") if config.pluginmanager.has_plugin("junitxml") else ""
    return "" if name == "pytest" else str(name)  # That is pytest's default.


class Reporting:
    def __init__(
        self, config: pytest.Config, plan: Plan, collection: Collection, areas: Areas, local: Execution | None
    ) -> None:
        self._config, self._plan, self._collection, self._local = config, plan, collection, local
        self._areas, self._clock = areas, time.monotonic()
        self.results: dict[str, CaseResult] = {}
        self._breaches = Breaches(plan.gate.strict_warnings)
        self.identified = False
        self.on_identity: Callable[[], None] = lambda: None
        self.folder = claim_folder(config, plan.values)
        self._unfinished = Unfinished(self.folder)
        self.has_begun = self._is_ending = self._is_rerun = False
        signals = ExitStack()
        signals.enter_context(on_termination(self._interrupt))
        config.add_cleanup(signals.close)
        self.exit_code = 0
        self.problem = ""
        """Why the run or its reports could not be finished."""
        self.why_unrun = "the run ended before this case"
        self.without_item: list[CaseResult] = []
        """Results that no pytest item reported, or that the end of the run changed."""
        self.run = Run(
            Identity(),
            [],
            started=datetime.now(UTC).isoformat(timespec="milliseconds"),
            suite_version=__version__,
            spec_edition=SPEC_EDITION,
            platforms=list(plan.settings.platforms),
            strict_warnings=plan.gate.strict_warnings,
            shard=str(plan.shard or ""),
            required=list(plan.settings.required),
            junit_suite_name=_junit_suite_name(config),
            junit_prefix=config.getoption("junitprefix", None) or "",
        )

    def _interrupt(self) -> None:
        """As Ctrl-C, but never while the reports are being written."""
        if not self._is_ending:
            self._is_ending = True
            raise KeyboardInterrupt

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self) -> Generator[None, object, object]:
        try:
            if self._local:
                self.identify(self._local.identity)
        except SetupError as error:
            raise pytest.UsageError(printable(str(error))) from None
        self.has_begun = True
        return (yield)

    def identify(self, identity: Identity) -> None:
        self.run.identity, self.identified = identity, True
        if not self._local:
            self._plan.adopt_shipped_baseline(identity)
        self.run.baselines, self.run.notes = self._plan.baselines, self._plan.notes
        self.on_identity()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if record := getattr(report, RECORD, None):
            if not self.results:
                killed = [self._unrun(name) for name in self._collection.selected]
                start = replace(self.run, cases=killed, complete=False, planned=self._collection.planned)
                self._unfinished.append(results_document(start).replace("\n", ""))
            record["area"] = self._areas.of(record["name"])
            result = case_from_json(record)
            # A rerun goes on from the earlier attempts. Any other second result must not replace a failure.
            if (earlier := self.results.get(result.name)) and not (self._is_rerun and result.attempts):
                result = worse_of(earlier, result, self.run.strict_warnings)
            self.results[result.name], self._is_rerun = result, str(report.outcome) == "rerun"
            self._unfinished.append(json.dumps(case_to_json(result)))
            for breach in getattr(report, BREACHES, ()):
                if self._breaches.add(case_from_json(breach := {**breach, "area": record["area"]})):
                    self._unfinished.append(json.dumps(breach))
        elif problem := getattr(report, PROBLEM, ""):
            self.abort_run(problem)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self.problem = printable(
                f"{report.nodeid or 'a path'} could not be collected: see the error above."
            )

    def abort_run(self, problem: str) -> None:
        self.problem = problem
        pytest.exit(problem, pytest.ExitCode.INTERRUPTED)

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        self._is_ending = True
        self._unfinished.close()
        self.has_begun |= exitstatus == pytest.ExitCode.INTERRUPTED
        if not self.has_begun:
            return
        limit = self._config.option.maxfail
        stopped_at_failure = bool(limit) and session.testsfailed >= limit
        ended_well = exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
        self._complete_run(stopped_at_failure, ended_well or exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED)
        try:
            write_reports(self.run, self.folder, self._plan.values["junit-failures-only"])
        except SetupError as error:
            self.problem = printable(str(error))
        except Exception as error:  # pytest would let it end the process with 1.
            self.problem = printable(f"the reports could not be written: {error!r}")
        if self.problem:
            session.exitstatus = pytest.ExitCode.INTERRUPTED
        elif lacking := [one for one in unusable_platforms(self.run).items() if one[0] in self.run.platforms]:
            self.problem = unavailable_platform_message(*lacking[0])
            session.exitstatus = pytest.ExitCode.USAGE_ERROR
        elif stopped_at_failure or ended_well:
            session.exitstatus = exit_code(self.run) or exitstatus
        self.exit_code = int(session.exitstatus)

    def _unrun(self, name: str) -> CaseResult:
        return CaseResult(name, Status.MISSING, area=self._areas.of(name), reason=self.why_unrun)

    def _complete_run(self, stopped_at_failure: bool, reached_the_end: bool) -> None:
        run, plan, selected = self.run, self._plan, set(self._collection.selected)
        unrun = sorted(selected - self.results.keys())
        cases = [*self.results.values(), *([] if stopped_at_failure else map(self._unrun, unrun))]
        cases += self._breaches.values()
        if self.identified:
            cases += unmet_requirements(plan.settings.required, run.identity)
        ours = (name for name in plan.gate.passed_before if not plan.shard or plan.shard.holds(name))
        run.cases = cases + [plan.gate.absent(name) for name in sorted(ours) if name not in selected]
        if not unrun:
            run.cases = with_whole_run_checks(run)
        self.without_item = [case for case in run.cases if case is not self.results.get(case.name)]
        run.complete = not unrun and (reached_the_end or stopped_at_failure)
        run.planned, run.seconds = self._collection.planned, time.monotonic() - self._clock
        # Naming every case imports the whole suite, which a narrow run need not pay for.
        entries = [e for e in (plan.gate.shipped | plan.gate.baseline).values() if e.name not in selected]
        entries = [entry for entry in entries if not entry.name.endswith(ANY_CASE)]
        if entries and reached_the_end:
            run.notes += stale_entries(entries, {*self._collection.index.every_case(), TEARDOWN})
