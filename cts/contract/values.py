"""The contract of a query that gives one structure or value. `@VALUE_CONTRACT.row(...)` applies it."""

from collections.abc import Callable

from vkverdict.testing import (
    Call,
    Context,
    ValueQuery,
    expect_equal,
    expect_listed_result,
    expect_none,
    record_answer,
    require_some,
    unwritten_in,
    warn_if_failed,
)
from vkverdict.testing.contract import OTHER_POISON, POISON, kinds_within
from vkverdict.testing.contract.chains import (
    changed_headers,
    expect_headers_untouched,
    expect_unknown_untouched,
    require_chain,
    unknown_chain,
    unknown_structure,
)
from vkverdict.testing.contract.rows import ValueContract
from vkverdict.testing.contract.value_rules import (
    expect_defined_enumerants,
    expect_true_or_false,
    expect_utf8_strings,
)
from vkverdict.testing.contract.values import ValueRow
from vkverdict.testing.core.loader import expect_provided

VALUE_CONTRACT = ValueContract()
rule = VALUE_CONTRACT.rule
CHAINS = "valid-usage-for-structure-pointer-chains"


def contains(kind: str) -> Callable[[ValueRow], bool]:
    return lambda row: any(kind in kinds_within(name) for name in (row.type, *row.extensions))


def expect_same(query: ValueQuery, later: Call, earlier: Call, note: str) -> None:
    if query.row.has_result:
        expect_equal(later.result, earlier.result, later, note)
    expect_none(query.changed_members(later, earlier), "member that differs", later, note)


@rule("valid-usage-for-pointers.output-is-written", lambda row: row.has_output)
def output_is_written(query: ValueQuery) -> None:
    for chain in ([], query.chainable) if query.chainable else ([],):
        call = query.answered(chain)
        expect_none(unwritten_in(query.value(call), query.row.type), "member left unwritten", call)


@rule("valid-usage-for-pointers.nothing-written-outside-output", lambda row: row.has_output)
def nothing_written_outside_output(query: ValueQuery) -> None:
    call = query.answered(query.chainable)
    unexpected = [
        f"{len(changed)} bytes at offsets {changed[0]} to {changed[-1]} of {name} (size {len(output.raw)})"
        for name, output in call.outputs.items()
        if (changed := output.changed_before() + output.changed_after())
    ]
    expect_none(unexpected, "write outside an output", call)


@rule("lifetime-of-retrieved-results.results-are-invariant")
def results_are_invariant(query: ValueQuery, platform: str) -> None:
    first = query.answered(query.chainable)
    record_answer(query.topic(platform), query.value(first))
    for poison in (POISON, OTHER_POISON):
        note = "asked again" if poison == POISON else "asked again, with other bytes in the output beforehand"
        expect_same(query, query.ask(query.chainable, poison), first, note)


@rule("VkResult.returns-listed-code", lambda row: row.has_result)
def returns_listed_code(query: ValueQuery) -> None:
    for chain in ([], query.chainable) if query.chainable else ([],):
        call = query.ask(chain)
        expect_listed_result(call)
        warn_if_failed(call)


@rule("vkGetInstanceProcAddr.command-is-provided")
def command_is_provided(context: Context, query: ValueQuery) -> None:
    expect_provided(context, query.caller, query.command)


@rule("valid-usage-for-enumerated-types.enumerants-are-defined", contains("enum"))
def enumerants_are_defined(query: ValueQuery) -> None:
    call = query.answered(query.chainable)
    expect_defined_enumerants(query.members(call), call)


@rule("VkBool32.booleans-are-true-or-false", contains("VkBool32"))
def booleans_are_true_or_false(query: ValueQuery) -> None:
    call = query.answered(query.chainable)
    expect_true_or_false(query.members(call), call)


@rule("string-representation.strings-are-utf8", contains("char"))
def strings_are_utf8(query: ValueQuery) -> None:
    call = query.answered(query.chainable)
    expect_utf8_strings(query.members(call), call)


@rule(f"{CHAINS}.headers-are-untouched", lambda row: row.has_header)
def headers_are_untouched(query: ValueQuery) -> None:
    for chain in ([], query.chainable, query.chainable[::-1], unknown_chain(query.caller)):
        if not changed_headers(call := query.ask(chain)):
            require_chain(query.caller, query.chainable)
        expect_headers_untouched(call)


@rule(f"{CHAINS}.chained-outputs-are-filled", lambda row: row.extensions)
def chained_outputs_are_filled(query: ValueQuery) -> None:
    known = require_some(query.chainable, "the driver offers nothing to chain")
    # The shortest chain that shows a defect makes the shortest reproducer.
    for chain in dict.fromkeys([*((name,) for name in known), tuple(known), tuple(reversed(known))]):
        call = query.answered(chain)
        unwritten = [path for name in chain for path in unwritten_in(call.outputs[name].value, name)]
        expect_none(unwritten, "member left unwritten", call)


@rule(f"{CHAINS}.unknown-structure-is-skipped", lambda row: row.has_header)
def unknown_structure_is_skipped(query: ValueQuery) -> None:
    without = query.answered(query.chainable)
    expect_unknown_untouched(call := query.ask([unknown_structure(query.caller), *query.chainable]))
    expect_same(query, call, without, "without an unknown structure in the chain, then with one")
