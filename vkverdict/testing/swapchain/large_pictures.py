"""Pictures that fill a window of any size, and that are never in memory as a whole.

Each band of rows is a slice of one short strip of random pixels, and starts a little after the band above.
"""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass

from vkverdict.api import vk
from vkverdict.testing.swapchain.images import region
from vkverdict.testing.swapchain.pictures import Picture, Size, diagnose, wrong_pixels
from vkverdict.testing.swapchain.screen import Screen, record_difference
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, expect, require

_STRIP = 1 << 15
"""In pixels. The queue's buffer holds this many in any format."""
_STEP = 2
_PIXELS_PER_READ = 1 << 18
_EXCERPT = 96, 64
# A channel has one of four values, so a lookup table can round the pixels and no arithmetic is needed.
_LEVELS = bytes(value & 0xC0 | 0x20 for value in range(256))


class LargePicture:
    def __init__(self, size: Size) -> None:
        self.size = width, height = int(size[0]), int(size[1])
        self._band = max(
            rows for rows in range(1, height + 1) if rows * width + _STEP * height // rows <= _STRIP
        )
        length = self._band * width + _STEP * (height // self._band)
        self.strip = Picture((length, 1), secrets.token_bytes(3 * length).translate(_LEVELS))
        self._channels = [self.strip.rgb[channel::3] for channel in range(3)]

    def bands(self, top: int = 0, bottom: int | None = None) -> Iterator[tuple[int, int, int]]:
        """For each band: its first row, its number of rows, and its start in the strip."""
        bottom = self.size[1] if bottom is None else bottom
        while top < bottom:
            number, skipped = divmod(top, self._band)
            rows = min(self._band - skipped, bottom - top)
            yield top, rows, number * _STEP + skipped * self.size[0]
            top += rows

    def channel(self, channel: int, top: int, rows: int) -> bytes:
        values, width = self._channels[channel], self.size[0]
        return b"".join(values[at : at + count * width] for _, count, at in self.bands(top, top + rows))


@dataclass(frozen=True)
class _Rows:
    """Consecutive whole rows, stored channel by channel."""

    top: int
    width: int
    wanted: list[bytes]
    found: list[bytes]
    tolerance: int

    def wrong(self) -> list[int]:
        rounding = bytes(level if abs(n - level) <= self.tolerance else 0 for n, level in enumerate(_LEVELS))
        pairs = [pair for pair in zip(self.wanted, self.found, strict=True) if pair[0] != pair[1]]
        pairs = [(wanted, found.translate(rounding)) for wanted, found in pairs]
        starts = range(0, len(self.wanted[0]), self.width) if pairs else ()
        rows = (slice(at, at + self.width) for at in starts)
        return [self.top + n for n, row in enumerate(rows) if any(one[row] != two[row] for one, two in pairs)]

    def excerpts(self, row: int) -> tuple[int, Picture, Picture]:
        """The column of that row's first wrong pixel, and the expected and observed pictures from there."""
        whole = (self._cut(one, 0, row, (self.width, 1)) for one in (self.wanted, self.found))
        left = wrong_pixels(next(whole), next(whole), self.tolerance)[0]
        rows = len(self.wanted[0]) // self.width - (row - self.top)
        size = min(_EXCERPT[0], self.width - left), min(_EXCERPT[1], rows)
        return left, self._cut(self.wanted, left, row, size), self._cut(self.found, left, row, size)

    def _cut(self, channels: list[bytes], left: int, top: int, size: Size) -> Picture:
        starts = [(top - self.top + y) * self.width + left for y in range(size[1])]
        return Picture.of_channels(
            size, [b"".join(one[at : at + size[0]] for at in starts) for one in channels]
        )


def expect_swapchain_of_size(wsi: Wsi, size: Size) -> Swapchain:
    """Resizes the window to that size, or to the largest that can be read. The swapchain fills it."""
    assert wsi.surface.window
    asked, size = size, wsi.surface.window.make_room(size)
    if size != asked:
        wsi.context.note = "the screen is too small for some of the pictures, so smaller ones were judged"
    plain = wsi.create_info()
    limits = wsi.support.image_limits(plain.imageFormat, plain.imageUsage)
    fits = limits and size[0] <= limits.maxExtent.width and size[1] <= limits.maxExtent.height
    require(fits, f"the device has no images of {size[0]} x {size[1]}")
    wsi.resize(size)
    require(wsi.support.clamp_size(size) == size, f"the surface takes no images of {size[0]} x {size[1]}")
    call, swapchain = wsi.create(wsi.create_info())
    require(call.result != vk.VK_ERROR_OUT_OF_DEVICE_MEMORY, "the device has no memory for such images")
    wsi.expect_success(call, vk.VK_SUCCESS)
    return swapchain or blocked("a null handle", kind="null-swapchain")


def draw_large(swapchain: Swapchain, index: int) -> LargePicture:
    """Call it after a plain picture was shown, which proves that copies work."""
    picture, texels, image = LargePicture(swapchain.size), swapchain.texels, swapchain.images[index]
    regions = [
        region((picture.size[0], rows), top, start * texels.pixel_size)
        for top, rows, start in picture.bands()
    ]
    data, buffer = texels.encode(picture.strip), swapchain.queue.buffer
    swapchain.run(lambda recorder: image.write_regions(recorder, buffer, data, regions))
    return picture


def expect_large_shown(screen: Screen, swapchain: Swapchain, picture: LargePicture) -> None:
    """A failure keeps only an excerpt of the pictures."""
    if screen.is_changed:
        return None
    (width, height), step = picture.size, max(_PIXELS_PER_READ // picture.size[0], 1)

    def read_rows(top: int) -> _Rows:
        shot, tolerance = screen.capture(swapchain, (width, rows := min(step, height - top)), top)
        texels = Texels(shot.pixel_size, shot.masks)
        wanted = [picture.channel(channel, top, rows) for channel in range(3)]
        return _Rows(top, width, wanted, texels.channels(shot.pixels), tolerance)

    # Start at the bottom, since the last rows arrive last.
    tops, wanted = range(0, height, step), f"the {width} x {height} picture that was drawn"
    if any(not any(read_rows(top).wrong() for top in reversed(tops)) for _ in screen.polls()):
        return expect(True, wanted, "that picture")
    wrong, first = list[int](), None
    for rows in map(read_rows, tops):
        wrong += rows.wrong()
        first = first or (rows if wrong else None)
    note, found = "", "that picture"
    if first:
        # It is enough that one wrong row was undisturbed.
        note = screen.require_undisturbed((width, 1), wrong[0])
        left, expected, observed = first.excerpts(wrong[0])
        record_difference(expected, observed, wrong_pixels(expected, observed, first.tolerance))
        found = f"{len(wrong)} of {height} rows differ, the first at ({left}, {wrong[0]})"
        found = "; there ".join(filter(None, [found, diagnose(expected, observed, first.tolerance)]))
    return expect(not wrong, wanted, found, note=note)
