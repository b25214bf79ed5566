"""Failures that are reproduced by making the recorded calls again."""

from collections.abc import Callable

from vkverdict.api import registry
from vkverdict.repro import pruning
from vkverdict.repro.c_text import literal, long_literal
from vkverdict.repro.calls import CallWriter
from vkverdict.repro.plan import Failure, Plan
from vkverdict.repro.replay import Replay
from vkverdict.repro.trace import Step, UnusableTraceError
from vkverdict.results.model import Status
from vkverdict.settings import DEFAULT_CASE_TIMEOUT

_DEATH = (
    "It makes the calls that led up to this one, and reports a crash, an exit or a hang. If it exits 0 on "
    "the run's driver, the defect needs more history: try `vkverdict repro --all-calls`, then `--debug`."
)
_UNJUDGED = (
    "It cannot express this case's check. It replays the calls with the run's values and prints what comes "
    "back, for you to compare with the lines above."
)


def death_plan(failure: Failure) -> Plan | None:
    step = failure.trace.failing
    if failure.case.verdict not in (Status.CRASH, Status.TIMEOUT) or not step or step.returned:
        return None
    writer = _replayed(failure, pruning.leading_to(failure, step, with_history=True))
    _wait_for_threads(failure, writer)
    writer.scope.add('conclude(FIXED, "the call returned", "");')
    if failure.case.verdict is Status.TIMEOUT:
        seconds = int(failure.case.claim.get("returns_within", DEFAULT_CASE_TIMEOUT)) + 1
        writer.scope.statements[:0] = [
            f"alarm({seconds}); // In gdb, `handle SIGALRM stop` shows where it hangs.",
            "",
        ]
    return Plan(writer.scope, _DEATH)


def result_plan(failure: Failure) -> Plan | None:
    """For a call that returned another code than those that the case allows."""
    step, names = failure.trace.failing, registry.enumerants("VkResult")
    expected, no_error = failure.case.expected, failure.case.claim.get("no_error")
    allowed = [n for code, n in names.items() if code >= 0] if no_error else failure.case.claim.get("results")
    if not (
        step and step.gives_result and step.result is not None and allowed and {*allowed} <= {*names.values()}
    ):
        return None
    if any(node["members"].get("pResults") for node in step.having("struct")) and len(allowed) == 1:
        return None  # The code that is due follows from pResults, and so differs from run to run.
    observed = names.get(step.result, f"VkResult({step.result})")
    if failure.case.observed != observed or observed in allowed:
        return None
    writer = _replayed(failure, pruning.leading_to(failure, step, with_history=True), keeps_result=True)
    holds = "result >= 0" if no_error else " ||\n            ".join(f"result == {n}" for n in allowed)
    writer.scope.add(
        f"expect_that({holds},\n            {literal(expected)}, result_name(result));",
        "conclude_checks(FIXED);",
    )
    return Plan(
        writer.scope, "It makes the calls that led up to this one, and judges the code that it returns."
    )


def leak_plan(failure: Failure) -> Plan | None:
    step = failure.trace.failing
    if not (step and step.gives_result and step.having("allocator")) or not failure.case.claim.get("no_leak"):
        return None
    own = step.having("allocator")[0]["allocator"]
    last = [
        one for one in failure.trace.steps if any(n["allocator"] == own for n in one.having("allocator"))
    ][-1]
    steps = [one for one in pruning.whole_case(failure.trace) if one.id <= last.id]
    writer = CallWriter(steps, failure.identity, step.command, failure.all_calls)
    replay = Replay(writer, failing=step, keeps_result=True)
    replay.write([one for one in steps if one.id <= step.id])
    outcome = (
        ("result < 0", "the call fails") if (step.result or 0) < 0 else ("result >= 0", "the call succeeds")
    )
    writer.scope.add('need_as_in_run({}, "{}");'.format(*outcome))
    replay.write([one for one in steps if one.id > step.id])
    blocks = f"{writer.natives.ledgers[own]}.blocks"
    writer.scope.add(
        f'expect_that({blocks} <= 0, "no memory left allocated", text("%ld blocks left", {blocks}));',
        "conclude_checks(FIXED);",
    )
    method = "It makes the call with an allocator that behaves as the run's did, and counts the blocks left."
    return Plan(writer.scope, method)


def unjudged_plan(failure: Failure) -> Plan:
    steps = failure.trace.steps if failure.all_calls else pruning.whole_case(failure.trace)
    if not any(step.command for step in steps):
        raise UnusableTraceError(
            "it has no calls, since the case judged answers that an earlier case had fetched"
        )
    writer = _replayed(failure, steps, lambda step: step.command == failure.command or _is_worth_seeing(step))
    _wait_for_threads(failure, writer)
    writer.scope.add(
        f'printf("expected  %s\\nin run    %s\\n",\n       {long_literal(failure.case.expected)},\n'
        f"       {long_literal(failure.case.observed)});",
        'conclude(NOT_JUDGED, "this program cannot judge the rule; compare the answers above", "");',
    )
    return Plan(writer.scope, _UNJUDGED, judges=False)


def _wait_for_threads(failure: Failure, writer: CallWriter) -> None:
    submitted = any(step.command.startswith("vkQueue") for step in failure.trace.steps)
    outside_any_call = all(step.returned for step in failure.trace.steps)
    if failure.case.verdict is Status.CRASH and (submitted or outside_any_call):
        writer.scope.add("sleep(1); // The crash may be in a thread of the driver's.")


def _is_worth_seeing(step: Step) -> bool:
    return step.is_query and step.command != "vkGetDeviceQueue"


def _replayed(
    failure: Failure,
    steps: list[Step],
    is_shown: Callable[[Step], bool] = lambda _: False,
    keeps_result: bool = False,
) -> CallWriter:
    writer = CallWriter(steps, failure.identity, failure.command, failure.all_calls)
    Replay(writer, is_shown, failure.trace.failing, keeps_result).write(steps)
    return writer
