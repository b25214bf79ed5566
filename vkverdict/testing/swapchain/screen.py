"""Judges pixels: those that a window or a display shows, and those that an image holds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

from vkverdict.api import vk
from vkverdict.system.screens import Screenshot
from vkverdict.testing.display.monitors import require_monitor
from vkverdict.testing.swapchain.pictures import Picture, Size, difference, likeness, matches, wrong_pixels
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, expect, machine_lacks, record_pictures, rerun_if
from vkverdict.window_systems.x11 import busy_server

_LONGEST_PAUSE, _HOLD_UP = 0.05, 0.02
_WHEN_OVERDUE = 100


def is_readable(wsi: Wsi) -> bool:
    source = wsi.surface.window or wsi.monitor
    return bool(source and source.is_readable)


class Screen:
    """A case's window, as its server has it; or the corner of its display that is drawn on."""

    def __init__(self, wsi: Wsi) -> None:
        if wsi.surface.platform == "display":
            require_monitor(wsi.monitor)
        elif not is_readable(wsi):
            advice = "; the private Weston has one, with Xvfb" * (wsi.surface.platform == "wayland")
            machine_lacks(f"a way to read pixels back from a {wsi.surface.platform} surface{advice}")
        self._wsi, self._window = wsi, wsi.surface.window
        self._on_wayland = wsi.surface.platform == "wayland"
        # There a wrong picture is tried three times, within one time limit.
        self._patience = wsi.patience / (2 if wsi.surface.platform == "win32" else 1)

    def expect_shown(self, swapchain: Swapchain, expected: Picture, note: str = "") -> None:
        observed, tolerance = self._await(swapchain, expected)
        if not matches(expected, observed, tolerance):
            note = "; ".join(filter(None, [note, self.require_fair_look()]))
        expect_picture(expected, observed, tolerance, note)

    def require_working(self) -> None:
        """Skips unless a plain picture arrives, so that a case blames only what it has varied."""
        wsi = self._wsi
        # The answer is kept, so running the case again would not make up for a repaint.
        controls = (Screen(wsi.for_a_control()) for _ in range(3 if wsi.surface.platform == "win32" else 1))
        if not wsi.device.scope.keep(
            ("shows", wsi.surface.platform), lambda: any(map(Screen._works, controls))
        ):
            blocked("a plain picture does not reach the window", kind="no-picture")

    def comes_to_show(self, swapchain: Swapchain, picture: Picture) -> bool:
        """For a control, which judges nothing."""
        arrived = matches(picture, *self._await(swapchain, picture))
        if not arrived:
            self.require_fair_look()
        return arrived

    def insist(self, swapchain: Swapchain, picture: Picture, alpha: int = 255) -> None:
        """Presents it until it shows. Once each image has been round twice in FIFO it is overdue, unless a
        plain window is as slow, and the watch that follows is brief."""
        is_fifo = swapchain.info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
        if not self._shows_within_rounds(swapchain, picture, alpha, 2) and is_fifo:
            control = (wsi := self._wsi.for_a_control()).swapchain()
            if Screen(wsi)._shows_within_rounds(control, control.pattern(), 255, 1):
                self._patience = wsi.patience / _WHEN_OVERDUE

    def await_change(self, swapchain: Swapchain, present: Callable[[], bool]) -> None:
        """For a frame whose looks are undefined. `present` says whether it was accepted."""
        before = self._look(swapchain)
        if present():
            any(self._look(swapchain) != before for _ in self.moments())

    def held_up(self) -> AbstractContextManager[None]:
        """Frames that are presented meanwhile pile up, so that a race between them shows every time."""
        if not self._window or self._window.desktop.system != "X11":
            return nullcontext()
        return busy_server(self._window.desktop.display, _HOLD_UP)

    def which(self, swapchain: Swapchain, pictures: Sequence[Picture]) -> int | None:
        """The number of the picture that the window shows at this moment, if it is one of those."""
        observed, tolerance = self._look(swapchain)
        return next((n for n, one in enumerate(pictures) if matches(one, observed, tolerance)), None)

    def moments(self) -> Iterator[None]:
        """At which to look."""
        return polls(self._patience, _LONGEST_PAUSE)

    def shot(self, swapchain: Swapchain, size: Size | None = None, top: int = 0) -> tuple[Screenshot, int]:
        """By default of the whole window. The number is by how much a channel may be off."""
        if self._window:
            # A Wayland window takes the size of its images.
            size = size or (swapchain.canvas if self._on_wayland else None)
            shot = self._window.read(size, top) or machine_lacks("a server that gives the window's pixels")
        else:
            shot = require_monitor(self._wsi.monitor).read(swapchain.canvas)
        # One more step for a driver that goes through linear values, or through another depth.
        return shot, Texels(shot.pixel_size, shot.masks).tolerance + swapchain.texels.tolerance + 1

    def require_fair_look(self, size: Size | None = None, top: int = 0) -> str:
        """Skips if the machine may have spoilt a picture. Gives a note for the failure that follows."""
        if not self._window:
            require_monitor(self._wsi.monitor).require_witness()
        elif not self._window.is_undisturbed(size, top):
            machine_lacks("a window that nothing covers or resizes")
        # Nothing keeps a Win32 window's pixels through a repaint, so a wrong picture has to repeat.
        rerun_if(lambda: self._wsi.surface.platform == "win32", "the window may have been repainted")
        return f"the window was watched for {self._patience:.2g} s"

    def _shows_within_rounds(self, swapchain: Swapchain, picture: Picture, alpha: int, rounds: int) -> bool:
        for _ in range(rounds * len(swapchain.images) + 1):
            swapchain.draw(index := swapchain.take(), picture, alpha=alpha)
            self._wsi.expect_success(swapchain.present(index))
            if self.which(swapchain, [picture]) is not None:
                return True
        return False

    def _works(self) -> bool:
        swapchain = self._wsi.swapchain()
        picture = swapchain.pattern()
        swapchain.show(swapchain.ready_image(picture))
        try:
            return self.comes_to_show(swapchain, picture)
        finally:
            self._wsi.finish_with(swapchain)

    def _await(self, swapchain: Swapchain, expected: Picture) -> tuple[Picture, int]:
        if self._window and not self._on_wayland and expected.size != self._window.size:
            blocked(
                f"the surface takes no images of its window's size, {self._window.size}",
                kind="extents-exclude-window",
            )
        for _ in self.moments():
            observed, tolerance = self._look(swapchain)
            if matches(expected, observed, tolerance):
                break
        return observed, tolerance

    def _look(self, swapchain: Swapchain) -> tuple[Picture, int]:
        shot, tolerance = self.shot(swapchain)
        return Texels(shot.pixel_size, shot.masks).decode(shot.pixels, shot.size), tolerance


