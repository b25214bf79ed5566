"""The few sections of a library that tell how it was built. A damaged file has none."""

import struct
from typing import NamedTuple

_LARGEST_READ = 1 << 26


class _Section(NamedTuple):
    name_offset: int
    start: int
    size: int


def section(library: str, name: str, most: int = _LARGEST_READ) -> bytes:
    """The start of the section, or nothing."""
    try:
        with open(library, "rb") as file:

            def read(start: int, size: int) -> bytes:
                file.seek(start)
                return file.read(min(size, _LARGEST_READ))

            header = read(0, 64)
            if header[:4] != b"\x7fELF":
                return b""
            file_form, section_form = (
                ("=40xQ10xHHH", "=I20xQQ") if header[4] == 2 else ("=32xI10xHHH", "=I12xII")
            )
            start, size, count, names_index = struct.unpack_from(file_form, header)
            table = read(start, size * count)
            sections = [_Section(*struct.unpack_from(section_form, table, n * size)) for n in range(count)]
            names, wanted = read(*sections[names_index][1:]), name.encode() + b"\0"
            found = (one for one in sections if names.startswith(wanted, one.name_offset))
            return next((read(one.start, min(one.size, most)) for one in found), b"")
    except (OSError, ValueError, OverflowError, IndexError, struct.error):
        return b""
