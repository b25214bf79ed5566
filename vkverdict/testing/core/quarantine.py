"""An allocator that shows any use of memory after it was freed."""

from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.testing.core.allocators import Allocator

_FREED = b"\xdd"


class QuarantiningAllocator(Allocator):
    """What is freed is overwritten and kept. A pointer that is read from it leads nowhere; a write stays."""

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
            return [block for block in self._freed if ffi.buffer(block.memory)[:].strip(_FREED)]