def expect_contents(
    swapchain: Swapchain, index: int, expected: Picture, note: str, judge: Callable[..., None] = expect
) -> None:
    expect_picture(expected, swapchain.contents(index), swapchain.texels.tolerance, note, judge)


def require_contents(swapchain: Swapchain, index: int, expected: Picture) -> None:
    if wrong_pixels(expected, swapchain.contents(index), swapchain.texels.tolerance):
        blocked("an image does not keep what is copied to it", kind="image-loses-contents")


def expect_contents_survive(swapchain: Swapchain, give_back: Callable[[int], object], how: str) -> None:
    """Draws on each image and gives it back, until one comes round again."""
    drawn: dict[int, int] = {}
    while (index := swapchain.take()) not in drawn:
        drawn[index] = len(drawn)
        swapchain.draw(index, swapchain.pattern(drawn[index]))
        require_contents(swapchain, index, swapchain.pattern(drawn[index]))
        give_back(index)
    expect_contents(
        swapchain, index, swapchain.pattern(drawn[index]), f"image {index}, {how} and acquired again"
    )


def expect_picture(
    expected: Picture, observed: Picture, tolerance: int, note: str, judge: Callable[..., None] = expect
) -> None:
    """The words name no colour of a pattern, since those differ from run to run."""
    wrong, (width, height) = wrong_pixels(expected, observed, tolerance), expected.size
    wanted, found = (
        f"the {width} x {height} picture that was drawn, each channel within {tolerance}",
        "that picture",
    )
    if wrong:
        record_difference(expected, observed, wrong)
        y, x = divmod(wrong[0], width)
        counted = f"{len(wrong)} of {width * height} pixels differ, the first at ({x}, {y})"
        found = likeness(expected, observed, tolerance) or counted
    judge(not wrong, wanted, found, note=note)


def record_difference(expected: Picture, observed: Picture, wrong: list[int]) -> None:
    pictures = {"expected": expected, "observed": observed, "difference": difference(expected, wrong)}
    record_pictures({label: picture.png() for label, picture in pictures.items()})
