"""What GLFW cannot do with an X11 window: bypass the window manager, read pixels, and stall the server."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER, byref, c_int, c_long, c_uint, c_ulong, c_void_p
from functools import cache
from typing import NamedTuple

from vkverdict.api.values import Native
from vkverdict.system.screens import Screenshot

_BACKGROUND_PIXEL, _BACKING_STORE, _OVERRIDE_REDIRECT = 1 << 1, 1 << 6, 1 << 9
_WHEN_MAPPED, _Z_PIXMAP, _EXPOSE, _MSB_FIRST = 1, 2, 12, 1
PROBE_COLOURS = 0x00A5C3E1, 0x005A3C1E
_ALL_PLANES = c_ulong(-1)
_Event = c_long * 24


class WindowAttributes(ctypes.Structure):
    """XSetWindowAttributes."""

    _fields_ = (
        ("background_and_border", c_ulong * 4),
        ("gravities", c_int * 2),
        ("backing_store", c_int),
        ("backing_planes_and_pixel", c_ulong * 2),
        ("save_under", c_int),
        ("event_masks", c_long * 2),
        ("override_redirect", c_int),
        ("colormap_and_cursor", c_ulong * 2),
    )


class _Image(ctypes.Structure):
    """The start of an XImage."""

    _fields_ = (
        ("size_offset_and_format", c_int * 4),
        ("data", c_void_p),
        ("byte_order", c_int),
        ("bitmap_layout_and_depth", c_int * 4),
        ("bytes_per_line", c_int),
        ("bits_per_pixel", c_int),
        ("masks", c_ulong * 3),
    )


class _Visual(ctypes.Structure):
    """The start of a Visual."""

    _fields_ = (("extensions_and_id", c_ulong * 2), ("kind", c_int))


class _State(ctypes.Structure):
    """XWindowAttributes."""

    _fields_ = (
        ("geometry", c_int * 5),
        ("depth", c_int),
        ("visual", POINTER(_Visual)),
        ("root", c_ulong),
        ("class_gravities_and_backing_store", c_int * 4),
        ("backing_planes_and_pixel", c_ulong * 2),
        ("save_under", c_int),
        ("colormap", c_ulong),
        ("map_installed", c_int),
        ("map_state", c_int),
        ("event_masks", c_long * 3),
        ("rest", c_long * 2),
    )


class Attributes(NamedTuple):
    depth: int
    visual_class: int
    event_mask: int
    """The event mask of the connection that asked."""


class X11Window:
    def __init__(self, display: int, window: int) -> None:
        self._x, self._display, self._window = xlib(), c_void_p(display), c_ulong(window)

    @classmethod
    def only_window_on(cls, name: str) -> "X11Window | None":
        """The only window on the display `name`. The connection stays open."""
        x, children, count = xlib(), POINTER(c_ulong)(), c_uint()
        if not (display := c_void_p(x.XOpenDisplay(name.encode()))):
            return None
        ignore_x_errors()
        root, unused = c_ulong(x.XDefaultRootWindow(display)), byref(c_ulong())
        x.XQueryTree(display, root, unused, unused, byref(children), byref(count))
        return cls(display.value or 0, children[0]) if count.value == 1 else None

    def resize(self, size: tuple[int, int]) -> None:
        """The window also keeps its off-screen pixels."""
        attributes = WindowAttributes(backing_store=_WHEN_MAPPED)
        self._x.XChangeWindowAttributes(
            self._display, self._window, c_ulong(_BACKING_STORE), byref(attributes)
        )
        self._x.XResizeWindow(self._display, self._window, *size)
        self._x.XSync(self._display, False)

    def show(self, position: tuple[int, int]) -> None:
        """No window manager may resize it or give it the focus, and it keeps its pixels when covered."""
        attributes = WindowAttributes(backing_store=_WHEN_MAPPED, override_redirect=True)
        # Without a background, the window would start with what an earlier one left on the screen.
        chosen = c_ulong(_BACKGROUND_PIXEL | _BACKING_STORE | _OVERRIDE_REDIRECT)
        self._x.XChangeWindowAttributes(self._display, self._window, chosen, byref(attributes))
        self._x.XMoveWindow(self._display, self._window, *position)
        self._x.XMapRaised(self._display, self._window)
        self.lost_pixels()

    def hide(self) -> None:
        self._x.XUnmapWindow(self._display, self._window)
        self._x.XSync(self._display, False)

    def lost_pixels(self) -> bool:
        """Whether the server has dropped some of the window's contents since the previous call."""
        self._x.XSync(self._display, False)
        exposed = False
        while self._x.XCheckTypedWindowEvent(self._display, self._window, _EXPOSE, _Event()):
            exposed = True
        return exposed

    def read(self, size: tuple[int, int], corner: tuple[int, int] = (0, 0)) -> Screenshot | None:
        """None if the server will not give the pixels, as for a window that is partly off the screen."""
        found = self._x.XGetImage(self._display, self._window, *corner, *size, _ALL_PLANES, _Z_PIXMAP)
        if not found:
            return None
        try:
            return _screenshot(found.contents, size)
        finally:
            self._x.XDestroyImage(found)

    def is_readable(self, size: tuple[int, int], top: int) -> bool:
        """Draws on the window without Vulkan, and checks that every pixel reads back correctly."""
        pen = c_void_p(self._x.XCreateGC(self._display, self._window, c_ulong(0), None))
        try:
            return all(self._shows_colour(pen, colour, size, top) for colour in PROBE_COLOURS)
        finally:
            self._x.XFreeGC(self._display, pen)

    def _shows_colour(self, pen: c_void_p, colour: int, size: tuple[int, int], top: int) -> bool:
        self._x.XSetForeground(self._display, pen, c_ulong(colour))
        self._x.XFillRectangle(self._display, self._window, pen, 0, top, *map(c_uint, size))
        return is_solid_colour(self.read(size, (0, top)), colour)


