"""Frames that carry their number as a colour, so that one pixel tells which frame a window shows."""

from vkverdict.testing.swapchain.pictures import Picture, solid
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.verbs import expect

NUMBERS = 512
"""Three bits in each channel, which any screen keeps."""
_CORNER, _STEP = (1, 1), 32


def numbered(number: int) -> Picture:
    """The top left pixel of that frame. Neither black nor white is a number."""
    return solid(_CORNER, bytes(_STEP * (number >> shift & 7) + _STEP // 2 for shift in (0, 3, 6)))


class FrameWatcher:
    """Start it when the window shows no numbered frame, and number the frames from 0."""

    def __init__(self, screen: Screen, swapchain: Swapchain) -> None:
        self._screen, self._swapchain = screen, swapchain
        self.newest = -1
        """The highest number that the window has shown."""

    def expect_no_older_frame(self, note: str) -> None:
        if (number := self._shown()) is None:
            return
        if number < self.newest:
            self._screen.require_undisturbed()
        expect(number >= self.newest, f"frame {self.newest} or a later one", f"frame {number}", note=note)
        self.newest = number

    def _shown(self) -> int | None:
        shot, tolerance = self._screen.capture(self._swapchain, _CORNER)
        colour = Texels(shot.pixel_size, shot.masks).decode(shot.pixels[: shot.pixel_size], _CORNER).rgb
        if any(abs(value % _STEP - _STEP // 2) > min(tolerance, _STEP // 2 - 1) for value in colour):
            return None
        return sum(value // _STEP << 3 * channel for channel, value in enumerate(colour))
