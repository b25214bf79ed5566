"""A query that broke a rule which C can judge: the program asks the driver afresh, and checks that rule."""

from dataclasses import replace
from functools import partial

from vkverdict.api import registry, vk
from vkverdict.repro import extensions, pruning
from vkverdict.repro.array_calls import ArrayCall, as_array_call
from vkverdict.repro.c_text import Code, filled, function, literal
from vkverdict.repro.calls import CallWriter
from vkverdict.repro.command_facts import facts_for_rules
from vkverdict.repro.library import ARRAY_RULES, BYTE_RULES, VALUE_RULES, needed_by, pieces_in
from vkverdict.repro.plan import Failure, Plan
from vkverdict.repro.replay import Replay
from vkverdict.repro.scope import Scope
from vkverdict.repro.sweeps import sweep
from vkverdict.repro.trace import Step
from vkverdict.results.model import Status
from vkverdict.testing.contract.chains import UNKNOWN_STRUCTURE

_ARRAY_METHOD = (
    "It learns the true list or size from the driver that it runs on, then judges this one rule. "
    "ask() makes the call, and check() is the rule."
)
_VALUE_METHOD = (
    "It judges this one rule on the driver that it runs on. ask() makes the call, and check() is the rule."
)


def query_plan(failure: Failure) -> Plan | None:
    step, verdict = failure.trace.failing, failure.case.verdict
    if not (step and step.is_query and step.having("out") and verdict in (Status.FAIL, Status.WARN)):
        return None
    array = as_array_call(step)
    files = (BYTE_RULES if array.is_bytes else ARRAY_RULES) if array else VALUE_RULES
    check = pieces_in(files).get(f"rule:{failure.rule}") or (array and _list_check(failure, array))
    if not check:
        return None
    steps = pruning.leading_to(failure, step, with_history=False)
    others = pruning.other_queries_after(failure.trace, step, steps) if "ask_others" in check else []
    writer = CallWriter(steps + others, failure.identity, step.command, failure.all_calls)
    Replay(writer).write([one for one in steps if one is not step])
    writer.require_offered(step.command)
    setup = writer.scope.take_statements()
    reads_members = any("->members" in piece for piece in needed_by([check], pieces_in(files).get))
    ask = _ask(writer, step, array, reads_members)
    Replay(writer).write(others)
    ask_others = function("static void ask_others(void)", writer.scope.take_statements())
    writer.scope.add(*setup, *sweep(check, failure, array), "conclude_checks(FIXED);")
    pieces = {"ask": ask, "ask_others": ask_others, "check": check, **facts_for_rules(failure, array)}
    return Plan(writer.scope, _ARRAY_METHOD if array else _VALUE_METHOD, files=files, pieces=pieces)


def _ask(writer: CallWriter, step: Step, array: ArrayCall | None, describes: bool) -> str:
    scope = writer.scope
    asking = array.asking(Code("incoming"), Code("capacity"), Code("spare_slots")) if array else step
    if array and (left_out := array.left_out()):
        arguments = list(asking.arguments)
        for position in left_out:
            arguments[position] = {
                **arguments[position],
                "length": Code("one_array_alone ? NO_ARRAY : capacity"),
            }
        asking = replace(asking, arguments=arguments)
    scope.add("new_outputs = NULL;")
    written = writer.prepare(asking, partial(_chained_if, scope))
    for output in written.outputs.values() if describes else ():
        scope.add(f"describe_with({output.name}, {output.type}_members);")
    scope.add(f"struct answer answer = new_answer({'capacity' if array else 1});")
    scope.add(f"answer.result = {written.expression};" if step.gives_result else f"{written.expression};")
    outcome, values = ("%s", ["result_name(answer.result)"]) if step.gives_result else ("", [])
    if array:
        scope.add(f"answer.count = {written.count(array)};")
        values = ["incoming", 'capacity == NO_ARRAY ? "NULL" : "array"', *values, "answer.count"]
        outcome = f"(count=%zu, %s) gave {outcome}{', ' * bool(outcome)}count %zu"
    else:
        outcome = f" returned {outcome}".rstrip()
    printed = filled([f'"call      %s{outcome}\\n"', "UNDER_TEST", *values]).replace("\n", "\n       ")
    scope.add(f"printf({printed});", "return answer;")
    parameters = "size_t capacity, size_t incoming" if array else "void"
    return function(f"static struct answer ask({parameters})", scope.take_statements())


def _chained_if(scope: Scope, structure: str) -> str:
    if structure == UNKNOWN_STRUCTURE:
        return "chaining == WITH_UNKNOWN"
    offered = extensions.is_offered(structure, scope)
    return "chaining != NO_CHAIN" + (f" &&\n    ({offered})" if offered else "")


def _list_check(failure: Failure, array: ArrayCall) -> str:
    """For what a list of enumerants has, or is all that it may have."""
    claim, element = failure.case.claim, array.arrays[0].type
    names = claim.get("only") or claim.get("listed")
    if (
        not names
        or registry.kind(element) != "enum"
        or set(names) - set(registry.enumerants(element).values())
    ):
        return ""
    times = [f'times_listed(list, "{name}")' for name in names]
    holds = (
        " +\n             ".join(times) + " == elements_in(list)" if "only" in claim else " && ".join(times)
    )
    had_room = (array.capacity or 0) > claim.get("length", 0)
    said_so = array.step.result == vk.VK_SUCCESS and not array.holder
    judged = "full_list()" if had_room or said_so else f"succeeded(ask_for({array.capacity or 0}))"
    statements = [
        f"struct answer list = {judged};",
        f"bool holds = {holds};",
        f"expect_that(holds, {literal(failure.case.expected)}, list_text(list));",
    ]
    return function("static void check(void)", statements)
