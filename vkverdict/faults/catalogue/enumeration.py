"""Faults and legal variations in the lists outside the window-system chapter."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import links
from vkverdict.faults.array_faults import ONE_FOR_EACH_RULE, WITHOUT_RESULT
from vkverdict.faults.array_variations import entry_repeated, reversed_order
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_query import RawQuery, on_array, on_each_element
from vkverdict.testing.contract.arrays import Inside
from vkverdict.testing.contract.chains import UNKNOWN_S_TYPE

FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties"
FAMILIES_2 = f"{FAMILIES}2"
GROUPS = "vkEnumeratePhysicalDeviceGroups"
RATES = "vkGetPhysicalDeviceFragmentShadingRatesKHR"
SPARSE_FORMATS_2 = "vkGetPhysicalDeviceSparseImageFormatProperties2"
SPARSE_MEMORY = "vkGetImageSparseMemoryRequirements"
SPARSE_MEMORY_2 = f"{SPARSE_MEMORY}2"
STATISTICS = "vkGetPipelineExecutableStatisticsKHR"
REPRESENTATIONS = "vkGetPipelineExecutableInternalRepresentationsKHR"
QUERY_COUNTERS = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR"
REGION_COUNTERS = "vkEnumeratePhysicalDeviceQueueFamilyPerformanceCountersByRegionARM"
PROPERTIES = "vkGetPhysicalDeviceProperties2"
FORMAT_PROPERTIES = "vkGetPhysicalDeviceFormatProperties2"
LAYOUTS = Inside("VkPhysicalDeviceHostImageCopyProperties", "pCopyDstLayouts")
MODIFIERS = Inside("VkDrmFormatModifierPropertiesListEXT", "pDrmFormatModifierProperties")
MODIFIERS_2 = Inside("VkDrmFormatModifierPropertiesList2EXT", MODIFIERS.member, f"{MODIFIERS.member}2")

for _command in (GROUPS, RATES, QUERY_COUNTERS, REGION_COUNTERS, REPRESENTATIONS):
    on_array.register(_command, ONE_FOR_EACH_RULE)
on_array.register(FAMILIES, [*WITHOUT_RESULT, "null-count-too-low"])
on_array.register(FAMILIES_2, ["stype-overwritten", "pnext-overwritten", "unknown-structure-filled"])
on_array.register(SPARSE_MEMORY, WITHOUT_RESULT)
on_array.register(FORMAT_PROPERTIES, [*WITHOUT_RESULT, "null-reads-incoming-count"], MODIFIERS)


@on_array.fault("no-queue-family", FAMILIES, breaks="has-a-family")
def no_family(query: RawQuery) -> int:
    """The device has no queue family."""
    return query.deliver([])


@on_array.fault("queue-family-in-every-slot", FAMILIES, breaks="count-is-elements-written")
def family_in_every_slot(query: RawQuery) -> int:
    """The last family is copied into every further slot, and the count keeps the capacity."""
    items = query.items()
    return query.deliver(items + items[-1:] * (query.capacity if query.array else 0))


@on_each_element.fault("second-form-counts-other-queues", FAMILIES_2, breaks="agrees-with-first-form")
def other_queue_count(family: Any, index: int) -> None:
    """The extensible form gives each family one more queue."""
    family.queueFamilyProperties.queueCount += 1


@fault("only-first-chain-filled", FAMILIES_2, breaks="chained-outputs-are-filled")
def only_first_chain_filled(real: Any, gpu: int, count: Any, array: Any) -> None:
    """Only the first family's chain is walked."""
    chains = {index: array[index].pNext for index in range(1, count[0] if array else 0)}
    for index in chains:
        array[index].pNext = ffi.NULL
    real(gpu, count, array)
    for index, chain in chains.items():
        array[index].pNext = chain


@fault("chain-walked-past-capacity", FAMILIES_2, breaks="nothing-written-past-capacity")
def chain_walked_past_capacity(real: Any, gpu: int, count: Any, array: Any) -> None:
    """The first element's chain is walked before the capacity is checked."""
    if array:
        list(links(array))
    real(gpu, count, array)


@fault("region-descriptions-need-counters", REGION_COUNTERS, breaks="either-array-alone-is-filled")
@fault("query-descriptions-need-counters", QUERY_COUNTERS, breaks="either-array-alone-is-filled")
def counts_without_counters(real: Any, gpu: int, family: int, count: Any, counters: Any, texts: Any) -> int:
    """A NULL for the counters is treated as a count query, though there is an array for descriptions."""
    return int(real(gpu, family, count, counters, texts if counters else ffi.NULL))


@on_array.fault("device-in-two-groups", GROUPS, breaks="each-device-is-in-one-group")
def device_in_two_groups(query: RawQuery) -> int:
    """The first group is listed twice."""
    return entry_repeated(query)


