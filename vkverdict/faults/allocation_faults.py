"""Faults and legal variations for any vkCreate command that ends with pAllocator and the handle."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.model import HookFactory, on_call
from vkverdict.reference.host_memory import free_memory, take_memory

on_creation = HookFactory(on_call.hook)
_fault = on_creation.kind("failed-allocation-is-clean")


@_fault
def leaks_on_failure(real: Any, *arguments: Any) -> int:
    """A scratch block is not freed when a later allocation fails."""
    scratch = take_memory(arguments[-2])
    result = vk.VK_ERROR_OUT_OF_HOST_MEMORY if scratch is None else real(*arguments)
    free_memory(arguments[-2], scratch if scratch and result >= 0 else ())
    return int(result)


@_fault
def leaks_on_success(real: Any, *arguments: Any) -> int:
    """A block that the object owns is never freed."""
    result = real(*arguments)
    if result >= 0:
        take_memory(arguments[-2])
    return int(result)


@_fault
def frees_twice_on_failure(real: Any, *arguments: Any) -> int:
    """The error path frees a block that was freed already."""
    scratch = take_memory(arguments[-2])
    result = vk.VK_ERROR_OUT_OF_HOST_MEMORY if scratch is None else real(*arguments)
    free_memory(arguments[-2], (scratch or []) * (2 if result < 0 else 1))
    return int(result)


@_fault
def wrong_code_on_failure(real: Any, *arguments: Any) -> int:
    """A refused allocation is reported as a lack of device memory."""
    result = real(*arguments)
    return int(vk.VK_ERROR_OUT_OF_DEVICE_MEMORY if result == vk.VK_ERROR_OUT_OF_HOST_MEMORY else result)


@_fault
def allocation_unchecked(real: Any, *arguments: Any) -> int:
    """A block is written to with no check for NULL."""
    scratch = take_memory(arguments[-2])
    if scratch is None:
        ffi.buffer(ffi.cast("char *", 8), 4)[:] = bytes(4)
    free_memory(arguments[-2], scratch or ())
    return int(real(*arguments))


@on_creation.kind()
def gets_by_without_memory(real: Any, *arguments: Any) -> int:
    """The command succeeds even if the allocation of a scratch block fails."""
    free_memory(arguments[-2], take_memory(arguments[-2]) or ())
    return int(real(*arguments))
