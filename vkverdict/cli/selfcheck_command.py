"""`vkverdict selfcheck`: runs the suite against each known fault and legal variation."""

import argparse
import fnmatch

from rich.console import Console
from rich.table import Table

from vkverdict.errors import SetupError
from vkverdict.faults.model import Injection
from vkverdict.faults.overlay import find_injection, known_injections
from vkverdict.running.runner import Runner
from vkverdict.selfcheck.matrix import (
    faults_without_case,
    invariants_never_broken,
    requirements_without_fault,
    run_matrix,
)
from vkverdict.selfcheck.sampling import needs_other_os
from vkverdict.selfcheck.trials import Trial
from vkverdict.settings import Settings
from vkverdict.text import printable


def main(parser: argparse.ArgumentParser, arguments: list[str]) -> int:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="only these faults and legal variations; * and ? match")
    add("--list", action="store_true", help="name and describe them, and run nothing")
    add(
        "--driver",
        action="append",
        metavar="X",
        help="a real driver, for what the reference one cannot show; repeatable; default: the machine's",
    )
    add("--loader", default="", metavar="X", help="the loader for those drivers")
    add(
        "--thorough", action="store_true", help="run every case that an injection can reach, and not a sample"
    )
    add("--complete", action="store_true", help="fail if something could not be tried on any driver")
    options = parser.parse_args(arguments)
    injections = _chosen(options.names)
    if options.list:
        print("\n".join(f"{one.name}\t{one.breaks or 'legal'}\t{one.summary}" for one in injections))
        return 0
    real = [Settings(driver, loader=options.loader) for driver in options.driver or [""]]
    drivers = [Settings("reference"), *(real if options.driver or _works(real[0]) else [])]
    trials = run_matrix(
        [one for one in injections if options.names or not needs_other_os(one)], drivers, options.thorough
    )
    gaps = [f"{one.name} names {one.breaks}, which is not a case" for one in faults_without_case(injections)]
    if not options.names:
        gaps += [f"{requirement.id} has no fault" for requirement in requirements_without_fault(injections)]
    if not options.names and options.complete:
        gaps += [f"the model saw no fault break {name}" for name in invariants_never_broken(trials)]
    _show(trials, gaps)
    untried = options.complete and not all(trial.driver for trial in trials)
    return int(bool(gaps) or untried or any(trial.problem for trial in trials))


def _chosen(patterns: list[str]) -> list[Injection]:
    known = known_injections()
    names = [name for pattern in patterns or ["*"] for name in fnmatch.filter(known, pattern) or [pattern]]
    return [find_injection(name) for name in dict.fromkeys(names)]


def _works(settings: Settings) -> bool:
    try:
        with Runner() as runner:
            runner.open(settings)
    except SetupError:
        return False
    return True


def _show(trials: list[Trial], gaps: list[str]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 400
    table = Table(box=None, pad_edge=False)
    for column in ("injected", "outcome", "rule broken", "other rules failed", "over"):
        table.add_column(column, overflow="fold")
    for trial in trials:
        rule = trial.injection.breaks.partition(".")[2] or "none: legal"
        table.add_row(trial.injection.name, _outcome(trial), rule, ", ".join(trial.other_rules), trial.driver)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()), end="\n\n")
    for problem in [f"{trial.injection.name}: {trial.problem}" for trial in trials if trial.problem] + gaps:
        print("PROBLEM", printable(problem))
    faults = [trial for trial in trials if trial.driver and trial.injection.breaks]
    variations = [trial for trial in trials if trial.driver and not trial.injection.breaks]
    print(f"{sum(bool(trial.caught_as) for trial in faults)} of {len(faults)} faults caught; ", end="")
    print(f"{sum(bool(trial.problem) for trial in variations)} of {len(variations)} variations rejected.")
    if untried := len(trials) - len(faults) - len(variations):
        print(f"{untried} not tried: they need a real driver that passes their rule. Name one with --driver.")


def _outcome(trial: Trial) -> str:
    if not trial.driver:
        return "not tried"
    return "PROBLEM" if trial.problem else f"caught: {trial.caught_as}" if trial.caught_as else "accepted"
