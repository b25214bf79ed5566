"""What a screen shows, on any system."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol


class UnreadableError(Exception):
    """The pixels cannot be read. The message says why."""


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
    """The framebuffer's size."""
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


class Card(Protocol):
    """The display hardware, as an application sees it without Vulkan."""

    path: str

    @property
    def descriptor(self) -> int:
        """The first descriptor that was opened, which is DRM master if any can be. It stays open."""

    def open_again(self) -> int:
        """A new descriptor that shares nothing with the first."""

    def is_master(self, descriptor: int) -> bool: ...

    def connectors(self) -> dict[int, bool]:
        """The id of each connector, and whether a monitor is plugged into it now."""

    def signal(self, connector: int) -> Signal | None:
        """None while the connector is off."""

    def read(self, connector: int, size: tuple[int, int]) -> Screenshot | None:
        """The top left corner of its picture, or None while it has none. May raise `UnreadableError`."""

    def placements(self, connector: int) -> list[Placement]:
        """One for each plane that the connector shows, except cursors. May raise `UnreadableError`."""

    def is_powered(self, connector: int) -> bool | None:
        """None if the card does not report the power state."""

    def set_plugged(self, connector: int, plugged: bool) -> bool:
        """Unplugs or plugs in a virtual monitor. False if that cannot be done."""

    def x_servers(self) -> dict[int, list[RandrOutput]]:
        """The outputs of each server that is simulated with the card, by its connection."""
