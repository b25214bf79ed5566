"""Pictures in 8-bit RGB: the patterns that cases present, and how one differs from another."""

import itertools
import os
import secrets
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

Size = tuple[int, int]
Colour = tuple[int, int, int]
Rectangle = tuple[int, int, int, int]
"""Left, top, width and height."""
_WRONG, _RIGHT, _NOT_JUDGED = b"\xff\0\0", b"\0\0\0", b"\x60\x60\x60"
# In 256ths of a level. Of any 32 colours in a row, two differ by 55 or more in a channel; of 8192, by 11.
_STRIDES = (58615, 12483, 28311)


@dataclass(frozen=True)
class Picture:
    size: Size
    rgb: bytes
    judged: frozenset[int] | None = None
    """The numbers of the pixels that are defined, where not all are."""

    @classmethod
    def of_channels(cls, size: Size, channels: list[bytes]) -> "Picture":
        rgb = bytearray(3 * size[0] * size[1])
        rgb[0::3], rgb[1::3], rgb[2::3] = channels
        return cls(size, bytes(rgb))

    def at(self, pixel: int) -> bytes:
        return self.rgb[3 * pixel : 3 * pixel + 3]

    def with_part_of(self, other: "Picture", rectangle: Rectangle) -> "Picture":
        (left, top, width, height), rgb = rectangle, bytearray(self.rgb)
        for y in range(top, top + height):
            start = 3 * (y * self.size[0] + left)
            rgb[start : start + 3 * width] = other.rgb[start : start + 3 * width]
        return Picture(self.size, bytes(rgb))

    def mirrored(self, across: bool, down: bool) -> "Picture":
        width = self.size[0]
        starts = range(0, len(self.rgb) // 3, width)[:: -1 if down else 1]
        channels = (self.rgb[channel::3] for channel in range(3))
        return Picture.of_channels(
            self.size,
            [b"".join(one[at : at + width][:: -1 if across else 1] for at in starts) for one in channels],
        )

    def png(self) -> bytes:
        def chunk(kind: bytes, data: bytes) -> bytes:
            return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

        stride = 3 * self.size[0]
        rows = b"".join(b"\0" + self.rgb[at : at + stride] for at in range(0, len(self.rgb), stride))
        header = chunk(b"IHDR", struct.pack(">IIBBBBB", *self.size, 8, 2, 0, 0, 0))
        return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")


def new_colour() -> Colour:
    """Differs from earlier colours, so that old contents of memory or the screen cannot match it."""
    serial = next(_serials(os.getpid()))
    red, green, blue = (serial * stride >> 8 & 0xFF for stride in _STRIDES)
    return red, green, blue


@cache
def _serials(process: int) -> Iterator[int]:
    """Video memory can outlive a process, so each process, also a forked one, starts at a random number."""
    return itertools.count(secrets.randbits(16))


def new_pattern(size: Size) -> Picture:
    """From a new colour at the top left, red grows to the right, green downwards, and blue alternates.

    So a flip, a shift by one pixel or swapped channels are all visible. No pixel matches another pattern's.
    """
    (width, height), (red, green, blue) = size, new_colour()
    reds = bytes((red + 3 * x) % 256 for x in range(width)) * height
    greens = b"".join(bytes([(green + 5 * y) % 256]) * width for y in range(height))
    squares = bytes([blue, blue ^ 0x80]) * width
    blues = b"".join(squares[y % 2 : y % 2 + width] for y in range(height))
    return Picture.of_channels(size, [reds, greens, blues])


def solid(size: Size, colour: Colour | bytes) -> Picture:
    return Picture(size, bytes(colour) * (size[0] * size[1]))


def wrong_pixels(expected: Picture, observed: Picture, tolerance: int) -> list[int]:
    return list(dict.fromkeys(_wrong(expected, observed, tolerance)))


def matches(expected: Picture, observed: Picture, tolerance: int) -> bool:
    return expected.size == observed.size and next(_wrong(expected, observed, tolerance), None) is None


def _wrong(expected: Picture, observed: Picture, tolerance: int) -> Iterator[int]:
    if expected.rgb != observed.rgb:
        pairs = enumerate(zip(expected.rgb, observed.rgb, strict=True))
        wrong = (at // 3 for at, (wanted, found) in pairs if abs(wanted - found) > tolerance)
        yield from wrong if expected.judged is None else filter(expected.judged.__contains__, wrong)


def difference(expected: Picture, wrong: list[int]) -> Picture:
    """Red where a pixel is wrong, grey where it is not judged, and black elsewhere."""
    judged, marked = expected.judged, set(wrong)
    colours = (
        _WRONG if pixel in marked else _RIGHT if judged is None or pixel in judged else _NOT_JUDGED
        for pixel in range(len(expected.rgb) // 3)
    )
    return Picture(expected.size, b"".join(colours))


def diagnose(expected: Picture, observed: Picture, tolerance: int) -> str:
    """Names the mistake, if it is a common one."""
    swapped = bytearray(expected.rgb)
    swapped[0::3], swapped[2::3] = expected.rgb[2::3], expected.rgb[0::3]
    suspects = {
        "red and blue are swapped": Picture(expected.size, bytes(swapped)),
        "it is upside down": expected.mirrored(False, True),
        "it is mirrored": expected.mirrored(True, False),
        "it is turned by 180 degrees": expected.mirrored(True, True),
        f"it is all #{observed.at(0).hex()}": solid(expected.size, observed.at(0)),
    }
    return next((name for name, one in suspects.items() if matches(one, observed, tolerance)), "")
