"""What a screen shows, on any system."""

from dataclasses import dataclass
from typing import NamedTuple


class UnreadableError(Exception):
    """Says why the pixels cannot be had."""


@dataclass(frozen=True)
class Screenshot:
    size: tuple[int, int]
    pixels: bytes
    """Row after row without padding; each pixel is a little-endian number."""
    pixel_size: int
    masks: tuple[int, ...]
    """The bits of red, green and blue."""


@dataclass(frozen=True)
class Signal:
    """What a connector sends to its monitor."""

    size: tuple[int, int]
    millihertz: int | None
    """None for a mode that is interlaced or scanned twice, whose rate can be counted in two ways."""
    framebuffer: int
    """0 for none."""

    def __repr__(self) -> str:
        rate = "" if self.millihertz is None else f" at {self.millihertz / 1000:g} Hz"
        return f"{self.size[0]} x {self.size[1]}{rate}{'' if self.framebuffer else ', with no picture'}"


class Area(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def __repr__(self) -> str:
        return f"{self.width} x {self.height} at ({self.x}, {self.y})"


@dataclass(frozen=True)
class Placement:
    """Which part of a framebuffer a plane shows, and where in the mode."""

    size: tuple[int, int]
    """The framebuffer's."""
    source: Area
    target: Area

    def __repr__(self) -> str:
        return f"{self.source!r} of a {self.size[0]} x {self.size[1]} image, shown as {self.target!r}"


@dataclass(frozen=True)
class RandrOutput:
    id: int
    is_virtual: bool = False
    """No card's connector is behind it."""
    is_spare: bool = False
    """It has a monitor that the desktop does not use, such as a headset."""
