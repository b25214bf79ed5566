"""Checks pixels: those that a window or a display shows, and those that an image holds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

from vkverdict.api import vk
from vkverdict.system.screens import Screenshot
from vkverdict.testing.display.monitors import require_monitor
from vkverdict.testing.swapchain.pictures import Picture, Size, diagnose, difference, matches, wrong_pixels
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import Claim, blocked, expect, machine_lacks, record_pictures, require, rerun_if
from vkverdict.window_systems.x11 import busy_server

_LONGEST_PAUSE, _STALL_SECONDS = 0.05, 0.02
_SHORTER_WHEN_LATE = 100
_CHANGED = "the layer changes the picture"
_HOW_TO_READ = {
    "wayland": "; the private Weston has one, with Xvfb, or for a GPU with Xwayland",
    "win32": "; run in an unlocked session, and not as a service",
}


def is_readable(wsi: Wsi) -> bool:
    source = wsi.surface.window or wsi.monitor
    return bool(source and source.is_readable) and not wsi.context.session.settings.changes_picture


def results_only_note(wsi: Wsi) -> str:
    """For a case that goes on though `is_readable` is false."""
    if wsi.context.session.settings.changes_picture:
        return f"results only: {_CHANGED}"
    if wsi.surface.platform == "win32":
        return "results only: a service or a locked session gives no pixels back"
    return f"results only: a {wsi.surface.platform} surface gives no pixels back"


class Screen:
    """A case's window as the server stores it, or the corner of its display that is drawn on."""

    def __init__(self, wsi: Wsi) -> None:
        self.is_changed = wsi.context.session.settings.changes_picture
        """By a layer. The case still makes its calls, but only their results are judged."""
        if self.is_changed:
            wsi.context.note = results_only_note(wsi)
        elif wsi.surface.platform == "display":
            require_monitor(wsi.monitor)
        elif not is_readable(wsi):
            advice = _HOW_TO_READ.get(wsi.surface.platform, "")
            machine_lacks(f"a way to read pixels back from a {wsi.surface.platform} surface{advice}")
        self._wsi, self._window = wsi, wsi.surface.window
        self._on_wayland = wsi.surface.platform == "wayland"
        # On Win32 a wrong picture is tried three times, and all tries must fit in the case's time limit.
        self._wait_timeout = wsi.wait_timeout / (2 if wsi.surface.platform == "win32" else 1)

    def expect_shown(self, swapchain: Swapchain, expected: Picture, note: str = "") -> None:
        if self.is_changed:
            return
        observed, tolerance = self._wait_for_picture(swapchain, expected)
        if not matches(expected, observed, tolerance):
            note = "; ".join(filter(None, [note, self.require_undisturbed()]))
        expect_picture(expected, observed, tolerance, note, in_window=bool(self._window))

    def require_working(self) -> None:
        """Skips unless a plain picture arrives, so that a case blames only what it has varied."""
        wsi = self._wsi
        # The result is cached, so a repaint on Win32 must be retried here and not by a rerun.
        prechecks = (Screen(wsi.for_precheck()) for _ in range(3 if wsi.surface.platform == "win32" else 1))
        key = "shows", wsi.surface.platform
        if not (self.is_changed or wsi.device.scope.keep(key, lambda: any(map(Screen._works, prechecks)))):
            blocked("a plain picture does not reach the window", kind="no-picture")

    def eventually_shows(self, swapchain: Swapchain, picture: Picture) -> bool:
        """For set-up: it gives no verdict."""
        arrived = matches(picture, *self._wait_for_picture(swapchain, picture))
        if not arrived:
            self.require_undisturbed()
        return arrived

    def expect_repeated_presents(self, swapchain: Swapchain, picture: Picture, alpha: int = 255) -> None:
        """Presents the picture until it is shown. In FIFO it is late after two frames for each image.
        Later waits are then short, unless a plain window is just as slow."""
        is_fifo = swapchain.info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
        if not self._expect_presents(swapchain, picture, alpha, 2) and is_fifo:
            precheck = (wsi := self._wsi.for_precheck()).swapchain()
            if Screen(wsi)._expect_presents(precheck, precheck.pattern(), 255, 1):
                self._wait_timeout = wsi.wait_timeout / _SHORTER_WHEN_LATE

    def wait_for_change(self, swapchain: Swapchain, present: Callable[[], bool]) -> None:
        """For a frame whose contents are undefined. `present` returns whether the driver accepted it."""
        before = None if self.is_changed else self._read_picture(swapchain)
        if present() and not self.is_changed:
            any(self._read_picture(swapchain) != before for _ in self.polls())

    def stalled_server(self) -> AbstractContextManager[None]:
        """Frames presented in this block queue up, so that a race between them happens every time."""
        if not self._window or self._window.desktop.system != "X11":
            return nullcontext()
        return busy_server(self._window.desktop.display, _STALL_SECONDS)

    def find_shown(self, swapchain: Swapchain, pictures: Sequence[Picture]) -> int | None:
        """The index of the picture that the window shows now, or None."""
        observed, tolerance = self._read_picture(swapchain)
        return next((n for n, one in enumerate(pictures) if matches(one, observed, tolerance)), None)

    def polls(self) -> Iterator[None]:
        return polls(self._wait_timeout, _LONGEST_PAUSE)

    def capture(self, swapchain: Swapchain, size: Size | None = None, top: int = 0) -> tuple[Screenshot, int]:
        """By default of the whole window. Also returns the tolerance for each channel."""
        require(not self.is_changed, _CHANGED)
        if self._window:
            # A Wayland window takes the size of its images.
            size = size or (swapchain.draw_size if self._on_wayland else None)
            shot = self._window.read(size, top) or machine_lacks("a server that gives the window's pixels")
        else:
            shot = require_monitor(self._wsi.monitor).read(swapchain.draw_size)
        # Allow one more step for a driver that converts to linear values or to another depth.
        return shot, Texels(shot.pixel_size, shot.masks).tolerance + swapchain.texels.tolerance + 1

    def require_undisturbed(self, size: Size | None = None, top: int = 0) -> str:
        """Skips if another program may have changed the window. Returns a note for the failure."""
        if not self._window:
            require_monitor(self._wsi.monitor).require_reliable_card_state()
        elif not self._window.is_undisturbed(size, top):
            machine_lacks("a window that nothing covers or resizes")
        # A repaint loses a Win32 window's pixels, so a wrong picture counts only if it repeats.
        rerun_if(lambda: self._wsi.surface.platform == "win32", "the window may have been repainted")
        return f"the window was watched for {self._wait_timeout:.2g} s"

    def _expect_presents(self, swapchain: Swapchain, picture: Picture, alpha: int, rounds: int) -> bool:
        for _ in range(rounds * len(swapchain.images) + 1):
            swapchain.draw(index := swapchain.acquire_image(), picture, alpha=alpha)
            self._wsi.expect_success(swapchain.present(index))
            if self.is_changed or self.find_shown(swapchain, [picture]) is not None:
                return True
        return False

    def _works(self) -> bool:
        swapchain = self._wsi.swapchain()
        picture = swapchain.pattern()
        swapchain.present_image(swapchain.acquire_and_draw(picture))
        try:
            return self.eventually_shows(swapchain, picture)
        finally:
            self._wsi.discard(swapchain)

    def _wait_for_picture(self, swapchain: Swapchain, expected: Picture) -> tuple[Picture, int]:
        if self._window and not self._on_wayland and expected.size != self._window.size:
            fault = f"the surface takes no images of its window's size, {self._window.size}"
            blocked(fault, kind="extents-exclude-window")
        for _ in self.polls():
            observed, tolerance = self._read_picture(swapchain)
            if matches(expected, observed, tolerance):
                break
        return observed, tolerance

    def _read_picture(self, swapchain: Swapchain) -> tuple[Picture, int]:
        shot, tolerance = self.capture(swapchain)
        return Texels(shot.pixel_size, shot.masks).decode(shot.pixels, shot.size), tolerance


