"""What to do after a run: only the steps that apply to it."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from vkverdict.gate.baseline import read_baselines
from vkverdict.gate.policy import is_a_loss
from vkverdict.gate.shipped import shipped_baseline
from vkverdict.results.causes import GATE, Cause
from vkverdict.results.model import CaseResult, Run, Status
from vkverdict.results.wording import counted
from vkverdict.system import quoted
from vkverdict.text import printable


def next_steps(run: Run, causes: Sequence[Cause], folder: Path, program: str) -> list[str]:
    """Each is a purpose, and then a command or an option. `program` starts vkverdict."""
    here = Path.cwd()
    place = str(folder.relative_to(here) if folder.is_relative_to(here) else folder)
    red = [cause for cause in causes if cause.heading == GATE]
    failures = [case for cause in red for case in cause.cases]
    steps = []
    if not run.complete and not run.merged and any(case.verdict is not Status.MISSING for case in run.cases):
        steps.append(("Run the remaining cases", f"add --resume={quoted([place])}"))
    if traced := next((cause.example for cause in red if cause.example.trace), None):
        command = f"{program} repro {quoted([place, traced.name])}"
        steps.append(("Get a C program, or with --markdown a bug report", command))
    if failures:
        files = quoted([place, "-o", os.path.join(place, "report.html")])
        steps.append(("Browse the failures", f"{program} report {files}"))
    steps += _about_the_gate(run, failures, f"{program} baseline {quoted([place])} --update")
    return [f"{purpose}: {printable(how)}" for purpose, how in steps]


def _about_the_gate(run: Run, failures: Sequence[CaseResult], update: str) -> Iterator[tuple[str, str]]:
    shipped = shipped_baseline(run.identity)
    own = [name for name in run.baselines if name != str(shipped)]
    if shipped and failures and own == run.baselines and not run.identity.injected:
        entries = read_baselines([shipped])
        if known := sum(
            case.name in entries and entries[case.name].allows(case.verdict) for case in failures
        ):
            yield f"Expect the {counted(known, 'known failure')} of this driver", "add --baseline=auto"
    if drivers := sum(case.is_drivers_own for case in failures):
        yield f"Expect the {counted(drivers, 'failure')} of the driver alone", "add --ignore-driver-failures"
    if marked := sum(bool(case.suite_change) for case in failures):
        # A baseline that records no release may well be from this one.
        purpose = f"If you have upgraded the suite, allow the {counted(marked, 'result')} that it changed"
        yield purpose, "add --allow-suite-changes"
    command = f"{update} {quoted(own[:1]) or 'FILE'}"
    if allowed := sum(bool(case.suite_change) for case in run.cases) - marked:
        yield f"Record {counted(allowed, 'result')} that a newer suite changed", command
    elif any(case.status is Status.UNEXPECTED_IMPROVEMENT or is_a_loss(case) for case in failures):
        yield "If these changes are right, accept them", command
