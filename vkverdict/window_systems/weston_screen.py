"""What the private Weston shows. Its output is a window on an Xvfb of its own, and is read from there.

A screenshot by Weston would repaint the output, and so hide damage that a driver failed to report.
"""

import contextlib
import itertools
import os
import time
from collections.abc import Iterator
from pathlib import Path

from vkverdict import system
from vkverdict.system.screens import Screenshot
from vkverdict.window_systems.private_servers import SCREEN_SIZE, WESTON_SCREEN
from vkverdict.window_systems.wayland import Client
from vkverdict.window_systems.x11 import PROBE_COLOURS, X11Window, is_solid_colour

Pair = tuple[int, int]
_CELL, _COLUMNS = 320, 4
_LARGEST_OUTPUT = 8192
_ROUND_TRIPS, _PAUSE = 500, 0.004


class WestonScreen:
    def __init__(self, display: int, output: X11Window) -> None:
        self._client, self._output = Client(display), output
        self._cover = self._client.buffer((_LARGEST_OUTPUT, _LARGEST_OUTPUT))
        self._dot = self._client.buffer((1, 1))
        self._display, self._size = display, SCREEN_SIZE

    @classmethod
    def of(cls, display: int) -> "WestonScreen | None":
        """None on any other compositor."""
        output = (name := os.environ.get(WESTON_SCREEN)) and X11Window.only_window_on(name)
        return cls(display, output) if output else None

    @contextlib.contextmanager
    def reserve_cell(self) -> Iterator[Pair]:
        """Reserves a screen cell that no window of any process uses, and yields its corner."""
        for number in itertools.count():
            (folder := Path(os.environ["XDG_RUNTIME_DIR"], f"cell-{number}")).mkdir(exist_ok=True)
            with contextlib.suppress(BlockingIOError):
                lock = system.lock_folder(folder)
                break
        try:
            yield number % _COLUMNS * _CELL, number // _COLUMNS * _CELL
        finally:
            self._resize(SCREEN_SIZE)
            if lock is not None:
                os.close(lock)

    def place(self, surface: int, corner: Pair) -> None:
        """Maps a new window at `corner`, one pixel in size. The window keeps that corner as it grows.

        Weston puts a new window anywhere that it fits, so one that covers the output starts at the origin.
        """
        self._client.commit(surface, self._cover)
        self._client.commit(surface, self._dot, corner)
        self._client.round_trip()

    def read(self, corner: Pair, size: Pair) -> Screenshot | None:
        """A driver may leave its requests for the application's event loop to send."""
        self._client.flush()
        return self._output.read(size, corner)

    def grow_to_fit(self, corner: Pair, size: Pair) -> None:
        """Enlarges the output, if needed, until the window's cell is released. Weston repaints it soon."""
        right, bottom = corner[0] + size[0], corner[1] + size[1]
        if right > self._size[0] or bottom > self._size[1]:
            self._resize((max(right, SCREEN_SIZE[0]), max(bottom, SCREEN_SIZE[1])))

    def _resize(self, size: Pair) -> None:
        if self._size != size:
            self._output.resize(size)
            self._size = size

    def shows(self, surface: int, corner: Pair, size: Pair) -> bool:
        """Draws on a window that no driver has used, and checks that every pixel reads back correctly."""
        return all(self._shows_colour(surface, corner, size, colour) for colour in PROBE_COLOURS)

    def _shows_colour(self, surface: int, corner: Pair, size: Pair, colour: int) -> bool:
        with Client(self._display) as client:
            buffer, shown = client.buffer(size, colour), client.frame(surface)
            client.commit(surface, buffer)
            for _ in range(_ROUND_TRIPS):
                if not client.round_trip():
                    break
                # With OpenGL, Weston reports a frame before the X server has shown it.
                if shown and is_solid_colour(self.read(corner, size), colour):
                    return True
                time.sleep(_PAUSE)
            return is_solid_colour(self.read(corner, size), colour)
