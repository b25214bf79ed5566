"""Explains a host's death as the result of the case that it was running."""

from collections.abc import Collection

from vkverdict.api.journal import LEAVING, LOADING, Record, trace_of
from vkverdict.catalogue.model import Requirement
from vkverdict.errors import SetupError
from vkverdict.results.model import CaseResult, SkipKind, Status, skipped
from vkverdict.running.messages import HostDied
from vkverdict.running.sanitizer_reports import CHECKING_FOR_LEAKS
from vkverdict.system import named_frames
from vkverdict.text import printable

_VALIDATION = "VkLayer_khronos_validation"


def unfinished_call(death: HostDied) -> Record | None:
    """Where calls overlap, that of the thread which died, or else the last to begin."""
    unfinished = _unfinished(death)
    own = [record for record in unfinished if record.get("thread", 0) == death.report.thread]
    return next(reversed(own or unfinished), None)


def _unfinished(death: HostDied) -> list[Record]:
    return [record for record in death.records if "result" not in record]


def window_step(death: HostDied) -> str:
    """The window operation during which the host died, if any."""
    step = (unfinished_call(death) or {}).get("event", "")
    return "" if step in (LOADING, LEAVING, CHECKING_FOR_LEAKS) else str(step)


def described(call: Record | None) -> str:
    from vkverdict.api.recording import describe  # A run in which nothing dies need not load Vulkan's types.

    return printable(describe(call)) if call else ""


def left_cleanly(death: HostDied) -> bool:
    return (
        death.exit_code == 0
        and not death.report.signal
        and (unfinished_call(death) or {}).get("event") == LEAVING
    )


def how_it_died(death: HostDied) -> str:
    if name := death.report.signal:
        return f"the process died of {name}" + (
            f", touching {death.report.access}" if death.report.access else ""
        )
    if death.exit_code is None:
        return f"no return within {death.seconds_allowed:g} s"
    return f"the process exited with code {death.exit_code}"


def result_of_death(
    name: str, stated: Requirement, death: HostDied, driver_library: str, tested_layers: Collection[str] = ()
) -> CaseResult:
    """`tested_layers` are the libraries of --layer. Even the validation layer is judged if it is one."""
    call, observed, report = unfinished_call(death), how_it_died(death), death.report
    if (call or {}).get("event") == CHECKING_FOR_LEAKS and death.exit_code and not report.signal:
        raise SetupError(
            "LeakSanitizer cannot work here, as under a debugger or where ptrace is forbidden. "
            "Allow ptrace, or set LSAN_OPTIONS=detect_leaks=0."
        )
    # A driver that ends in a jump to memcpy leaves no frame of its own.
    library = printable(driver_library if call and report.in_runtime else report.library)
    lacking = ""
    if stated.binds == "application":
        lacking = f"a validation layer that stops this invalid call ({observed})"
    elif _VALIDATION in library and report.signal and not any(_VALIDATION in one for one in tested_layers):
        lacking = f"a validation layer that survives this case ({report.signal} in {library})"
    if lacking:
        return skipped(name, SkipKind.MACHINE_LACKS, lacking)
    if others := [one["command"] for one in _unfinished(death) if one is not call and "command" in one]:
        observed += printable(f", while another thread was in {' and one in '.join(others)}")
    if step := window_step(death):
        observed, call = f"{observed} at: {step}", None
    elif not call:
        observed += ", outside any call (a thread of the driver's, or damage done earlier)"
    call = call or next((record for record in reversed(death.records) if "command" in record), None)
    hung = death.exit_code is None and not report.signal
    return CaseResult(
        name,
        Status.TIMEOUT if hung else Status.CRASH,
        call=described(call),
        expected="the call returns",
        observed=observed,
        claim={"returns_within": death.seconds_allowed} if hung else {},
        note="The wait was cut short, as this command has hung before." if death.has_hung_before else "",
        signal=report.signal,
        library=library,
        backtrace=[printable(frame) for frame in named_frames(report.backtrace)],
        trace=trace_of(death.records, call),
    )


def is_drivers_crash(death: HostDied) -> bool:
    """Any signal, but for one in the suite's own thread while it works on a window."""
    return bool(death.report.signal) and not (window_step(death) and death.report.thread is not None)
