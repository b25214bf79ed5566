"""Pictures in a program: those that it draws, and the one that an X11 window must then show."""

import base64
import struct
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from vkverdict.repro.c_text import braces, byte_array

Size = tuple[int, int]
_PIXEL_BYTES = 4
_MAX_PIXELS = 1 << 16


class Pixels(NamedTuple):
    size: Size
    data: bytes
    """Red, green, blue and an unused byte for each pixel."""


def pixels_in_png(encoded: str) -> Pixels:
    """Reads only what the suite writes: 8-bit RGB in one chunk, with no filter."""
    png = base64.b64decode(encoded)
    width, height = struct.unpack(">II", png[16:24].ljust(8, b"\0"))
    stride = 1 + 3 * width
    if not 0 < width * height <= _MAX_PIXELS:
        raise ValueError("the expected picture has no usable size")
    rows = zlib.decompressobj().decompress(png[png.index(b"IDAT") + 4 :], stride * height)
    rgb = b"".join(rows[start + 1 : start + stride] for start in range(0, len(rows), stride))
    data = bytearray(_PIXEL_BYTES * width * height)
    for channel in range(3):
        data[channel::_PIXEL_BYTES] = rgb[channel::3]
    return Pixels((width, height), bytes(data))


def as_c(data: bytes, sizes: Iterable[Size]) -> str:
    """An expression for exactly these bytes. Most of the suite's pictures are gradients, which are short."""
    for width, height in sizes:
        if len(data) == _PIXEL_BYTES * width * height > 0:
            first = data[:_PIXEL_BYTES]
            right, down = (_step(first, data[_PIXEL_BYTES * at :]) for at in (1, width))
            made = (
                (start + x * across + y * along) % 256
                for y in range(height)
                for x in range(width)
                for start, across, along in zip(first, right, down, strict=True)
            )
            if bytes(made) == data:
                pixels = (f"(Pixel){braces([*map(str, pixel)])}" for pixel in (first, right, down))
                return f"gradient({width}, {height}, {', '.join(pixels)})"
    return byte_array(data)


def _step(first: bytes, later: bytes) -> bytes:
    return bytes((one - other) % 256 for one, other in zip(later or first, first, strict=False))
