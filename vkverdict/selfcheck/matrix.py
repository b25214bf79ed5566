"""Runs every injection on the first driver that can show it."""

from collections.abc import Callable, Iterable
from functools import partial

from vkverdict.catalogue.model import Requirement
from vkverdict.faults.model import Injection
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.bench import Bench, Runners, set_up_bench
from vkverdict.selfcheck.trials import Trial, plan, run_trial
from vkverdict.settings import Settings
from vkverdict.testing.cases import Case
from vkverdict.testing.discovery import all_cases


def run_matrix(
    runners: Runners, injections: list[Injection], drivers: list[Settings], thorough: bool
) -> list[Trial]:
    trials = {injection.name: Trial(injection) for injection in injections}
    for settings in drivers:
        if untried := [trial.injection for trial in trials.values() if not trial.driver]:
            everything = thorough or settings.driver == "reference"
            wanted = (lambda _: True) if everything else _concerning(untried)
            bench = set_up_bench(runners, settings, wanted)
            for trial in runners.map(partial(_try, bench, thorough), untried):
                trials[trial.injection.name] = trial
    return list(trials.values())


def requirements_without_fault(injections: Iterable[Injection]) -> list[Requirement]:
    """The must-level requirements that no fault is aimed at."""
    aims = {injection.breaks for injection in injections}
    cases = [case for case in all_cases() if case.requirement.binds == "implementation"]
    aimed_at = [case.requirement for case in cases if aims.intersection(_stems(case.name))]
    covered = {name for requirement in aimed_at for name in (requirement.id, requirement.restates)}
    musts = {case.requirement.id: case.requirement for case in cases if case.requirement.level == "must"}
    return [requirement for name, requirement in sorted(musts.items()) if name not in covered]


def faults_without_case(injections: Iterable[Injection]) -> list[Injection]:
    stems = {stem for case in all_cases() for stem in _stems(case.name)}
    return [injection for injection in injections if injection.breaks and injection.breaks not in stems]


def _try(bench: Bench, thorough: bool, runner: Runner, injection: Injection) -> Trial:
    controls = plan(injection, bench, thorough)
    return run_trial(runner, injection, bench, controls) if controls else Trial(injection)


def _concerning(injections: list[Injection]) -> Callable[[Case], bool]:
    commands = {name for one in injections for name in (one.breaks.partition(".")[0], *one.hooks)}
    return lambda case: case.command in commands


def _stems(case_name: str) -> list[str]:
    parts = case_name.split(".")
    return [".".join(parts[:length]) for length in range(2, len(parts) + 1)]
