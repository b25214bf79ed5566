"""Win32 windows. They belong to a thread that does nothing but handle their messages.

A driver may send a window a message within a call, and then waits until it has been handled.
"""

import contextlib
import ctypes
import itertools
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from ctypes import byref, c_int32, c_void_p
from functools import cache
from typing import Any, TypeVar

from vkverdict.api.journal import Journal
from vkverdict.api.values import Native
from vkverdict.system.screens import Screenshot
from vkverdict.window_systems.glfw import SMALL_WINDOWS, Desktop, Window, position_of

T = TypeVar("T")
Size = tuple[int, int]
_TOPMOST, _KEEP_SIZE, _KEEP_PLACE, _NO_FOCUS, _SHOW = c_void_p(-1), 0x1, 0x2, 0x10, 0x40
_HIDE, _RESTORE_WITHOUT_FOCUS, _MINIMIZE_WITHOUT_FOCUS = 0, 4, 7
_COPY, _INSTANCE, _NEAREST_MONITOR, _TOOL_WINDOW, _EXTENDED_STYLE = 0x00CC0020, -6, 2, 0x80, -20
_WORK_AREA = 0x30
_MASKS = 0xFF0000, 0xFF00, 0xFF
_PROBE_COLOUR, _PROBE_TRIES, _PROBE_STEP = bytes([0xA5, 0xC3, 0xE1]), 50, 32
_PROBE_SIZE = 16, 16


class Win32Desktop(Desktop):
    def __init__(self, journal: Journal) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self.is_readable: bool | None = None
        """False in a service and in a locked session. It is known once a case has had a visible window."""
        super().__init__("Win32", journal)

    def connection_error(self) -> str:
        return ""

    def window(self, size: Size = (96, 64), visible: bool = False) -> Window:
        # Now, because later the test window could cover a picture.
        if visible and self.is_readable is None:
            self.is_readable = self.shows_test_window(position_of(0), _PROBE_SIZE)
        return Win32Window(self, size, visible)

    def shows_test_window(self, corner: Size, size: Size) -> bool:
        """Whether a window there can be drawn with GDI and read back."""
        with contextlib.closing(Win32Window(self, size)) as probe:
            probe.show(corner)
            return any(probe.shows_own_drawing() for _ in range(_PROBE_TRIES))

    def run_in_window_thread(self, function: Callable[[], T]) -> T:
        done: Future[T] = Future()
        self._jobs.put(lambda: _set_future(done, function))
        self.glfw.glfwPostEmptyEvent()
        return done.result()

    def _connect(self) -> None:
        started: Future[bool] = Future()
        threading.Thread(target=self._handle_messages, args=[started], daemon=True).start()
        if not started.result():
            raise self.error("cannot connect to the desktop")
        self.display = Native(0, "win32 desktop")

    def _handle_messages(self, started: Future[bool]) -> None:
        started.set_result(is_up := bool(self.glfw.glfwInit()))
        while is_up:
            self.glfw.glfwWaitEventsTimeout(ctypes.c_double(0.02))
            while not self._jobs.empty():
                self._jobs.get()()


