"""Runs every injection on the first driver that can show it."""

from collections.abc import Iterable
from functools import partial

from vkverdict.audit.explain import shortenings
from vkverdict.catalogue.model import Requirement
from vkverdict.faults.model import Injection
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.bench import Bench
from vkverdict.selfcheck.runners import Runners
from vkverdict.selfcheck.trials import MISSED, Trial, run_trial
from vkverdict.settings import Settings
from vkverdict.testing.core.discovery import all_cases


def run_matrix(injections: list[Injection], drivers: list[Settings], thorough: bool) -> list[Trial]:
    trials = {injection.name: Trial(injection) for injection in injections}
    with Runner() as for_controls, Runners() as runners:
        for settings in drivers:
            # A fault may distort an answer that only some drivers give, so a miss is tried on the next one.
            left = [
                trial.injection for trial in trials.values() if not trial.driver or trial.problem == MISSED
            ]
            if left:
                job = partial(run_trial, bench=Bench(for_controls, settings), thorough=thorough)
                trials.update(
                    (trial.injection.name, trial) for trial in runners.map(job, left) if trial.driver
                )
    return list(trials.values())


def requirements_without_fault(injections: Iterable[Injection]) -> list[Requirement]:
    """The must-level requirements that no fault is aimed at."""
    aims = {injection.breaks for injection in injections}
    cases = [case for case in all_cases() if case.requirement.binds == "implementation"]
    aimed_at = [case.requirement for case in cases if aims.intersection(shortenings(case.name))]
    covered = {name for requirement in aimed_at for name in (requirement.id, requirement.restates)}
    musts = {case.requirement.id: case.requirement for case in cases if case.requirement.level == "must"}
    return [requirement for name, requirement in sorted(musts.items()) if name not in covered]


def faults_without_case(injections: Iterable[Injection]) -> list[Injection]:
    stems = {stem for case in all_cases() for stem in shortenings(case.name)}
    return [injection for injection in injections if injection.breaks and injection.breaks not in stems]
