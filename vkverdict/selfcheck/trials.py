"""Tries one injection on one driver, and judges the suite by what it says."""

from dataclasses import dataclass, field, replace

from vkverdict.faults.model import Injection
from vkverdict.results.model import CaseResult, Status
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.bench import Bench, Control
from vkverdict.testing.cases import Case

MOST_OTHER_RULES = 4
_SECONDS_FOR_A_HANG = 1.0
_FAILURES = (Status.FAIL, Status.CRASH, Status.TIMEOUT)
_LAYOUT_COMMANDS = {"vkGetPhysicalDeviceDisplayPropertiesKHR", "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"}


@dataclass
class Trial:
    injection: Injection
    driver: str = ""
    """Empty where no driver at hand could show it."""
    cases: int = 0
    caught_as: str = ""
    other_rules: list[str] = field(default_factory=list)
    problem: str = ""


def is_target(injection: Injection, case: Case) -> bool:
    return bool(injection.breaks) and f"{case.name}.".startswith(f"{injection.breaks}.")


def plan(injection: Injection, bench: Bench, thorough: bool) -> list[Control]:
    """The cases to run; none where this driver cannot show the injection."""
    if injection.layout and not bench.simulated:
        return []
    touched = _LAYOUT_COMMANDS if injection.layout else set(injection.hooks)
    sound = [control for control in bench.controls if control.verdict in (Status.PASS, Status.SKIP)]
    targets = [control for control in sound if is_target(injection, control.case)]
    affected = [control for control in sound if control.commands & touched]
    passing = [
        control for control in (targets if injection.breaks else affected) if control.verdict is Status.PASS
    ]
    if not passing:
        return []
    if injection.hangs:
        return targets
    others = [control for control in affected if not is_target(injection, control.case)]
    return targets + (
        others if thorough else _sample(others, touched, _usual_platform(passing), bench.simulated)
    )


def run_trial(runner: Runner, injection: Injection, bench: Bench, controls: list[Control]) -> Trial:
    settings = replace(bench.settings, inject=(injection.name,))
    runner.open(replace(settings, case_timeout=_SECONDS_FOR_A_HANG) if injection.hangs else settings)
    trial, results = Trial(injection, bench.title), []
    for control in controls:
        if trial.caught_as and (is_target(injection, control.case) or trial.caught_as != Status.FAIL):
            # One catch is enough. A crash ends every case that makes the call, and so tells no more.
            continue
        result = runner.run(control.module, control.case.name)
        results.append((control.case, result))
        if is_target(injection, control.case) and _objects(control.case, result):
            trial.caught_as = str(result.verdict)
    own_rule = injection.breaks.split(".")[1:2]
    failed = {case.requirement.rule for case, result in results if result.verdict in _FAILURES}
    trial.cases, trial.other_rules = len(results), sorted(failed - set(own_rule))
    trial.problem = _problem(trial, [result for _, result in results])
    return trial


def _usual_platform(passing: list[Control]) -> str:
    platforms = {control.case.platform for control in passing}
    return next((name for name in ("headless", "xcb") if name in platforms), min(platforms))


def _sample(others: list[Control], touched: set[str], platform: str, simulated: bool) -> list[Control]:
    """On one platform: every case of the injected commands, and one for each rule of the rest.

    A real driver is slower, and gets one case for each rule of the injected commands alone.
    """
    chosen: dict[object, Control] = {}
    for control in sorted(others, key=lambda control: control.verdict is Status.PASS):
        case = control.case
        if case.platform in ("", platform) and (simulated or case.command in touched):
            chosen[case.name if simulated and case.command in touched else _kind(case, touched)] = control
    return list(chosen.values())


def _kind(case: Case, touched: set[str]) -> tuple[str, str]:
    """Another command's contract cases all get their inputs in one way, so one stands for them."""
    stated = case.requirement
    is_contract = stated.restates or not (stated.commands or stated.page == case.command)
    return case.command, "" if is_contract and case.command not in touched else stated.rule


def _objects(case: Case, result: CaseResult) -> bool:
    return result.verdict in _FAILURES or (result.verdict is Status.WARN and case.requirement.level != "must")


def _problem(trial: Trial, results: list[CaseResult]) -> str:
    injection = trial.injection
    if broken := next((result for result in results if result.suite_error), None):
        return f"the suite broke in {broken.name}: {broken.reason.strip().splitlines()[-1]}"
    if injection.breaks:
        if not trial.caught_as:
            return "missed"
        return "fails too many other rules" if len(trial.other_rules) > MOST_OTHER_RULES else ""
    accusations = _FAILURES if injection.may_warn else (*_FAILURES, Status.WARN)
    accused = next((result for result in results if result.verdict in accusations), None)
    return f"accused by {accused.name}: {accused.verdict}, observed {accused.observed}" if accused else ""