@on_array.fault("shading-rates-ascend", RATES, breaks="rates-descend")
def rates_ascend(query: RawQuery) -> int:
    """The finest rate comes first."""
    return reversed_order(query)


@on_array.fault("finest-shading-rate-missing", RATES, breaks="required-rates-are-listed")
def finest_rate_missing(query: RawQuery) -> int:
    """The 1x1 rate is left out."""
    return query.deliver(query.items()[:-1])


@on_each_element.fault("shading-rate-with-64-samples", RATES, breaks="rates-are-within-limits")
def rate_with_64_samples(rate: Any, index: int) -> None:
    """Every rate claims 64 samples."""
    rate.sampleCounts |= vk.VK_SAMPLE_COUNT_64_BIT


@on_each_element.fault("second-form-has-other-blocks", SPARSE_FORMATS_2, breaks="agrees-with-first-form")
def other_blocks(element: Any, index: int) -> None:
    """The extensible form gives sparse blocks of twice the width."""
    element.properties.imageGranularity.width *= 2


@on_each_element.fault("second-form-has-other-mip-tail", SPARSE_MEMORY_2, breaks="agrees-with-first-form")
def other_mip_tail(element: Any, index: int) -> None:
    """The extensible form starts the mip tail one level later."""
    element.memoryRequirements.imageMipTailFirstLod += 1


@on_array.fault("plain-image-has-sparse-needs", SPARSE_MEMORY, breaks="plain-image-has-none")
def plain_image_has_needs(query: RawQuery) -> int:
    """An image that is not sparse gets a requirement, all zeros."""
    return query.deliver(query.items() or [bytes(query.size)])


@oddity("idle-mip-tail-stride-unwritten", SPARSE_MEMORY)
def idle_stride_unwritten(real: Any, device: int, image: int, count: Any, array: Any) -> None:
    """The stride between mip tails is not written where there is only one."""
    before = [array[index].imageMipTailStride for index in range(count[0] if array else 0)]
    real(device, image, count, array)
    for index, stride in enumerate(before[: count[0]]):
        if array[index].formatProperties.flags & vk.VK_SPARSE_IMAGE_FORMAT_SINGLE_MIPTAIL_BIT:
            array[index].imageMipTailStride = stride


@oddity("boolean-statistics", STATISTICS)
def boolean_statistics(real: Any, device: int, info: Any, count: Any, array: Any) -> int:
    """Each statistic is a boolean, which leaves half of its union unwritten."""
    before = [array[index].value.u64 for index in range(count[0] if array else 0)]
    result = int(real(device, info, count, array))
    for index, value in enumerate(before[: count[0]]):
        array[index].format = vk.VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_BOOL32_KHR
        array[index].value.u64 = value
        array[index].value.b32 = vk.VK_TRUE
    return result


@on_each_element.fault("representation-name-in-latin-1", REPRESENTATIONS, breaks="strings-are-utf8")
def name_in_latin_1(representation: Any, index: int) -> None:
    """A representation's name is not UTF-8."""
    representation.name = b"\xb5code"


@on_array.fault("general-copy-layout-missing", PROPERTIES, inside=LAYOUTS, breaks="general-layout-is-listed")
def general_layout_missing(query: RawQuery) -> int:
    """VK_IMAGE_LAYOUT_GENERAL is not among the layouts to copy to."""
    return query.deliver([item for item in query.items() if query.value(item) != vk.VK_IMAGE_LAYOUT_GENERAL])


@on_array.fault("modifier-repeated", FORMAT_PROPERTIES, inside=MODIFIERS, breaks="modifiers-are-unique")
def modifier_repeated(query: RawQuery) -> int:
    """The first modifier is listed twice."""
    return entry_repeated(query)


@on_each_element.fault(
    "second-modifier-list-lacks-features",
    FORMAT_PROPERTIES,
    inside=MODIFIERS_2,
    breaks="second-list-has-the-features-of-the-first",
)
def second_list_lacks_features(modifier: Any, index: int) -> None:
    """The 64-bit features are left empty."""
    modifier.drmFormatModifierTilingFeatures = 0


@on_array.fault("own-array-handed-out", FORMAT_PROPERTIES, inside=MODIFIERS, breaks="headers-are-untouched")
def own_array_handed_out(query: RawQuery) -> None:
    """A NULL array is replaced with a pointer to the driver's own memory."""
    query.forward()
    query.point_to(query.array or query.arguments[0])


@fault("chain-ends-at-unknown-structure", FORMAT_PROPERTIES, breaks="unknown-structure-is-skipped")
def chain_ends_at_unknown(real: Any, gpu: int, pixels: int, out: Any) -> None:
    """The walk of the chain stops at the first structure that the driver does not know."""
    chain = out.pNext
    if any(link.sType == UNKNOWN_S_TYPE for link in links(out)):
        out.pNext = ffi.NULL
    real(gpu, pixels, out)
    out.pNext = chain
