"""Plays scenarios in the driver's process, and names what goes wrong in them."""

from dataclasses import replace

from vkverdict.explore.failures import Symptom
from vkverdict.gate.policy import Gate
from vkverdict.results.model import PASS_OR_SKIP, CaseResult, Identity, Status
from vkverdict.running.runner import Runner
from vkverdict.scenarios.description import Scenario
from vkverdict.settings import Settings

_SHORTEST_LIMIT, _MARGIN = 2.0, 1.5


class DriverUnderTest:
    def __init__(self, runner: Runner, settings: Settings) -> None:
        self._runner, self._settings = runner, settings
        self.identity = self._open(settings.case_timeout)
        self.harmless: set[Symptom] = set()
        """They do not end a scenario, and so hide nothing."""
        self.teardown: CaseResult | None = None
        """The first failure while a process ended."""
        self._longest_pass = 0.0

    @property
    def is_hurried(self) -> bool:
        return self._limit < self._settings.case_timeout

    def play(self, platform: str, scenario: Scenario) -> tuple[CaseResult, dict[Symptom, CaseResult]]:
        """The scenario's own result, and all that went wrong in it."""
        result = self._runner.play(platform, scenario)
        wrong = [*([] if result.verdict in PASS_OR_SKIP else [result]), *self._runner.breaches]
        found = {Symptom.of(one): one for one in wrong}
        if result.verdict in (Status.PASS, Status.WARN):
            self.harmless.update(found)
            self._longest_pass = max(self._longest_pass, result.seconds)
        elif found:
            self.end_process()  # What a failure has left in the driver must not fail the next scenario.
        return result, found

    def end_process(self) -> None:
        failure = self._runner.tear_down()
        self.teardown = self.teardown or failure

    def hurry_after(self, failure: CaseResult) -> None:
        """If a wait ran out, shortens the time limits to what passing scenarios have needed."""
        limit = max(_SHORTEST_LIMIT, _MARGIN * self._longest_pass)
        if failure.seconds >= self._settings.wait_timeout and limit < self._limit:
            self._open(limit)

    def stop_hurrying(self) -> None:
        self._open(self._settings.case_timeout)

    def _open(self, limit: float) -> Identity:
        self._limit = limit
        # No other case is in this run, so none can account for what a scenario meets.
        return self._runner.open(replace(self._settings, case_timeout=limit), Gate(planned=frozenset()))
