"""What fails the gate, and the exit code that follows."""

from vkverdict.results.model import FAILURES, UNJUDGED, CaseResult, Run, Status, SurfaceUse

_RED = FAILURES | {Status.UNEXPECTED_IMPROVEMENT}


def fails_gate(case: CaseResult, strict_warnings: bool) -> bool:
    status = case.status
    return status in _RED or (strict_warnings and status is Status.WARN)


def is_judged_on_a_surface(case: CaseResult) -> bool:
    return bool(case.platform) and case.verdict not in UNJUDGED and case.surface != SurfaceUse.NONE


def unusable_platforms(run: Run) -> dict[str, str]:
    """The platforms where cases needed a surface that the device can present to and none got one, and why."""
    usable = {case.platform for case in run.cases if case.surface == SurfaceUse.PRESENTABLE}
    refused = (
        case for case in run.cases if case.surface == SurfaceUse.UNSUPPORTED and case.verdict is Status.SKIP
    )
    return {case.platform: case.reason for case in refused if case.platform not in usable}


def exit_code(run: Run) -> int:
    """0: green. 1: something fails the gate. 2: nothing was tested, or not all. 3: the suite is at fault."""
    if any(case.suite_error for case in run.cases):
        return 3
    if unusable_platforms(run).keys() & run.platforms:
        return 2
    if any(fails_gate(case, run.strict_warnings) for case in run.cases):
        return 1
    if not run.complete or all(case.verdict is Status.SKIP for case in run.cases):
        return 2
    return 0
