"""Frames that carry their number as a colour, so that one pixel tells which frame a window shows."""

from vkverdict.testing.swapchain.pictures import Picture, solid
from vkverdict.testing.swapchain.render_loop import OUT_OF_DATE
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.verbs import blocked_by, expect

_NUMBERS = 512
"""Three bits in each channel, which any screen keeps. Later frames repeat the colours."""
_CORNER, _STEP = (1, 1), 32


def _numbered(number: int) -> Picture:
    """The top left pixel of that frame. Neither black nor white is a number."""
    return solid(_CORNER, bytes(_STEP * (number >> shift & 7) + _STEP // 2 for shift in (0, 3, 6)))


class FrameWatcher:
    """Start it when the window shows no numbered frame."""

    def __init__(self, screen: Screen, swapchain: Swapchain) -> None:
        self._screen, self._swapchain, self._presented = screen, swapchain, 0
        self._newest = 0
        """The latest frame that the window has shown."""

    def expect_burst_in_order(self, count: int) -> bool:
        """Draws that many frames, then presents them. False once the swapchain is out of date."""
        swapchain, indices = self._swapchain, list[int]()
        for number in range(self._presented, self._presented + count):
            if (acquired := swapchain.acquire()).call.result == OUT_OF_DATE:
                return False
            indices.append(swapchain.index_of(acquired))
            swapchain.draw(indices[-1], _numbered(number))
        for index in indices:
            self._expect_no_older_frame("before")
            if (call := swapchain.present(index)).result == OUT_OF_DATE:
                return False
            if call.failed:
                blocked_by(call, kind="present-failed")
            self._expect_no_older_frame("after")
            self._presented += 1
        return True

    def _expect_no_older_frame(self, when: str) -> None:
        # Before the first frame, the window may hold any colour.
        if (shown := self._shown()) is None or shown > self._presented:
            return
        number = self._presented - (self._presented - shown) % _NUMBERS
        if number < self._newest:
            self._screen.require_undisturbed()
        note = f"{when} the present of frame {self._presented}, in {self._swapchain.info.presentMode!r}"
        expect(number >= self._newest, f"frame {self._newest} or a later one", f"frame {number}", note=note)
        self._newest = number

    def _shown(self) -> int | None:
        shot, tolerance = self._screen.capture(self._swapchain, _CORNER)
        colour = Texels(shot.pixel_size, shot.masks).decode(shot.pixels[: shot.pixel_size], _CORNER).rgb
        if any(abs(value % _STEP - _STEP // 2) > min(tolerance, _STEP // 2 - 1) for value in colour):
            return None
        return sum(value // _STEP << 3 * channel for channel, value in enumerate(colour))
