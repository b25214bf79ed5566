"""Queue families, and what is listed for each."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import store
from vkverdict.api.values import Struct
from vkverdict.reference.table import State, enumerates, fill_array, fills, implements, offers

offers("VK_KHR_global_priority", "VK_KHR_performance_query", "VK_ARM_performance_counters_by_region")

_COMMAND = "vkGetPhysicalDeviceQueueFamilyProperties"
_TRANSFER, _COMPUTE = vk.VK_QUEUE_TRANSFER_BIT, vk.VK_QUEUE_COMPUTE_BIT
_FLAGS_AND_COUNTS = [
    (vk.VK_QUEUE_GRAPHICS_BIT | _COMPUTE | _TRANSFER | vk.VK_QUEUE_SPARSE_BINDING_BIT, 2),
    (_COMPUTE | _TRANSFER | vk.VK_QUEUE_DATA_GRAPH_BIT_ARM, 4),
    (_TRANSFER | vk.VK_QUEUE_OPTICAL_FLOW_BIT_NV, 1),
    (_TRANSFER | vk.VK_QUEUE_VIDEO_DECODE_BIT_KHR, 2),
]
FAMILIES = [
    Struct(
        "VkQueueFamilyProperties",
        queueFlags=flags,
        queueCount=count,
        timestampValidBits=64,
        minImageTransferGranularity=Struct("VkExtent3D", width=1, height=1, depth=1),
    )
    for flags, count in _FLAGS_AND_COUNTS
]
_COUNTERS = ["cycles", "vertices", "fragments", "bytes read", "bytes written"]


@enumerates(_COMMAND)
@enumerates(f"{_COMMAND}2", f"{_COMMAND}2KHR", within="queueFamilyProperties")
def families(state: State, gpu: int) -> list[Struct]:
    return FAMILIES


@fills("VkQueueFamilyGlobalPriorityProperties")
def priorities(out: Any, family: Struct) -> None:
    offered = [vk.VK_QUEUE_GLOBAL_PRIORITY_LOW, vk.VK_QUEUE_GLOBAL_PRIORITY_MEDIUM]
    store(out, "VkQueueFamilyGlobalPriorityProperties", Struct("", priorityCount=2, priorities=offered))


def _fill_both(count: Any, *columns: tuple[Any, str, list[Struct]]) -> int:
    """Either array may be NULL; the call asks for the number only if both are."""
    capacity, result = count[0], vk.VK_SUCCESS
    for column in [column for column in columns if column[0]] or columns[:1]:
        count[0] = capacity
        result = fill_array(count, *column)
    return result


@implements("vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR")
def query_counters(state: State, gpu: int, family: int, count: Any, counters: Any, texts: Any) -> int:
    names = _COUNTERS if family == 0 else []
    kinds = [Struct("", unit=0, scope=0, storage=0, uuid=name.encode().ljust(16, b"\0")) for name in names]
    described = [Struct("", flags=0, name=name, category="simulated", description=name) for name in names]
    return _fill_both(
        count,
        (counters, "VkPerformanceCounterKHR", kinds),
        (texts, "VkPerformanceCounterDescriptionKHR", described),
    )


@implements("vkEnumeratePhysicalDeviceQueueFamilyPerformanceCountersByRegionARM")
def region_counters(state: State, gpu: int, family: int, count: Any, counters: Any, texts: Any) -> int:
    names = _COUNTERS if family == 0 else []
    return _fill_both(
        count,
        (counters, "VkPerformanceCounterARM", [Struct("", counterID=index) for index in range(len(names))]),
        (texts, "VkPerformanceCounterDescriptionARM", [Struct("", flags=0, name=name) for name in names]),
    )