class Win32Window(Window):
    desktop: Win32Desktop

    @property
    def is_readable(self) -> bool:
        return bool(self.desktop.is_readable)

    @property
    def instance(self) -> Native:
        return Native(_user32().GetWindowLongPtrW(self._handle, _INSTANCE), "win32 instance")

    @property
    def monitor(self) -> Native:
        return Native(_user32().MonitorFromWindow(self._handle, _NEAREST_MONITOR), "win32 monitor")

    def show(self, corner: Size | None = None) -> None:
        """Shows the window above all others, without giving it the focus."""
        self._corner = corner or position_of(self.number)
        with self.desktop.event("show window", window=self.number):
            if is_minimized(self.native):
                _user32().ShowWindow(self._handle, _RESTORE_WITHOUT_FOCUS)
            _user32().SetWindowPos(
                self._handle, _TOPMOST, *self._corner, 0, 0, _KEEP_SIZE | _NO_FOCUS | _SHOW
            )

    def hide(self) -> None:
        with self.desktop.event("hide window", window=self.number):
            _user32().ShowWindow(self._handle, _HIDE)

    def minimize(self) -> None:
        with self.desktop.event("minimize window", window=self.number):
            _user32().ShowWindow(self._handle, _MINIMIZE_WITHOUT_FOCUS)

    def make_room(self, size: Size) -> Size:
        """Moves the window next to the small windows of other runs. A driver may treat a window that fills
        a monitor as full-screen, and then the screen cannot be read."""
        _user32().SystemParametersInfoW(_WORK_AREA, 0, edges := (c_int32 * 4)(), 0)
        left, top, right, bottom = edges
        left += min(SMALL_WINDOWS, (right - left) // 2)
        self.show((left, top))
        return min(size[0], right - left), min(size[1], bottom - top)

    def resize(self, size: Size) -> None:
        with self.desktop.event("resize window", window=self.number, size=list(size)):
            _user32().SetWindowPos(self._handle, _TOPMOST, 0, 0, *size, _KEEP_PLACE | _NO_FOCUS)
            self.size = self.measure()

    def measure(self) -> Size:
        _user32().GetClientRect(self._handle, edges := (c_int32 * 4)())
        return edges[2], edges[3]

    def read(self, size: Size | None = None, top: int = 0) -> Screenshot | None:
        """Reads from the screen, since a flipped image never enters the window's own surface."""
        with self.desktop.event("read window", window=self.number):
            return _read_screen((self._corner[0], self._corner[1] + top), size or self.size)

    def is_undisturbed(self, size: Size | None = None, top: int = 0) -> bool:
        """Whether that part is in front, and a test window there can be drawn with GDI and read back."""
        corner, size = (self._corner[0], self._corner[1] + top), size or self.size
        points = itertools.product(*map(_spread_over, corner, size))
        at = (_user32().WindowFromPoint(ctypes.c_uint64(y << 32 | x)) for x, y in points)
        if self.measure() != self.size or any(window != self.native for window in at):
            return False
        return self.desktop.shows_test_window(corner, size)

    @property
    def _handle(self) -> c_void_p:
        return c_void_p(self.native)

    def _begin(self, visible: bool, corner: Size | None) -> None:
        # A tool window has no task bar button. Hundreds of those would make the task bar flicker.
        _user32().SetWindowLongW(self._handle, _EXTENDED_STYLE, _TOOL_WINDOW)
        if visible:
            self.show(corner)

    def _open(self) -> int:
        return self.desktop.run_in_window_thread(lambda: Window._open(self))

    def _destroy(self) -> None:
        self.desktop.run_in_window_thread(lambda: self.desktop.glfw.glfwDestroyWindow(self._window))

    def shows_own_drawing(self) -> bool:
        user32, gdi32 = _user32(), _gdi32()
        brush = c_void_p(gdi32.CreateSolidBrush(int.from_bytes(_PROBE_COLOUR, "little")))
        context = c_void_p(user32.GetDC(self._handle))
        user32.FillRect(context, (c_int32 * 4)(0, 0, *self.size), brush)
        user32.ReleaseDC(self._handle, context)
        gdi32.DeleteObject(brush)
        time.sleep(0.02)
        shot = self.read()
        return shot is not None and all(set(shot.pixels[2 - n :: 4]) == {_PROBE_COLOUR[n]} for n in range(3))


def monitor_area(monitor: int) -> tuple[Size, Size]:
    """Its top left corner and its size."""
    # A MONITORINFO has its own size, and then the monitor's edges.
    _user32().GetMonitorInfoW(c_void_p(monitor), info := (c_int32 * 10)(40))
    left, top, right, bottom = info[1:5]
    return (left, top), (right - left, bottom - top)


def is_minimized(window: int) -> bool:
    return bool(_user32().IsIconic(c_void_p(window)))


def _spread_over(start: int, length: int) -> set[int]:
    return {*range(start, start + length, _PROBE_STEP), start + length - 1}


def _read_screen(corner: Size, size: Size) -> Screenshot | None:
    user32, gdi32, bits = _user32(), _gdi32(), c_void_p()
    # A BITMAPINFOHEADER for one plane of 32 bits, whose first row is the top.
    header = (c_int32 * 10)(40, size[0], -size[1], 32 << 16 | 1)
    with contextlib.ExitStack() as stack:
        stack.callback(user32.ReleaseDC, None, screen := c_void_p(user32.GetDC(None)))
        bitmap = c_void_p(gdi32.CreateDIBSection(screen, header, 0, byref(bits), None, 0))
        stack.callback(gdi32.DeleteObject, bitmap)
        stack.callback(gdi32.DeleteDC, copy := c_void_p(gdi32.CreateCompatibleDC(screen)))
        if not (
            bits
            and gdi32.SelectObject(copy, bitmap)
            and gdi32.BitBlt(copy, 0, 0, *size, screen, *corner, _COPY)
        ):
            return None
        gdi32.GdiFlush()
        return Screenshot(size, ctypes.string_at(bits, 4 * size[0] * size[1]), 4, _MASKS)


def _set_future(future: Future[T], function: Callable[[], T]) -> None:
    try:
        future.set_result(function())
    except Exception as error:
        future.set_exception(error)


@cache
def _user32() -> Any:
    return _with_handles("user32.dll", "GetDC", "GetWindowLongPtrW", "MonitorFromWindow", "WindowFromPoint")


@cache
def _gdi32() -> Any:
    return _with_handles(
        "gdi32.dll", "CreateCompatibleDC", "CreateDIBSection", "CreateSolidBrush", "SelectObject"
    )


def _with_handles(name: str, *returning_them: str) -> ctypes.CDLL:
    library = ctypes.CDLL(name)
    for function in returning_them:
        getattr(library, function).restype = c_void_p
    return library
