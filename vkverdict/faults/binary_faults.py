"""Faults and legal variations for any query for opaque bytes."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.model import Hook, HookFactory
from vkverdict.testing.contract.arrays import Inside, array_fields

_ticks = itertools.count()


@dataclass
class RawBytes:
    """A call that the driver has answered. `size` and `data` are the application's pointers."""

    size: Any
    data: Any
    capacity: int
    before: bytes
    result: int = vk.VK_SUCCESS

    @property
    def is_short(self) -> bool:
        return bool(self.data) and self.result in (vk.VK_INCOMPLETE, vk.VK_ERROR_NOT_ENOUGH_SPACE_KHR)

    @property
    def is_complete(self) -> bool:
        return bool(self.data) and self.result == vk.VK_SUCCESS and 0 < self.size[0] <= self.capacity


@HookFactory
def on_bytes(command: str, change: Callable[[RawBytes], None], inside: Inside | None) -> Hook:
    """For a function that changes the driver's answer."""

    def hook(real: Any, *arguments: Any) -> int:
        size, data = arguments[-2:]
        if inside:
            if not (data and size[0]):
                return int(real(*arguments))
            size, data = ffi.addressof(data, array_fields(command, inside)[0]), getattr(data, inside.member)
        raw = RawBytes(
            size, ffi.cast("uint8_t *", data), size[0], bytes(ffi.buffer(data, size[0])) if data else b""
        )
        raw.result = real(*arguments)
        change(raw)
        return int(raw.result)

    return hook


@on_bytes.kind("null-buffer-gives-size")
def null_size_too_low(raw: RawBytes) -> None:
    """A NULL query misses the last byte."""
    raw.size[0] -= not raw.data


@on_bytes.kind("null-buffer-gives-size")
def size_written_as_32_bits(raw: RawBytes) -> None:
    """The size is stored through a pointer to 32 bits."""
    raw.size[0] |= raw.capacity >> 32 << 32


@on_bytes.kind("short-buffer-is-reported")
def short_buffer_says_success(raw: RawBytes) -> None:
    """A short buffer gives VK_SUCCESS."""
    raw.result = vk.VK_SUCCESS if raw.is_short else raw.result


@on_bytes.kind("short-buffer-is-reported")
def short_codes_swapped(raw: RawBytes) -> None:
    """VK_INCOMPLETE and VK_ERROR_NOT_ENOUGH_SPACE_KHR are mixed up."""
    if raw.is_short:
        raw.result = vk.VK_INCOMPLETE + vk.VK_ERROR_NOT_ENOUGH_SPACE_KHR - raw.result


@on_bytes.kind("ample-buffer-returns-success")
def roomy_buffer_says_incomplete(raw: RawBytes) -> None:
    """The size is compared with != and not <."""
    if raw.is_complete and raw.capacity > raw.size[0]:
        raw.result = vk.VK_INCOMPLETE


@on_bytes.kind("size-is-written-back")
def size_not_written_back(raw: RawBytes) -> None:
    """With a buffer, the size keeps the capacity."""
    raw.size[0] = raw.capacity if raw.data else raw.size[0]


@on_bytes.kind("bytes-are-written")
def byte_skipped(raw: RawBytes) -> None:
    """One byte of padding near the end is not written."""
    if raw.is_complete:
        at = max(raw.size[0] - 3, 0)
        raw.data[at] = raw.before[at]


@on_bytes.kind("short-buffer-is-untouched")
def short_buffer_cleared(raw: RawBytes) -> None:
    """The buffer's first byte is cleared before its size is checked."""
    if raw.is_short and raw.capacity and raw.data[0] == raw.before[0]:
        raw.data[0] = 0


@on_bytes.kind("nothing-written-outside-buffer")
def terminator_past_buffer(raw: RawBytes) -> None:
    """A zero byte follows a buffer that is short."""
    if raw.is_short:
        raw.data[raw.capacity] = 0


@on_bytes.kind("data-is-invariant")
def data_holds_a_counter(raw: RawBytes) -> None:
    """A byte near the end differs from call to call."""
    if raw.is_complete:
        raw.data[max(raw.size[0] - 3, 0)] = next(_ticks) % 31 + 1


@on_bytes.kind()
def null_size_is_a_bound(raw: RawBytes) -> None:
    """A NULL query gives more than is then written, which is legal where the spec calls it a maximum."""
    raw.size[0] += 0 if raw.data else 40


@on_bytes.kind()
def rest_of_buffer_cleared(raw: RawBytes) -> None:
    """The unused part of a large buffer is zeroed."""
    for at in range(raw.size[0], raw.capacity) if raw.is_complete else ():
        raw.data[at] = 0
