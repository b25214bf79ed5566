"""The count/array rules, for past timings and time domains."""

from vkverdict.testing import Context, expect, expect_none, expect_result, requirement, unwritten_in, vk
from vkverdict.testing.contract.chains import changed_headers
from vkverdict.testing.swapchain.timing_lists import counts_and_lists, query_each_capacity

PAGE = "present-timing-queries"


@requirement(f"{PAGE}.null-array-gives-count")
def test_null_array_gives_count(context: Context) -> None:
    for counted, listed in counts_and_lists(context):
        expect_result(counted.call, vk.VK_SUCCESS)
        holds, note = (
            counted.count in (listed.count, listed.written),
            "by a query with a large array right after it",
        )
        expect(holds, f"count {listed.written}", f"count {counted.count}", counted.call, note)


@requirement(f"{PAGE}.short-array-returns-incomplete")
def test_short_array_returns_incomplete(context: Context) -> None:
    for one in query_each_capacity(context, errors=True):
        if one.capacity < one.least:
            expect_result(one.answer.call, vk.VK_INCOMPLETE, note=one.note)


@requirement(f"{PAGE}.ample-array-returns-success")
def test_ample_array_returns_success(context: Context) -> None:
    for one in query_each_capacity(context, errors=True):
        if one.capacity >= one.most:
            expect_result(one.answer.call, vk.VK_SUCCESS, note=one.note)


@requirement(f"{PAGE}.count-is-elements-written")
def test_count_is_elements_written(context: Context) -> None:
    for one in query_each_capacity(context):
        low, high, count = min(one.capacity, one.least), min(one.capacity, one.most), one.answer.count
        expected = f"count {low} to {high}" if high > low else f"count {low}"
        expect(low <= count <= high, expected, f"count {count}", one.answer.call, one.note)


@requirement(f"{PAGE}.elements-are-written")
def test_elements_are_written(context: Context) -> None:
    for one in query_each_capacity(context):
        elements = one.answer.elements(min(one.capacity, one.least, one.answer.count))
        expect_none(unwritten_in(elements, "array"), "member left unwritten", one.answer.call, one.note)


@requirement(f"{PAGE}.nothing-written-past-capacity")
def test_nothing_written_past_capacity(context: Context) -> None:
    for one in query_each_capacity(context):
        outputs = one.answer.call.outputs.values()
        overruns = [output.name for output in outputs if output.changed_before() or output.changed_after()]
        expect_none(overruns, "output with a write around it", one.answer.call, one.note)
        expect_none(changed_headers(one.answer.call), "sType or pointer changed", one.answer.call, one.note)
