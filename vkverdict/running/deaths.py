"""Explains a host's death as the result of the case that it was running."""

import signal

from vkverdict.api.journal import Record
from vkverdict.api.recording import describe
from vkverdict.results.model import CaseResult, Status
from vkverdict.running.attempt import blank_result
from vkverdict.running.host import LOADING
from vkverdict.running.host_process import HostDied
from vkverdict.testing.cases import Case
from vkverdict.text import printable


def unfinished_call(death: HostDied) -> Record | None:
    return next((record for record in reversed(death.journal.records()) if "result" not in record), None)


def how_it_died(death: HostDied, timeout: float) -> str:
    if death.exit_code is None and not _signal_name(death):
        return f"no return within {timeout:g} s"
    if name := _signal_name(death):
        access = death.report.access if death.report else ""
        return f"the process died of {name}" + (f", touching {access}" if access else "")
    return f"the process exited with code {death.exit_code}"


def result_of_death(case: Case, death: HostDied, timeout: float, driver_library: str) -> CaseResult:
    call, observed = unfinished_call(death), how_it_died(death, timeout)
    if call and call.get("event", LOADING) != LOADING:
        reason = f"machine lacks: a working window server ({observed} at: {call['event']})"
        return blank_result(case, Status.SKIP, reason=reason)
    if case.requirement.binds == "application":
        reason = f"machine lacks: a validation layer that stops this invalid call ({observed})"
        return blank_result(case, Status.SKIP, reason=reason)
    report, name = death.report, _signal_name(death)
    # A driver that ends in a jump to memcpy leaves no frame of its own.
    library = report.library or (driver_library if call else "") if report else ""
    if "VkLayer_khronos_validation" in library and name:
        reason = f"machine lacks: a validation layer that survives this case ({name} in {printable(library)})"
        return blank_result(case, Status.SKIP, reason=reason)
    if not call:
        calls = [record for record in death.journal.records() if "command" in record]
        observed += ", outside any call (a thread of the driver's, or damage done earlier)"
        call = calls[-1] if calls else None
    return blank_result(
        case,
        Status.TIMEOUT if death.exit_code is None and not name else Status.CRASH,
        call=printable(describe(call)) if call else "",
        expected="the call returns",
        observed=observed,
        signal=name,
        library=printable(library),
        backtrace=[printable(frame) for frame in report.backtrace] if report else [],
        trace=death.journal.trace(call["id"] if call else None),
    )


def _signal_name(death: HostDied) -> str:
    # The report comes first: the handler may have jammed, and been ended by another signal.
    number = death.report.signal if death.report else 0
    if death.exit_code is None:
        number = 0 if number == signal.SIGQUIT else number
    else:
        number = number or max(-death.exit_code, 0)
    return next(
        (known.name for known in signal.Signals if known == number), f"signal {number}" if number else ""
    )
