"""Explains a host's death as the result of the case that it was running."""

from vkverdict.api.journal import LOADING, Record, trace_of
from vkverdict.catalogue.model import Requirement
from vkverdict.results.model import CaseResult, SkipKind, Status, skipped
from vkverdict.running.remote import HostDied
from vkverdict.text import printable


def unfinished_call(death: HostDied) -> Record | None:
    return next((record for record in reversed(death.records) if "result" not in record), None)


def described(call: Record | None) -> str:
    from vkverdict.api.recording import describe  # A run in which nothing dies need not load Vulkan's types.

    return printable(describe(call)) if call else ""


def how_it_died(death: HostDied) -> str:
    if name := death.report.signal:
        return f"the process died of {name}" + (
            f", touching {death.report.access}" if death.report.access else ""
        )
    if death.exit_code is None:
        return f"no return within {death.seconds_allowed:g} s"
    return f"the process exited with code {death.exit_code}"


def result_of_death(name: str, stated: Requirement, death: HostDied, driver_library: str) -> CaseResult:
    call, observed, report = unfinished_call(death), how_it_died(death), death.report
    # A driver that ends in a jump to memcpy leaves no frame of its own.
    library = printable(driver_library if call and report.in_runtime else report.library)
    lacking = ""
    if call and call.get("event", LOADING) != LOADING:
        lacking = f"a working window server ({observed} at: {call['event']})"
    elif stated.binds == "application":
        lacking = f"a validation layer that stops this invalid call ({observed})"
    elif "VkLayer_khronos_validation" in library and report.signal:
        lacking = f"a validation layer that survives this case ({report.signal} in {library})"
    if lacking:
        return skipped(name, SkipKind.MACHINE_LACKS, lacking)
    if not call:
        observed += ", outside any call (a thread of the driver's, or damage done earlier)"
        call = next((record for record in reversed(death.records) if "command" in record), None)
    hung = death.exit_code is None and not report.signal
    return CaseResult(
        name,
        Status.TIMEOUT if hung else Status.CRASH,
        call=described(call),
        expected="the call returns",
        observed=observed,
        claim={"returns_within": death.seconds_allowed} if hung else {},
        signal=report.signal,
        library=library,
        backtrace=[printable(frame) for frame in report.backtrace],
        trace=trace_of(death.records, call),
    )
