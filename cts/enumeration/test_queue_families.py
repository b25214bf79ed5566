from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    ArrayQuery,
    Context,
    PhysicalDevice,
    Targets,
    expect,
    expect_equal,
    fetch,
    for_each,
    require_some,
    requirement,
)
from vkverdict.testing.enumeration import shared_gpu

FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties"
QUERY_COUNTERS = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR"
REGION_COUNTERS = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceCountersByRegionARM"


@ARRAY_CONTRACT.row(FAMILIES, f"{FAMILIES}2", f"{FAMILIES}2KHR", indexed=True)
def test_families(gpu: PhysicalDevice) -> Targets:
    return [(gpu,)]


@ARRAY_CONTRACT.row(QUERY_COUNTERS, REGION_COUNTERS, indexed=True)
@ARRAY_CONTRACT.row("vkGetPhysicalDeviceQueueFamilyDataGraphPropertiesARM")
def test_lists_of_each_family(context: Context, gpu: PhysicalDevice) -> Targets:
    return [(gpu, family) for family in range(len(shared_gpu(context).queue_families()))]


@requirement(f"{FAMILIES}.has-a-family")
def test_has_a_family(gpu: PhysicalDevice) -> None:
    total = ArrayQuery(gpu, FAMILIES).total
    expect(total, "a queue family or more", total)


@requirement(f"{FAMILIES}2.agrees-with-first-form")
def test_agrees_with_first_form(gpu: PhysicalDevice, command: str) -> None:
    expect_equal([family.queueFamilyProperties for family in fetch(gpu, command)], fetch(gpu, FAMILIES))


@requirement(f"{QUERY_COUNTERS}.either-array-alone-is-filled")
@requirement(f"{REGION_COUNTERS}.either-array-alone-is-filled")
def test_either_array_alone_is_filled(gpu: PhysicalDevice, command: str) -> None:
    def expect_each_array_filled(query: ArrayQuery) -> None:
        total = len(require_some(query.full, "the family has no counter"))
        for column in (0, 1):
            for capacity in sorted({1, total}):
                both, alone = query.answered(capacity), query.ask(capacity, only=column)
                expect_equal((alone.call.result, alone.count), (both.call.result, both.count), alone.call)
                expect_equal(alone.elements(capacity), both.arrays[column].elements(capacity), alone.call)

    queries = [ArrayQuery(gpu, command, (family,)) for family in range(len(gpu.queue_families()))]
    for_each(queries, expect_each_array_filled)
