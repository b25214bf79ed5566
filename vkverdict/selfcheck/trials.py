"""Tries one injection on one driver, and judges the suite by what it says."""

from dataclasses import dataclass, field, replace

from vkverdict.faults.model import Injection
from vkverdict.results.model import CaseResult, Status
from vkverdict.running.runner import Runner
from vkverdict.selfcheck import sampling
from vkverdict.selfcheck.bench import Bench
from vkverdict.selfcheck.sampling import Located
from vkverdict.testing.cases import Case

MOST_OTHER_RULES = 4
MISSED = "missed"
_SECONDS_FOR_A_HANG = 1.0
_MOST_SLOW_CASES = 8
# These cost a process or two instances.
_DEAR_RULES = {"first-query-of-process-needs-no-other", "other-work-leaves-no-trace"}
_FAILURES = (Status.FAIL, Status.CRASH, Status.TIMEOUT)
_LAYOUT_COMMANDS = {"vkGetPhysicalDeviceDisplayPropertiesKHR", "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"}


@dataclass
class Trial:
    injection: Injection
    driver: str = ""
    """Empty where no driver at hand could show it."""
    caught_as: str = ""
    other_rules: list[str] = field(default_factory=list)
    problem: str = ""


def run_trial(runner: Runner, injection: Injection, bench: Bench, thorough: bool) -> Trial:
    targets = _targets(injection, bench) if injection.breaks else _bystanders(injection, bench, thorough)
    if (injection.layout and not bench.simulated) or not any(
        map(bench.can_show if injection.breaks else bench.passes, targets)
    ):
        return Trial(injection)
    settings = replace(bench.settings, inject=(injection.name,))
    runner.open(replace(settings, case_timeout=_SECONDS_FOR_A_HANG) if injection.hangs else settings)
    trial = Trial(injection, bench.title)
    if injection.breaks:
        _try_fault(runner, trial, bench, targets, thorough)
    else:
        accusations = _FAILURES if injection.may_warn else (*_FAILURES, Status.WARN)
        for result in _changed_to(accusations, runner, bench, targets)[:1]:
            trial.problem = (
                _breakage(result) or f"accused by {result.name}: {result.verdict}, {result.observed}"
            )
    return trial


def _try_fault(runner: Runner, trial: Trial, bench: Bench, targets: list[Located], thorough: bool) -> None:
    judged = False
    for target in filter(bench.can_show, targets):
        result = runner.run(target.module, target.case.name)
        judged |= result.verdict is not Status.SKIP
        warning_counts = result.verdict is Status.WARN and target.case.requirement.level != "must"
        if result.verdict in _FAILURES or warning_counts or result.suite_error:
            trial.caught_as, trial.problem = (
                "" if result.suite_error else str(result.verdict),
                _breakage(result),
            )
            break
    else:
        trial.driver, trial.problem = (
            (trial.driver, MISSED) if judged or any(map(bench.passes, targets)) else ("", "")
        )
    # A crash or a hang ends every case that makes the call, and so tells nothing of the other rules.
    if trial.caught_as in (Status.FAIL, Status.WARN) and not trial.injection.hangs:
        own_rule = trial.injection.breaks.split(".")[1]
        others = [
            one
            for one in _bystanders(trial.injection, bench, thorough)
            if one.case.requirement.rule != own_rule
        ]
        failed = _changed_to(_FAILURES, runner, bench, others)
        trial.other_rules = sorted({result.name.split(".")[1] for result in failed})
        too_many = "fails too many other rules" if len(trial.other_rules) > MOST_OTHER_RULES else ""
        trial.problem = next(filter(None, map(_breakage, failed)), too_many)


def _targets(injection: Injection, bench: Bench) -> list[Located]:
    own_command = sampling.cases_by_command(bench.simulated)[injection.breaks.partition(".")[0]]
    return [one for one in own_command if f"{one.case.name}.".startswith(f"{injection.breaks}.")]


def _bystanders(injection: Injection, bench: Bench, thorough: bool) -> list[Located]:
    """The cases that the injection can reach, or a sample of them. An oddity gets the larger sample."""
    touched = _LAYOUT_COMMANDS if injection.layout else set(injection.hooks)
    if thorough:
        return [one for one in sampling.every_case(bench.simulated) if bench.control(one).commands & touched]
    own = [one for command in sorted(touched) for one in sampling.cases_by_command(bench.simulated)[command]]
    # A kind that many commands share needs less: the injections written for this command try the rest.
    is_shared_kind = injection.name.partition(".")[0] in touched
    is_light = bool(injection.breaks) or is_shared_kind
    own = [one for one in own if not (is_light and _is_dear(one.case))]
    if not bench.simulated:
        return sampling.first_for_each(sampling.rule_of, own)[: _MOST_SLOW_CASES if is_light else None]
    own = sampling.first_for_each(sampling.rule_of if injection.breaks else sampling.variant_of, own)
    if is_shared_kind and injection.breaks:
        return own
    others = [one for one in sampling.representatives() if one.case.command not in touched]
    reached = [one for one in others if bench.passes(one) and bench.control(one).commands & touched]
    return own + (sampling.first_for_each(lambda case: case.command, reached) if is_light else reached)


def _is_dear(case: Case) -> bool:
    return case.fresh or case.requirement.rule in _DEAR_RULES


def _changed_to(
    verdicts: tuple[Status, ...], runner: Runner, bench: Bench, cases: list[Located]
) -> list[CaseResult]:
    """The results that have one of those verdicts, or broke the suite, only because of the injection."""
    results = ((one, runner.run(one.module, one.case.name)) for one in cases)
    return [
        result
        for one, result in results
        if (result.verdict in verdicts or result.suite_error)
        and bench.control(one).verdict is not result.verdict
    ]


def _breakage(result: CaseResult) -> str:
    return (
        f"the suite broke in {result.name}: {result.reason.strip().splitlines()[-1]}"
        if result.suite_error
        else ""
    )
