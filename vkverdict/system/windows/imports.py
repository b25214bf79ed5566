"""Replaces functions that a loaded DLL imports. Only that DLL's own table changes."""

import ctypes
import struct
from collections.abc import Iterator
from ctypes import c_size_t, c_uint32
from itertools import count

from vkverdict.system.windows.memory import READ_WRITE, protect

REPLACEMENTS: dict[str, int] = {}
"""For each driver, layer and loader that is opened from now on: addresses by the name of the function."""

_NT_HEADERS, _IMPORT_DIRECTORY, _BY_ORDINAL = 0x3C, 24 + 120, 1 << 63
_DESCRIPTOR = struct.Struct("I12xI")


def replace_in(module: int) -> None:
    for name, slot in _slots(module):
        if name in REPLACEMENTS:
            before = protect(slot, 8, READ_WRITE)
            c_size_t.from_address(slot).value = REPLACEMENTS[name]
            protect(slot, 8, before)


def _slots(module: int) -> Iterator[tuple[str, int]]:
    headers = module + c_uint32.from_address(module + _NT_HEADERS).value
    directory = c_uint32.from_address(headers + _IMPORT_DIRECTORY).value
    for descriptor in count(module + directory, _DESCRIPTOR.size) if directory else ():
        names, slots = _DESCRIPTOR.unpack(ctypes.string_at(descriptor, _DESCRIPTOR.size))
        if not slots:
            return
        for offset in count(0, 8) if names else ():
            if not (name := c_size_t.from_address(module + names + offset).value):
                break
            if not name & _BY_ORDINAL:
                yield ctypes.string_at(module + name + 2).decode("latin-1"), module + slots + offset
