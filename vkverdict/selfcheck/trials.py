"""Tries one injection on one driver, and judges the suite by what it says."""

from dataclasses import dataclass, field, replace

from vkverdict.faults.model import Injection
from vkverdict.results.model import FAILURES, CaseResult, Status
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.bench import Bench, Located
from vkverdict.selfcheck.sampling import bystanders, cases_of_rule

MOST_OTHER_RULES = 4
MISSED = "missed"
_SECONDS_FOR_A_HANG = (1.0, 4.0)
"""A busy machine may overrun the first limit, so a Timeout or a miss must come at the second too."""
_CATCHES = (Status.FAIL, Status.CRASH, Status.TIMEOUT)


@dataclass
class Trial:
    injection: Injection
    driver: str = ""
    """Empty where no driver at hand could show it."""
    caught_as: str = ""
    other_rules: list[str] = field(default_factory=list)
    problem: str = ""


def is_exercised(injection: Injection, bench: Bench, thorough: bool) -> bool:
    """Whether the driver, left alone, passes a case that the injection is to be tried on."""
    return any(map(bench.passes, _targets(injection, bench, thorough)))


def run_trial(runner: Runner, injection: Injection, bench: Bench, thorough: bool) -> Trial:
    targets = _targets(injection, bench, thorough)
    if (injection.layout and not bench.simulated) or not any(
        map(bench.can_show if injection.breaks else bench.passes, targets)
    ):
        return Trial(injection)
    settings = replace(bench.settings, inject=(injection.name,))
    for seconds in _SECONDS_FOR_A_HANG if injection.hangs else [settings.case_timeout]:
        runner.open(replace(settings, case_timeout=seconds))
        trial = Trial(injection, bench.title)
        if injection.breaks:
            _try_fault(runner, trial, bench, targets, thorough)
        else:
            trial.problem = _accusation(runner, injection, bench, targets)
        if trial.caught_as != Status.TIMEOUT and trial.problem != MISSED:
            break
    return trial


def _targets(injection: Injection, bench: Bench, thorough: bool) -> list[Located]:
    return cases_of_rule(injection, bench) if injection.breaks else bystanders(injection, bench, thorough)


def _accusation(runner: Runner, oddity: Injection, bench: Bench, cases: list[Located]) -> str:
    verdicts = FAILURES if oddity.may_warn else FAILURES | {Status.WARN}
    for case in cases:
        for result in _changed_to(verdicts, runner, bench, [case]):
            if result.suite_error:
                return _breakage(result)
            if not bench.gives_by_itself(case, result.status):
                return f"accused by {result.name}: {result.status}, {result.observed or result.reason}"
    return ""


def _try_fault(runner: Runner, trial: Trial, bench: Bench, targets: list[Located], thorough: bool) -> None:
    judged = False
    for target in filter(bench.can_show, targets):
        result = runner.run(target.module, target.case.name)
        judged |= result.status is not Status.SKIP
        warning_counts = result.status is Status.WARN and target.case.requirement.level != "must"
        if result.status in _CATCHES or warning_counts or result.suite_error:
            trial.caught_as, trial.problem = (
                "" if result.suite_error else str(result.status),
                _breakage(result),
            )
            break
    else:
        trial.driver, trial.problem = (
            (trial.driver, MISSED) if judged or any(map(bench.passes, targets)) else ("", "")
        )
    # A crash or a hang ends every case that makes the call, and so tells nothing of the other rules.
    if trial.caught_as in (Status.FAIL, Status.WARN) and not trial.injection.hangs:
        failed = _other_failures(runner, bench, bystanders(trial.injection, bench, thorough), thorough)
        trial.other_rules = _rules_of(failed)
        too_many = "fails too many other rules" if len(trial.other_rules) > MOST_OTHER_RULES else ""
        trial.problem = next(filter(None, map(_breakage, failed)), too_many)


def _other_failures(runner: Runner, bench: Bench, cases: list[Located], thorough: bool) -> list[CaseResult]:
    """The costliest come last, and only while their failing too could make the rules too many."""
    last = [] if thorough else sorted(cases, key=lambda one: bench.control(one).cost)[-MOST_OTHER_RULES:]
    failed = _changed_to(FAILURES, runner, bench, [one for one in cases if one not in last])
    while last and len(_rules_of(failed)) + len(last) > MOST_OTHER_RULES:
        failed += _changed_to(FAILURES, runner, bench, [last.pop(0)])
    return failed


def _rules_of(results: list[CaseResult]) -> list[str]:
    return sorted({result.name.split(".")[1] for result in results})


def _changed_to(
    verdicts: frozenset[Status], runner: Runner, bench: Bench, cases: list[Located]
) -> list[CaseResult]:
    """The results that have one of those verdicts, or broke the suite, only because of the injection."""
    results = ((one, runner.run(one.module, one.case.name)) for one in cases)
    return [
        result
        for one, result in results
        if (result.status in verdicts or result.suite_error)
        and bench.control(one).verdict is not result.status
    ]


def _breakage(result: CaseResult) -> str:
    return (
        f"the suite broke in {result.name}: {result.reason.strip().splitlines()[-1]}"
        if result.suite_error
        else ""
    )
