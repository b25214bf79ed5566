"""Judges pixels: those that a window or a display shows, and those that an image holds."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext

from vkverdict.testing.display.monitors import require_monitor
from vkverdict.testing.swapchain.pictures import Picture, difference, likeness, matches, wrong_pixels
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.texels import Texels
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, expect, machine_lacks, record_pictures
from vkverdict.window_systems.x11 import busy_server

_LONGEST_PAUSE, _SLOWING, _HOLD_UP = 0.05, 1.4, 0.02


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

    def expect_shown(self, swapchain: Swapchain, expected: Picture, note: str = "") -> None:
        observed, tolerance = self._await(swapchain, expected)
        if not matches(expected, observed, tolerance):
            self._require_undisturbed()
            note = "; ".join(filter(None, [note, f"the window was watched for {self._wsi.patience:.2g} s"]))
        expect_picture(expected, observed, tolerance, note)

    def require_working(self) -> None:
        """Skips unless a plain picture arrives, so that a case blames only what it has varied."""
        wsi = self._wsi
        if not wsi.device.scope.keep(
            ("shows", wsi.surface.platform), lambda: Screen(wsi.for_a_control())._works()
        ):
            blocked("a plain picture does not reach the window", "vkQueuePresentKHR.picture-reaches-window")

    def comes_to_show(self, swapchain: Swapchain, picture: Picture) -> bool:
        """For a control, which judges nothing."""
        arrived = matches(picture, *self._await(swapchain, picture))
        if not arrived:
            self._require_undisturbed()
        return arrived

    def await_change(self, swapchain: Swapchain, present: Callable[[], bool]) -> None:
        """For a frame whose looks are undefined. `present` says whether it was accepted."""
        before = self._look(swapchain)
        if present():
            any(look != before for look in self._watch(swapchain))

    def held_up(self) -> AbstractContextManager[None]:
        """Frames that are presented meanwhile pile up, so that a race between them shows every time."""
        if not self._window or self._on_wayland:
            return nullcontext()
        return busy_server(self._window.desktop.display, _HOLD_UP)

    def which(self, swapchain: Swapchain, pictures: Sequence[Picture]) -> int | None:
        """The number of the picture that the window shows at this moment, if it is one of those."""
        observed, tolerance = self._look(swapchain)
        return next((n for n, one in enumerate(pictures) if matches(one, observed, tolerance)), None)

    def _works(self) -> bool:
        swapchain = self._wsi.swapchain()
        picture = swapchain.pattern()
        swapchain.show(swapchain.ready_image(picture))
        try:
            return self.comes_to_show(swapchain, picture)
        finally:
            self._wsi.finish_with(swapchain)

    def _require_undisturbed(self) -> None:
        if not self._window:
            require_monitor(self._wsi.monitor).require_witness()
        elif not self._window.is_undisturbed():
            machine_lacks("a window that nothing covers or resizes")

    def _await(self, swapchain: Swapchain, expected: Picture) -> tuple[Picture, int]:
        if self._window and not self._on_wayland and expected.size != self._window.size:
            blocked(
                f"the surface takes no images of its window's size, {self._window.size}",
                "vkGetPhysicalDeviceSurfaceCapabilitiesKHR.extents-*",
            )
        for observed, tolerance in self._watch(swapchain):
            if matches(expected, observed, tolerance):
                break
        return observed, tolerance

    def _watch(self, swapchain: Swapchain) -> Iterator[tuple[Picture, int]]:
        """Looks again and again, and once more after patience has run out."""
        deadline, pause = time.monotonic() + self._wsi.patience, 0.0005
        while time.monotonic() < deadline:
            yield self._look(swapchain)
            time.sleep(pause)
            pause = min(_SLOWING * pause, _LONGEST_PAUSE)
        yield self._look(swapchain)

    def _look(self, swapchain: Swapchain) -> tuple[Picture, int]:
        if self._window:
            # A Wayland window takes the size of its images.
            size = swapchain.canvas if self._on_wayland else None
            shot = self._window.read(size) or machine_lacks("an X server that gives the window's pixels")
        else:
            shot = require_monitor(self._wsi.monitor).read(swapchain.canvas)
        texels = Texels(shot.pixel_size, shot.masks)
        # One more step for a driver that goes through linear values, or through another depth.
        return texels.decode(shot.pixels, shot.size), texels.tolerance + swapchain.texels.tolerance + 1


def expect_contents(
    swapchain: Swapchain, index: int, expected: Picture, note: str, judge: Callable[..., None] = expect
) -> None:
    expect_picture(expected, swapchain.contents(index), swapchain.texels.tolerance, note, judge)


def require_contents(swapchain: Swapchain, index: int, expected: Picture) -> None:
    if wrong_pixels(expected, swapchain.contents(index), swapchain.texels.tolerance):
        blocked(
            "an image does not keep what is copied to it", "vkCreateSwapchainKHR.images-keep-what-is-copied"
        )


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
        pictures = {"expected": expected, "observed": observed, "difference": difference(expected, wrong)}
        record_pictures({label: picture.png() for label, picture in pictures.items()})
        y, x = divmod(wrong[0], width)
        counted = f"{len(wrong)} of {width * height} pixels differ, the first at ({x}, {y})"
        found = likeness(expected, observed, tolerance) or counted
    judge(not wrong, wanted, found, note=note)
