"""The rules that a row gets. `@ARRAY_CONTRACT.row(command)` makes cases of each rule for that command.

Each rule is a function in the file that it is listed under. Its cases are named `command.rule`, with
hyphens for underscores. A rule is left out where it cannot apply, as a rule on results is for a void command.

ARRAY_CONTRACT, for count/array queries:
    counts.py
        null_array_gives_count, null_array_returns_success, short_array_returns_incomplete,
        ample_array_returns_success, count_is_elements_written, returns_listed_code, command_is_provided
    contents.py
        elements_are_written, elements_match_full_list, entries_are_distinct, chained_outputs_are_filled,
        enumerants_are_defined, booleans_are_true_or_false, strings_are_utf8
    memory.py
        nothing_written_past_capacity, nothing_written_before_array, nothing_written_around_count,
        spare_slots_are_untouched, headers_are_untouched, unknown_structure_is_skipped
    history.py
        results_are_invariant, first_query_needs_no_other, short_query_leaves_no_trace

STEADY_CONTRACT, slower rules for the lists that applications query repeatedly:
    steadiness.py
        other_work_leaves_no_trace, first_query_of_process_needs_no_other

BINARY_CONTRACT, for queries that give opaque bytes:
    binary.py
        null_buffer_gives_size, short_buffer_is_reported, ample_buffer_returns_success, size_is_written_back,
        bytes_are_written, short_buffer_is_untouched, nothing_written_outside_buffer, data_is_invariant

VALUE_CONTRACT, for queries that give one structure or value:
    values.py
        output_is_written, nothing_written_outside_output, results_are_invariant, returns_listed_code,
        command_is_provided, enumerants_are_defined, booleans_are_true_or_false, strings_are_utf8,
        headers_are_untouched, chained_outputs_are_filled, unknown_structure_is_skipped
"""

from cts.contract import contents, counts, history, memory
from cts.contract.binary import BINARY_CONTRACT
from cts.contract.rules import ARRAY_CONTRACT

__all__ = ["ARRAY_CONTRACT", "BINARY_CONTRACT", "contents", "counts", "history", "memory"]
