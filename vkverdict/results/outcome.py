"""What fails the gate, and the exit code that follows."""

from vkverdict.results.model import FAILURES, CaseResult, Run, Status

_RED = FAILURES | {Status.UNEXPECTED_IMPROVEMENT}


def fails_gate(case: CaseResult, strict_warnings: bool) -> bool:
    status = case.status
    return status in _RED or (strict_warnings and status is Status.WARN)


def exit_code(run: Run) -> int:
    """0: green. 1: something fails the gate. 2: nothing was tested, or not all. 3: the suite is at fault."""
    if any(case.suite_error for case in run.cases):
        return 3
    if any(fails_gate(case, run.strict_warnings) for case in run.cases):
        return 1
    if not run.complete or all(case.verdict is Status.SKIP for case in run.cases):
        return 2
    return 0
