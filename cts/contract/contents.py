"""The elements that a query writes."""

from collections import Counter

from cts.contract.rules import answers, contains, has_header, length_note, rule
from vkverdict.testing import (
    ArrayQuery,
    expect_equal,
    expect_none,
    require_some,
    unwritten_in,
    warn_unless,
)
from vkverdict.testing.contract.arrays import comparable, is_blank, require_written
from vkverdict.testing.contract.chains import chainable_outputs, extending_outputs
from vkverdict.testing.contract.rows import Row
from vkverdict.testing.contract.value_rules import (
    expect_defined_enumerants,
    expect_true_or_false,
    expect_utf8_strings,
)


def can_be_extended(row: Row) -> bool:
    return has_header(row) and bool(chainable_outputs(row.element_types[0]))


@rule("array-results.elements-are-written")
def elements_are_written(query: ArrayQuery, variant: str) -> None:
    require_some(query.full, "the list is empty")
    for capacity, answer in answers(query, variant):
        elements = answer.elements(min(capacity, query.total, answer.count))
        expect_none(unwritten_in(elements, "array"), "member left unwritten", answer.call, length_note(query))


@rule("array-results.elements-match-full-list")
def elements_match_full_list(query: ArrayQuery, variant: str) -> None:
    full = comparable(require_some(query.full, "the list is empty"))
    for capacity, answer in answers(query, variant):
        elements = comparable(answer.elements(min(capacity, query.total, answer.count)))
        require_written(query.command, full + elements)
        first = full[: len(elements)]
        if query.indexed or elements == first or Counter(elements) - Counter(full):
            expect_equal(elements, first, answer.call, length_note(query))
        else:
            warn_unless(
                elements == first, first, elements, answer.call, "the right elements, in another order"
            )


@rule("array-results.entries-are-distinct", lambda row: not row.indexed)
def entries_are_distinct(query: ArrayQuery) -> None:
    written = require_some([entry for entry in query.full if not is_blank(entry)], "the list is empty")
    expect_none([entry for entry, times in Counter(written).items() if times > 1], "entries listed twice")


@rule("valid-usage-for-structure-pointer-chains.chained-outputs-are-filled", can_be_extended)
def chained_outputs_are_filled(query: ArrayQuery) -> None:
    total = require_some(query.full, "the list is empty").length
    known = require_some(
        extending_outputs(query.caller, query.element_type), "the driver offers nothing to chain"
    )
    call = query.answered(total, chain=known).call
    expect_none(
        [path for name in known for path in unwritten_in(call[name], name)], "member left unwritten", call
    )


@rule("valid-usage-for-enumerated-types.enumerants-are-defined", contains("enum"))
def enumerants_are_defined(query: ArrayQuery) -> None:
    expect_defined_enumerants(query.full)


@rule("VkBool32.booleans-are-true-or-false", contains("VkBool32"))
def booleans_are_true_or_false(query: ArrayQuery) -> None:
    expect_true_or_false(query.full)


@rule("string-representation.strings-are-utf8", contains("char"))
def strings_are_utf8(query: ArrayQuery) -> None:
    expect_utf8_strings(query.full)