def is_solid_colour(shot: Screenshot | None, colour: int) -> bool:
    if not shot:
        return False
    first = shot.pixels[: shot.pixel_size]
    is_plain = shot.pixels.count(first) * len(first) == len(shot.pixels)
    return is_plain and not (int.from_bytes(first, "little") ^ colour) & sum(shot.masks)


@contextmanager
def busy_server(display: int, seconds: float) -> Iterator[None]:
    """Makes the server serve only another client for `seconds`, as it may do for a window manager."""
    x = xlib()
    other = c_void_p(x.XOpenDisplay(c_void_p(x.XDisplayString(c_void_p(display)))))
    # A thread ends the grab, since a driver may wait for the server within a call.
    release = threading.Timer(seconds, lambda: other and x.XCloseDisplay(other))
    if other:
        x.XGrabServer(other)
        x.XSync(other, False)
    release.start()
    try:
        yield
    finally:
        release.join()


def has_extension(display: int, name: str) -> bool:
    return bool(xlib().XQueryExtension(c_void_p(display), name.encode(), *(byref(c_int()) for _ in range(3))))


def default_visual(display: int) -> Native:
    """The id of the visual that GLFW gives a window with no OpenGL context."""
    x, pointer = xlib(), c_void_p(display)
    visual = x.XDefaultVisual(pointer, x.XDefaultScreen(pointer))
    return Native(x.XVisualIDFromVisual(c_void_p(visual)), "x11 visual")


def attributes_of(display: int, window: int) -> Attributes:
    """All zero for a window that no longer exists."""
    state = _State()
    if not xlib().XGetWindowAttributes(c_void_p(display), c_ulong(window), byref(state)):
        return Attributes(0, 0, 0)
    return Attributes(state.depth, state.visual.contents.kind, state.event_masks[1])


def errors_received() -> int:
    """Counts X errors. With Xlib's default handler, each would have ended the application."""
    return len(_errors)


def ignore_x_errors() -> None:
    """Xlib's default handler ends the process, even for a driver's requests on the xcb connection."""
    xlib().XSetErrorHandler(_ignore_error)


def _screenshot(image: _Image, size: tuple[int, int]) -> Screenshot | None:
    pixel_size, stride = image.bits_per_pixel // 8, image.bytes_per_line
    if not pixel_size or not all(image.masks):
        return None
    data = ctypes.string_at(image.data, stride * size[1])
    row = size[0] * pixel_size
    pixels = data if row == stride else b"".join(data[at : at + row] for at in range(0, len(data), stride))
    if image.byte_order == _MSB_FIRST:
        pixels = b"".join(pixels[at : at + pixel_size][::-1] for at in range(0, len(pixels), pixel_size))
    return Screenshot(size, pixels, pixel_size, tuple(image.masks))


def _note_error(_display: int, _error: int) -> int:
    _errors.append(None)
    return 0


_errors: list[None] = []
_ignore_error = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)(_note_error)


@cache
def xlib() -> ctypes.CDLL:
    """GLFW's X11 build has already loaded this library, or Weston's X11 backend depends on it."""
    x = ctypes.CDLL("libX11.so.6")
    x.XGetImage.restype = POINTER(_Image)
    x.XCreateGC.restype = x.XDefaultVisual.restype = c_void_p
    x.XOpenDisplay.restype = x.XDisplayString.restype = c_void_p
    x.XVisualIDFromVisual.restype = x.XDefaultRootWindow.restype = c_ulong
    return x


class XcbCookie(ctypes.Structure):
    """The result of an xcb request. On i386 a structure is returned differently from a number."""

    _fields_ = (("sequence", c_uint),)
