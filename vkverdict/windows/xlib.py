"""What the surface cases need of Xlib beyond GLFW."""

import ctypes
from collections.abc import Callable
from ctypes import c_int, c_ulong, c_void_p
from functools import cache

from vkverdict.api.values import Native

_IGNORE_ERROR = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)(lambda _display, _event: 0)


def default_visual(display: int) -> Native:
    """The id of the visual that GLFW gives a window with no OpenGL context."""
    xlib, pointer = _xlib(), c_void_p(display)
    visual = xlib.XDefaultVisual(pointer, xlib.XDefaultScreen(pointer))
    return Native(xlib.XVisualIDFromVisual(c_void_p(visual)), "x11 visual")


def ignore_errors(display: int) -> Callable[[], None]:
    """Keeps Xlib from ending the process on a request about a window that is gone. Returns the undoing."""
    previous = _xlib().XSetErrorHandler(_IGNORE_ERROR)

    def restore() -> None:
        _xlib().XSync(c_void_p(display), 0)
        _xlib().XSetErrorHandler(c_void_p(previous))

    return restore


@cache
def _xlib() -> ctypes.CDLL:
    xlib = ctypes.CDLL("libX11.so.6")
    xlib.XDefaultVisual.restype = xlib.XSetErrorHandler.restype = c_void_p
    xlib.XVisualIDFromVisual.restype = c_ulong
    return xlib
