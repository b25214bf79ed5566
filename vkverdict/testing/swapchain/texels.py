"""Converts pictures to the bytes of a Vulkan format, and such bytes or a window's pixels to pictures."""

from dataclasses import dataclass
from functools import cache

from vkverdict.api import registry
from vkverdict.api.values import Enumerant
from vkverdict.testing.swapchain.pictures import Picture, Size


@dataclass(frozen=True)
class Texels:
    """A layout in which each pixel is a little-endian number."""

    pixel_size: int
    masks: tuple[int, ...]
    """The bits of red, green and blue."""
    alpha_mask: int = 0

    @property
    def tolerance(self) -> int:
        """The rounding error of an 8-bit value in this layout: one step, or 0 if the channels have 8 bits."""
        fewest = min(mask.bit_count() for mask in self.masks)
        return 0 if all(mask.bit_count() == 8 for mask in self.masks) else max(1, 256 >> fewest)

    def encode(self, picture: Picture, alpha: int = 255) -> bytes:
        count, step = len(picture.rgb) // 3, self.pixel_size
        data = bytearray(_placed(alpha, self.alpha_mask).to_bytes(step, "little") * count)
        for channel, mask in enumerate(self.masks):
            # Each byte of a pixel that holds some of this channel is a function of its 8-bit value.
            for byte, table in _tables(mask, step):
                part = int.from_bytes(picture.rgb[channel::3].translate(table))
                data[byte::step] = (int.from_bytes(data[byte::step]) | part).to_bytes(count)
        return bytes(data)

    def decode(self, data: bytes, size: Size) -> Picture:
        return Picture.of_channels(size, self.channels(data))

    def channels(self, data: bytes) -> list[bytes]:
        """The red, green and blue values, each in 8 bits."""
        return [self.channel(data, mask) for mask in self.masks]

    def channel(self, data: bytes, mask: int) -> bytes:
        step, bits = self.pixel_size, min(mask.bit_count(), 8)
        byte, bit = divmod(mask.bit_length() - bits, 8)
        if (bits, bit) == (8, 0):
            return data[byte::step]
        # Its highest bits may lie in two bytes.
        top, low, high = (1 << bits) - 1, data[byte::step], data[min(byte + 1, step - 1) :: step]
        both = int.from_bytes(low.translate(bytes(value >> bit & top for value in range(256))))
        both |= int.from_bytes(high.translate(bytes(value << 8 - bit & top for value in range(256))))
        return both.to_bytes(len(low)).translate(bytes(round(255 * (n & top) / top) for n in range(256)))


@cache
def texels_of(image_format: int) -> Texels | None:
    """None unless the format has normalized red, green and blue channels."""
    try:
        described = registry.pixel_format(repr(Enumerant(image_format, "VkFormat")))
    except KeyError:
        return None
    components = described.components
    if any(not bits.isdigit() or kind not in ("UNORM", "SRGB") for _, bits, kind in components):
        return None
    masks, shift = {}, 0
    # A packed format names its components from the highest bits down.
    for channel, bits, _ in reversed(components) if described.packed_bits else components:
        masks[channel] = (1 << int(bits)) - 1 << shift
        shift += int(bits)
    is_plain = (
        shift == 8 * described.block_size and len(masks) == len(components) and masks.keys() >= {*"RGB"}
    )
    if not is_plain or described.block_size not in (2, 4, 8):
        return None
    return Texels(described.block_size, tuple(masks[channel] for channel in "RGB"), masks.get("A", 0))


def _shift(mask: int) -> int:
    return max((mask & -mask).bit_length() - 1, 0)


def _placed(value: int, mask: int) -> int:
    return round(value / 255 * (mask >> _shift(mask))) << _shift(mask)


@cache
def _tables(mask: int, pixel_size: int) -> list[tuple[int, bytes]]:
    return [
        (byte, bytes(_placed(value, mask) >> 8 * byte & 0xFF for value in range(256)))
        for byte in range(pixel_size)
        if mask >> 8 * byte & 0xFF
    ]
