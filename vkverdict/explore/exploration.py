"""One run of `vkverdict explore`: opens the driver, searches, prints each failure and writes the reports."""

import contextlib
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from vkverdict import __version__
from vkverdict.catalogue.model import PLATFORMS, SPEC_EDITION
from vkverdict.catalogue.pages import find_requirement
from vkverdict.explore import saving
from vkverdict.explore.failures import Failure
from vkverdict.explore.playing import DriverUnderTest
from vkverdict.explore.progress import Progress
from vkverdict.explore.search import Limits, Search
from vkverdict.plugin.options import rerun_arguments
from vkverdict.plugin.plan import Plan
from vkverdict.results import wording
from vkverdict.results.findings import known_defect
from vkverdict.results.model import CaseResult, Run, SkipKind, Status, SurfaceUse, skipped
from vkverdict.results.outcome import exit_code
from vkverdict.results.reports import write_reports
from vkverdict.running.runner import Runner, with_rule
from vkverdict.scenarios.combinations import RULE
from vkverdict.scenarios.description import Offer
from vkverdict.system import quoted
from vkverdict.text import printable
from vkverdict.window_systems.servers import FOREIGN_PLATFORMS

_TOTAL = "explored"
"""The case that says, for a platform, how many scenarios passed."""


class Exploration:
    def __init__(self, runner: Runner, plan: Plan, folder: Path, seed: int, limits: Limits) -> None:
        self._plan, self._folder, self._seed = plan, folder, seed
        started = datetime.now(UTC).isoformat(timespec="milliseconds")
        self._driver = DriverUnderTest(runner, plan.settings)
        identity = self._driver.identity
        plan.adopt_shipped_baseline(identity)
        self._run = Run(
            identity,
            [],
            started=started,
            suite_version=__version__,
            spec_edition=SPEC_EDITION,
            platforms=list(plan.settings.platforms),
            strict_warnings=plan.gate.strict_warnings,
            notes=[*plan.notes, f"These scenarios were generated from --seed {seed}."],
            baselines=plan.baselines,
        )
        heading = [*wording.identity_lines(identity), *wording.labelled([("seed", str(seed))])]
        print("\n".join(heading), flush=True)
        platforms = plan.settings.platforms or [one for one in PLATFORMS if one not in FOREIGN_PLATFORMS]
        self._answers = {platform: runner.offer(platform) for platform in platforms}
        offers = {platform: one for platform, one in self._answers.items() if isinstance(one, Offer)}
        self._search = Search(self._driver, offers, seed, limits)
        self._progress = Progress(self._search, limits)
        self._search.on_play, self._search.on_failure = self._progress.show, self._report
        self._results: dict[str, CaseResult] = {}
        self._reported: list[Failure] = []

    def run(self) -> int:
        """Returns the exit code. Ctrl-C is one more way to end the search."""
        try:
            with contextlib.suppress(KeyboardInterrupt):
                self._search.run()
        finally:
            self._write_reports()
        return self._print_verdict()

    def _report(self, failure: Failure) -> None:
        self._reported.append(failure)
        saving.save_scenario(self._folder, failure)
        shown = []
        for case, result in saving.results_of(failure).items():
            selection = f"--suite={self._folder / saving.SUITE}", f"--case={case}"
            arguments = quoted([*rerun_arguments(self._plan.values), *selection])
            result = self._add(replace(result, rerun=f"{self._plan.invocation} {arguments}"))
            shown.append((result, saving.save_reproducer(self._folder, result, self._run.identity)))
        (first, program), *others = shown
        more = [
            ("scenario", str(saving.scenario_file(self._folder, failure))),
            ("program", program),
            ("also on", ", ".join(result.platform for result, _ in others)),
        ]
        self._progress.erase()
        print(f"\n{wording.failure_text(first, more)}\n", flush=True)

    def _add(self, result: CaseResult) -> CaseResult:
        result.finding = known_defect(result, self._run.identity)
        self._results.setdefault(result.name, judged := self._plan.gate.judge(result))
        return judged

    def _write_reports(self) -> None:
        for failure in self._search.failures[len(self._reported) :]:
            self._report(failure)
        if self._driver.teardown:
            self._add(self._driver.teardown)
        for platform in self._answers:
            total, name = self._total_of(platform), saving.case_name(platform, _TOTAL)
            total = replace(total, name=name, platform=platform, area=saving.SUITE)
            self._add(with_rule(total, find_requirement(RULE)))
        self._run.cases, self._run.seconds = list(self._results.values()), self._search.seconds
        write_reports(self._run, self._folder, self._plan.values["junit-failures-only"])

    def _total_of(self, platform: str) -> CaseResult:
        answer, played = self._answers[platform], self._search.played[platform]
        if isinstance(answer, CaseResult):
            return answer
        if not played[Status.PASS]:
            why = "no scenario passed" if played else "the search ended before this platform's turn"
            return self._search.skips.get(platform) or skipped("", SkipKind.NOTHING_TO_CHECK, why)
        observed = f"{wording.counted(played.total(), 'scenario')}: {wording.counted_statuses(played)}"
        return CaseResult("", Status.PASS, observed=observed, surface=str(SurfaceUse.PRESENTABLE))

    def _print_verdict(self) -> int:
        self._progress.erase()
        run, search, code = self._run, self._search, exit_code(self._run)
        totals = (self._results[saving.case_name(platform, _TOTAL)] for platform in self._answers)
        print(*wording.labelled((one.platform, wording.headline(one)) for one in totals), sep="\n")
        counts = f"{wording.counted(search.count, 'scenario')} in {run.seconds:.0f} s"
        failures = wording.counted(len(search.failures), "distinct failure")
        print(f"{wording.verdict_words(code)}. {wording.stack_title(run.identity)}: {counts}, {failures}")
        if search.count:
            print(f"To repeat this search: --seed {self._seed} --scenarios {search.count}")
        print(f"Reports: {printable(str(self._folder))}", wording.NOT_CONFORMANCE, sep="\n")
        return code
