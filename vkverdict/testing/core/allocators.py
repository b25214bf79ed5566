"""Allocation callbacks that track their blocks, and that can refuse a request."""

import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function, number
from vkverdict.api.dispatch import Call
from vkverdict.api.journal import Journal
from vkverdict.api.origins import found_broken
from vkverdict.api.values import Enumerant, Native, Struct
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.invariants.callbacks import CallbackWatch
from vkverdict.testing.verbs import Claim, expect, expect_none, expect_result, require, require_success

T = TypeVar("T")
_LARGEST_BLOCK = 1 << 30
_MAX_REFUSALS = 48
_GARBAGE = b"\xa5"
_HEADER = 16
"""Zeros before each block, so that giving the block to the C library's free() fails at once, every time."""
# Never removed: a driver may call back after a case has ended, or still use memory that it leaked.
_allocators: dict[int, "Allocator"] = {}
_numbers = itertools.count(1)


@dataclass(frozen=True)
class _Block:
    memory: Any
    size: int
    scope: int

    def __repr__(self) -> str:
        return f"{self.size} bytes with {Enumerant(self.scope, 'VkSystemAllocationScope')!r}"


class Allocator:
    """Pass `callbacks` as pAllocator. It refuses the request numbered `refuse`, counted from 0."""

    recycles = False

    def __init__(self, refuse: int | None = None) -> None:
        self.refuse, self.refused, self.requests = refuse, False, 0
        self.misuses: list[str] = []
        self._blocks: dict[int, _Block] = {}
        self._lock = threading.RLock()
        key = self.key = next(_numbers)
        _allocators[key], self.watch = self, CallbackWatch(key)
        state = Native(key, "allocator state", allocator=key, refuse=refuse, recycles=self.recycles)
        self.callbacks = Struct("VkAllocationCallbacks", pUserData=state, **_functions())

    def set_refusal(self, journal: Journal, after: int | None) -> None:
        """Grants `after` more requests, then refuses one. None refuses nothing. Reproducers replay this."""
        with journal.event("set refusal", allocator=self.key, after=after):
            self.refuse = None if after is None else self.requests + after

    def outstanding(self) -> list[_Block]:
        with self._lock:
            return list(self._blocks.values())

    def expect_all_freed(self, call: Call, note: str = "") -> None:
        if left := self.outstanding():
            found_broken("<=", ("blocks", self.key), 0)
        expect(not left, Claim("no memory left allocated", no_leak=True), left or "none", call, note)

    def record_misuses(self, misuses: T) -> T:
        """If there are any, records them as the condition that the next verb fails on."""
        if misuses:
            found_broken("==", ("misuses", self.key), 0)
        return misuses

    def allocate(self, size: int, alignment: int, scope: int) -> int:
        with self._lock:
            self.requests += 1
            if self.requests - 1 == self.refuse or size + alignment > _LARGEST_BLOCK:
                self.refused = True
                return 0
            if alignment.bit_count() != 1:
                self.misuses.append(f"an alignment of {alignment}")
                alignment = 16
            memory = ffi.new("char[]", _GARBAGE * (_HEADER + size + alignment))
            address = (start := number(memory) + _HEADER) + -start % alignment
            ffi.memmove(ffi.cast("char *", address - _HEADER), bytes(_HEADER), _HEADER)
            self._blocks[address] = _Block(memory, size, scope)
            return address

    def reallocate(self, original: int, size: int, alignment: int, scope: int) -> int:
        with self._lock:
            address = self.allocate(size, alignment, scope) if size or not original else 0
            if address and original in self._blocks:
                kept = min(size, self._blocks[original].size)
                ffi.memmove(ffi.cast("char *", address), ffi.cast("char *", original), kept)
            if address or not size:
                self.free(original)
            return address

    def free(self, address: int) -> None:
        with self._lock:
            if address and not self._blocks.pop(address, None):
                self.misuses.append("a free of memory that it did not give, or that was freed before")


def expect_clean_failures(
    caller: Dispatchable, create: Callable[[Struct], Call], destroy: Callable[[Call, Struct], object] | None
) -> None:
    """Refuses each allocation of a creation in turn. The call must fail cleanly or succeed, with no leak.

    Both functions get the value for pAllocator, and `destroy` gets the successful call before it. `destroy`
    is None for an object that lives as long as its parent. Its memory is then checked only after a failure.
    """
    requests = _expect_clean_creation(caller, Allocator(), create, destroy)
    require(requests, "nothing is allocated through the callbacks")
    for refuse in _requests_to_refuse(requests):
        _expect_clean_creation(caller, Allocator(refuse), create, destroy)


def _expect_clean_creation(
    caller: Dispatchable,
    allocator: Allocator,
    create: Callable[[Struct], Call],
    destroy: Callable[[Call, Struct], object] | None,
) -> int:
    call = create(allocator.callbacks)
    requests, refused, refuse = allocator.requests, allocator.refused, allocator.refuse
    allocator.set_refusal(caller.session.journal, None)
    if not refused:
        require_success(call)
    if not call.failed and destroy:
        destroy(call, allocator.callbacks)
    if not requests:
        return 0
    note = f"allocation {refuse + 1} was refused" if refused and refuse is not None else "none was refused"
    if caller.session.entry_points.is_loader:
        note += "; the loader allocates too, and --loader none leaves it out"
    expect_result(call, vk.VK_ERROR_OUT_OF_HOST_MEMORY, vk.VK_SUCCESS, note=note)
    if call.failed or destroy:
        expect_none(allocator.record_misuses(allocator.misuses), "misuse of the allocator", call, note)
        allocator.expect_all_freed(call, note)
    return requests


def _requests_to_refuse(requests: int) -> list[int]:
    """Every request, unless there are very many."""
    steps = min(requests, _MAX_REFUSALS)
    return sorted({step * (requests - 1) // max(steps - 1, 1) for step in range(steps)})


@cache
def _functions() -> dict[str, Native]:
    def allocate(key: Any, *request: int) -> Any:
        address = (allocator := _allocators[number(key)]).allocate(*request)
        allocator.watch.called("Allocation", was_refused=not address)
        return ffi.cast("void *", address)

    def reallocate(key: Any, original: Any, *request: int) -> Any:
        address = (allocator := _allocators[number(key)]).reallocate(number(original), *request)
        allocator.watch.called("Reallocation", was_refused=not address)
        return ffi.cast("void *", address)

    def free(key: Any, memory: Any) -> None:
        (allocator := _allocators[number(key)]).watch.called("Free")
        allocator.free(number(memory))

    functions: dict[str, Callable[..., Any]] = {
        "Allocation": allocate,
        "Reallocation": reallocate,
        "Free": free,
    }
    return {
        f"pfn{name}": Native(as_c_function(f"PFN_vk{name}Function", function), f"allocator {name.lower()}")
        for name, function in functions.items()
    }
