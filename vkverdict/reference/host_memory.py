"""Host memory through the application's allocation callbacks, for the reference driver and for faults."""

from collections.abc import Iterable
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number


def take_memory(allocator: Any, blocks: int = 1) -> list[int] | None:
    """The addresses of the blocks: an empty list if pAllocator is NULL, and None if an allocation fails."""
    taken: list[int] = []
    for _ in range(blocks if allocator else 0):
        address = allocator.pfnAllocation(allocator.pUserData, 64, 8, vk.VK_SYSTEM_ALLOCATION_SCOPE_OBJECT)
        if not address:
            free_memory(allocator, taken)
            return None
        taken.append(number(address))
    return taken


def free_memory(allocator: Any, addresses: Iterable[int]) -> None:
    for address in addresses if allocator else ():
        allocator.pfnFree(allocator.pUserData, ffi.cast("void *", address))
