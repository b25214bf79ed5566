"""Runs every injection on the first driver that can run its cases."""

from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from functools import cache, partial

from vkverdict.audit.explain import name_prefixes
from vkverdict.catalogue.model import Requirement
from vkverdict.faults.model import Injection
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.clean_driver import CleanDriver
from vkverdict.selfcheck.runner_pool import RunnerPool
from vkverdict.selfcheck.trials import MISSED, Trial, is_exercised, run_trial
from vkverdict.settings import Settings
from vkverdict.system import WAKE_SECONDS
from vkverdict.testing.core.discovery import all_cases
from vkverdict.testing.invariants import INVARIANTS


def run_matrix(injections: list[Injection], drivers: list[Settings], thorough: bool) -> list[Trial]:
    """The drivers run in parallel. An injection that one driver cannot run goes to the next."""
    trials = {injection.name: Trial(injection) for injection in injections}
    running: dict[Future[Trial], int] = {}
    with ExitStack() as stack:

        @cache
        def set_up(number: int) -> tuple[CleanDriver, RunnerPool]:
            driver = CleanDriver(stack.enter_context(Runner()), drivers[number])
            # A runner's three processes take turns, and on a real driver wait for a window system too.
            return driver, stack.enter_context(closing(RunnerPool(per_core=2 if driver.simulated else 3)))

        def begin(injection: Injection, number: int) -> None:
            driver, pool = set_up(number)
            job = partial(run_trial, injection=injection, driver=driver, thorough=thorough)
            running[pool.submit(job)] = number

        def collect(seconds: float) -> None:
            for future in wait(running, seconds, FIRST_COMPLETED).done:
                trial, following = future.result(), running.pop(future) + 1
                if trial.driver:
                    trials[trial.injection.name] = trial
                # A fault may change an answer that only some drivers give, so a missed one goes on too.
                if (not trial.driver or trial.problem == MISSED) and following < len(drivers):
                    begin(trial.injection, following)

        def finish() -> None:
            while running:
                collect(WAKE_SECONDS)

        # Start what goes to the next driver first: it mostly waits, while the first driver uses the cores.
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
        # No case fails for being slow, so load from other trials can hide a timing fault. Retry it alone.
        for injection in [trial.injection for trial in trials.values() if trial.problem == MISSED]:
            begin(injection, 0)
            finish()
    return list(trials.values())


def requirements_without_fault(injections: Iterable[Injection]) -> list[Requirement]:
    """The must-level requirements that no fault breaks."""
    broken = {injection.breaks for injection in injections if not injection.met_in}
    cases = [case for case in all_cases() if case.requirement.binds == "implementation"]
    with_fault = [case.requirement for case in cases if broken.intersection(name_prefixes(case.name))]
    covered = {name for requirement in with_fault for name in (requirement.id, requirement.restates)}
    musts = {case.requirement.id: case.requirement for case in cases if case.requirement.level == "must"}
    return [requirement for name, requirement in sorted(musts.items()) if name not in covered]


def faults_without_case(injections: Iterable[Injection]) -> list[Injection]:
    stems = {stem for case in all_cases() for stem in name_prefixes(case.name)}
    return [one for one in injections if one.breaks and (one.met_in or one.breaks) not in stems]


def invariants_never_broken(trials: Iterable[Trial]) -> list[str]:
    """A case that catches a fault does not prove that the model would have caught it too."""
    broken = {name for trial in trials for name in trial.invariants}
    return [name for name in INVARIANTS if name not in broken]
