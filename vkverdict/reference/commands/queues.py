"""A minimal queue for presenting. Its only commands are barriers, so all work completes at once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.reference.host_memory import take_memory
from vkverdict.reference.table import (
    State,
    always_succeed,
    destroy_and_free,
    destroy_object,
    implements,
    simple_object,
)

for _kind in ("Buffer", "CommandPool", "Semaphore"):
    simple_object(f"vkCreate{_kind}", f"vkDestroy{_kind}")
implements("vkFreeMemory")(destroy_object)
implements("vkDestroyFence")(destroy_and_free)
always_succeed("vkBindBufferMemory", "vkResetFences", "vkQueueSubmit", "vkQueueWaitIdle")
always_succeed("vkBeginCommandBuffer", "vkCmdPipelineBarrier", "vkEndCommandBuffer")


@dataclass
class SimulatedFence:
    is_signaled: Callable[[], bool]
    memory: Sequence[int]


def new_fence(state: State, is_signaled: Callable[[], bool], allocator: Any, handle: Any) -> int:
    memory = take_memory(allocator, 2)
    if memory is None:
        return vk.VK_ERROR_OUT_OF_HOST_MEMORY
    handle[0] = state.create(SimulatedFence(is_signaled, memory))
    return vk.VK_SUCCESS


@implements("vkCreateFence")
def create_fence(state: State, device: int, info: Any, allocator: Any, handle: Any) -> int:
    return new_fence(state, lambda: True, allocator, handle)


@implements("vkGetFenceStatus")
def fence_status(state: State, device: int, handle: int) -> int:
    return vk.VK_SUCCESS if state.objects[handle].is_signaled() else vk.VK_NOT_READY


@implements("vkWaitForFences")
def wait_for_fences(state: State, device: int, count: int, fences: Any, every: int, timeout: int) -> int:
    deadline, enough = time.monotonic_ns() + timeout, all if every else any
    while not enough(state.objects[fence].is_signaled() for fence in fences[0:count]):
        if time.monotonic_ns() >= deadline:
            return vk.VK_TIMEOUT
        time.sleep(0.001)
    return vk.VK_SUCCESS


@implements("vkGetDeviceQueue")
def get_queue(state: State, device: int, family: int, index: int, queue: Any) -> None:
    queue[0] = state.create("queue")


@implements("vkGetPhysicalDeviceMemoryProperties")
def memory_properties(state: State, gpu: int, out: Any) -> None:
    ffi.buffer(out)[:] = bytes(ffi.sizeof(out[0]))
    out.memoryTypeCount = out.memoryHeapCount = 1
    visible = vk.VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | vk.VK_MEMORY_PROPERTY_HOST_COHERENT_BIT
    out.memoryTypes[0].propertyFlags = visible | vk.VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT
    out.memoryHeaps[0].size, out.memoryHeaps[0].flags = 1 << 30, vk.VK_MEMORY_HEAP_DEVICE_LOCAL_BIT


@implements("vkGetBufferMemoryRequirements")
def buffer_requirements(state: State, device: int, buffer: int, out: Any) -> None:
    out.size, out.alignment, out.memoryTypeBits = state.objects[buffer].size, 16, 1


@implements("vkAllocateMemory")
def allocate_memory(state: State, device: int, info: Any, allocator: Any, handle: Any) -> None:
    handle[0] = state.create(ffi.new("char[]", info.allocationSize))


@implements("vkMapMemory")
def map_memory(state: State, device: int, memory: int, offset: int, *rest: Any) -> None:
    ffi.cast("char **", rest[-1])[0] = state.objects[memory] + offset


@implements("vkAllocateCommandBuffers")
def allocate_command_buffers(state: State, device: int, info: Any, handles: Any) -> None:
    for index in range(info.commandBufferCount):
        handles[index] = state.create("command buffer")


@implements("vkFreeCommandBuffers")
def free_command_buffers(state: State, device: int, pool: int, count: int, handles: Any) -> None:
    for index in range(count):
        del state.objects[handles[index]]