def expect_contents(
    swapchain: Swapchain, index: int, expected: Picture, note: str, judge: Callable[..., None] = expect
) -> None:
    expect_picture(expected, swapchain.contents(index), swapchain.texels.tolerance, note, judge)


def require_contents(swapchain: Swapchain, index: int, expected: Picture) -> None:
    if wrong_pixels(expected, swapchain.contents(index), swapchain.texels.tolerance):
        blocked("an image does not keep what is copied to it", kind="image-loses-contents")


def expect_contents_survive(swapchain: Swapchain, give_back: Callable[[int], object], how: str) -> None:
    """Draws on each image and passes it to `give_back`, until one image is acquired a second time."""
    drawn: dict[int, Picture] = {}
    while (index := swapchain.acquire_image()) not in drawn:
        drawn[index] = swapchain.pattern(len(drawn))
        swapchain.draw(index, drawn[index])
        require_contents(swapchain, index, drawn[index])
        give_back(index)
    require(not (swapchain.has_presented and swapchain.queue.session.settings.changes_picture), _CHANGED)
    expect_contents(swapchain, index, drawn[index], f"image {index}, {how} and acquired again")


def expect_picture(
    expected: Picture,
    observed: Picture,
    tolerance: int,
    note: str,
    judge: Callable[..., None] = expect,
    in_window: bool = False,
) -> None:
    """The messages name no colour of a pattern, since the colours differ from run to run."""
    wrong, (width, height) = wrong_pixels(expected, observed, tolerance), expected.size
    wanted = f"the {width} x {height} picture that was drawn, each channel within {tolerance}"
    if in_window and expected.judged is None:
        wanted = Claim(wanted, shows_within=tolerance)
    found = "that picture"
    if wrong:
        record_difference(expected, observed, wrong)
        y, x = divmod(wrong[0], width)
        counted = f"{len(wrong)} of {width * height} pixels differ, the first at ({x}, {y})"
        found = diagnose(expected, observed, tolerance) or counted
    judge(not wrong, wanted, found, note=note)


def record_difference(expected: Picture, observed: Picture, wrong: list[int]) -> None:
    pictures = {"expected": expected, "observed": observed, "difference": difference(expected, wrong)}
    record_pictures({label: picture.png() for label, picture in pictures.items()})
