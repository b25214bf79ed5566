"""Allocators that detect a driver's use of freed memory, or of memory outside its blocks."""

from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.testing.core.allocators import Allocator

_FREED, _PADDING = b"\xdd", 256


class QuarantiningAllocator(Allocator):
    """Overwrites and keeps freed blocks, so that a pointer in one is invalid and a write can be seen."""

    def __init__(self) -> None:
        super().__init__()
        self._freed: list[Any] = []

    def free(self, address: int) -> None:
        with self._lock:
            if block := self._blocks.get(address):
                ffi.buffer(block.memory)[:] = _FREED * len(block.memory)
                self._freed.append(block)
            super().free(address)

    def written_after_free(self) -> list[Any]:
        with self._lock:
            written = [block for block in self._freed if ffi.buffer(block.memory)[:].strip(_FREED)]
        return self.record_misuses(written)


class RecyclingAllocator(Allocator):
    """Gives freed blocks out again, oldest first, so that a new object gets the address of an old one."""

    recycles = True

    def __init__(self) -> None:
        super().__init__()
        self._freed: dict[int, Any] = {}

    def allocate(self, size: int, alignment: int, scope: int) -> int:
        with self._lock:
            for address, block in self._freed.items():
                if (block.size, block.scope) == (size, scope) and not address % max(alignment, 1):
                    self._blocks[address] = self._freed.pop(address)
                    return address
            return super().allocate(size, alignment, scope)

    def free(self, address: int) -> None:
        with self._lock:
            if block := self._blocks.get(address):
                self._freed[address] = block
            super().free(address)


class PaddingAllocator(Allocator):
    """Pads each block, so that a small overrun is detected safely."""

    def allocate(self, size: int, alignment: int, scope: int) -> int:
        return super().allocate(size + _PADDING, alignment, scope)

    def memory_errors(self) -> set[str]:
        """The overruns and misuses so far."""
        with self._lock:
            # cffi ends the memory with a NUL of its own.
            tails = [(ffi.buffer(one.memory)[-_PADDING:-1], one.size) for one in self._blocks.values()]
        overrun = (size - _PADDING for tail, size in tails if len({*tail}) > 1)
        return self.record_misuses(
            {*self.misuses, *(f"a write past a block of {size} bytes" for size in overrun)}
        )
