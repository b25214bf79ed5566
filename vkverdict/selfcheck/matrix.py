"""Runs every injection on the first driver that can show it."""

from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from functools import cache, partial

from vkverdict.audit.explain import shortenings
from vkverdict.catalogue.model import Requirement
from vkverdict.faults.model import Injection
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.bench import Bench
from vkverdict.selfcheck.runners import Runners
from vkverdict.selfcheck.trials import MISSED, Trial, is_exercised, run_trial
from vkverdict.settings import Settings
from vkverdict.system import WAKE_SECONDS
from vkverdict.testing.core.discovery import all_cases


def run_matrix(injections: list[Injection], drivers: list[Settings], thorough: bool) -> list[Trial]:
    """The drivers work side by side, and each hands on to the next what it cannot show."""
    trials = {injection.name: Trial(injection) for injection in injections}
    running: dict[Future[Trial], int] = {}
    with ExitStack() as stack:

        @cache
        def set_up(number: int) -> tuple[Bench, Runners]:
            bench = Bench(stack.enter_context(Runner()), drivers[number])
            # A runner's three processes take turns, and on a real driver wait for a window system too.
            return bench, stack.enter_context(closing(Runners(for_each_core=2 if bench.simulated else 3)))

        def begin(injection: Injection, number: int) -> None:
            bench, runners = set_up(number)
            job = partial(run_trial, injection=injection, bench=bench, thorough=thorough)
            running[runners.submit(job)] = number

        def collect(seconds: float) -> None:
            for future in wait(running, seconds, FIRST_COMPLETED).done:
                trial, following = future.result(), running.pop(future) + 1
                if trial.driver:
                    trials[trial.injection.name] = trial
                # A fault may distort an answer that only some drivers give, so a miss is handed on too.
                if (not trial.driver or trial.problem == MISSED) and following < len(drivers):
                    begin(trial.injection, following)

        def finish() -> None:
            while running:
                collect(WAKE_SECONDS)

        # The first driver keeps the cores busy while the next waits out the faults that are handed on.
        own = []
        for injection in sorted(injections, key=lambda one: not one.breaks):
            if is_exercised(injection, set_up(0)[0], thorough):
                own.append(injection)
            else:
                begin(injection, 0)
            collect(0)
        for injection in sorted(own, key=lambda one: bool(one.breaks) and not one.hangs):  # Quick ones last.
            begin(injection, 0)
        finish()
        # No case fails for being slow, so the other trials' load can hide a fault in timing.
        for injection in [trial.injection for trial in trials.values() if trial.problem == MISSED]:
            begin(injection, 0)
            finish()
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
