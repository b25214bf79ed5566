"""Tries one injection on one driver, and checks the verdicts that the suite gives."""

from dataclasses import dataclass, field, replace

from vkverdict.faults.model import Injection
from vkverdict.results.model import FAILURES, CaseResult, Status
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.clean_driver import CleanDriver, ModuleCase, results_of
from vkverdict.selfcheck.sampling import cases_of_rule, unrelated_cases

MAX_OTHER_RULES = 4
MISSED = "missed"
_SECONDS_FOR_A_HANG = (1.0, 4.0)
"""A busy machine may exceed the first limit, so a Timeout or a miss is confirmed with the second."""
_CATCHES = (Status.FAIL, Status.CRASH, Status.TIMEOUT)


@dataclass
class Trial:
    injection: Injection
    driver: str = ""
    """Empty if no available driver could run the injection."""
    caught_as: str = ""
    other_rules: list[str] = field(default_factory=list)
    problem: str = ""
    invariants: set[str] = field(default_factory=set)
    """Those that the model found broken in the cases of the fault's own rule."""


def is_exercised(injection: Injection, driver: CleanDriver, thorough: bool) -> bool:
    """Whether the driver, with nothing injected, passes a case that the injection is to be tried on."""
    return any(map(driver.passes, _targets(injection, driver, thorough)))


def run_trial(runner: Runner, injection: Injection, driver: CleanDriver, thorough: bool) -> Trial:
    targets = _targets(injection, driver, thorough)
    is_usable = driver.can_catch if injection.breaks else driver.passes
    if (injection.layout and not driver.simulated) or not any(map(is_usable, targets)):
        return Trial(injection)
    settings = replace(driver.settings, inject=(injection.name,))
    for seconds in _SECONDS_FOR_A_HANG if injection.hangs else [settings.case_timeout]:
        runner.open(replace(settings, case_timeout=seconds))
        trial = Trial(injection, driver.title)
        if injection.breaks:
            _try_fault(runner, trial, driver, targets, thorough)
        else:
            trial.problem = _false_alarm(runner, injection, driver, targets)
        if trial.caught_as != Status.TIMEOUT and trial.problem != MISSED:
            break
    return trial


def _targets(injection: Injection, driver: CleanDriver, thorough: bool) -> list[ModuleCase]:
    if injection.breaks:
        return cases_of_rule(injection, driver)
    return unrelated_cases(injection, driver, thorough)


def _false_alarm(runner: Runner, variation: Injection, driver: CleanDriver, cases: list[ModuleCase]) -> str:
    verdicts = FAILURES if variation.may_warn else FAILURES | {Status.WARN}
    for case in cases:
        for result in _changed_to(verdicts, runner, driver, [case]):
            if result.suite_error:
                return _suite_error(result)
            if not driver.ever_gives(case, result):
                return f"false alarm in {result.name}: {result.status}, {result.observed or result.reason}"
    return ""


def _try_fault(
    runner: Runner, trial: Trial, driver: CleanDriver, targets: list[ModuleCase], thorough: bool
) -> None:
    judged = False
    for target in filter(driver.can_catch, targets):
        result, *breaches = results_of(runner, target)
        trial.invariants.update(*(attempt.invariants for attempt in runner.attempts))
        judged |= result.status is not Status.SKIP
        may_warn = trial.injection.may_warn or target.case.requirement.level != "must"
        warning_counts = result.status is Status.WARN and may_warn
        if trial.injection.met_in and not result.suite_error:
            if not (own := [one for one in breaches if one.name.startswith(f"{trial.injection.breaks}.")]):
                continue
            result, warning_counts = own[0], own[0].status is Status.WARN
        if result.status in _CATCHES or warning_counts or result.suite_error:
            trial.caught_as = "" if result.suite_error else str(result.status)
            trial.problem = _suite_error(result)
            break
    else:
        is_missed = judged or any(map(driver.passes, targets))
        trial.driver, trial.problem = (trial.driver, MISSED) if is_missed else ("", "")
    # A crash or a hang ends every case that makes the call, and so tells nothing of the other rules.
    if trial.caught_as in (Status.FAIL, Status.WARN) and not trial.injection.hangs:
        failed = _other_failures(runner, driver, unrelated_cases(trial.injection, driver, thorough), thorough)
        failed = [
            one
            for one in failed
            if not (one.met_in and _rules_of([one]) == trial.injection.breaks.split(".")[1:2])
        ]
        trial.other_rules = _rules_of(failed)
        too_many = "fails too many other rules" if len(trial.other_rules) > MAX_OTHER_RULES else ""
        trial.problem = next(filter(None, map(_suite_error, failed)), too_many)


def _other_failures(
    runner: Runner, driver: CleanDriver, cases: list[ModuleCase], thorough: bool
) -> list[CaseResult]:
    """The most expensive cases run last, and only if their failure could exceed `MAX_OTHER_RULES`."""
    last = [] if thorough else sorted(cases, key=lambda one: driver.control(one).cost)[-MAX_OTHER_RULES:]
    failed = _changed_to(FAILURES, runner, driver, [one for one in cases if one not in last])
    while last and len(_rules_of(failed)) + len(last) > MAX_OTHER_RULES:
        failed += _changed_to(FAILURES, runner, driver, [last.pop(0)])
    return failed


def _rules_of(results: list[CaseResult]) -> list[str]:
    return sorted({result.name.split(".")[1] for result in results})


def _changed_to(
    verdicts: frozenset[Status], runner: Runner, driver: CleanDriver, cases: list[ModuleCase]
) -> list[CaseResult]:
    """The results that have one of those verdicts, or a suite error, only because of the injection."""
    results = ((driver.control(one), result) for one in cases for result in results_of(runner, one))
    return [
        result
        for control, result in results
        if (result.status in verdicts or result.suite_error)
        and (result.name not in driver.breaches if result.met_in else control.verdict is not result.status)
    ]


def _suite_error(result: CaseResult) -> str:
    if not result.suite_error:
        return ""
    return f"suite error in {result.name}: {result.reason.strip().splitlines()[-1]}"
