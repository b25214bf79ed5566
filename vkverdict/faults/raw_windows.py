"""X11 and Wayland windows as a driver sees them, for hooks that act on one."""

import ctypes
import os
import struct
from ctypes import c_void_p
from dataclasses import dataclass
from functools import cache
from typing import Any

from vkverdict.api.callbacks import number
from vkverdict.faults.model import Hook
from vkverdict.faults.raw_swapchains import SwapchainState, state_of
from vkverdict.window_systems.x11 import XcbCookie

_windows: dict[int, "RawWindow"] = {}
_wayland_windows: dict[int, "WaylandWindow"] = {}
_library = cache(ctypes.CDLL)


@dataclass
class RawWindow:
    connection: int
    window: int
    first_size: tuple[int, ...] = ()
    """Set by the hook that needs it."""

    @property
    def size(self) -> tuple[int, ...]:
        """Empty once the window is gone."""
        return self._ask("geometry", "16xHH")

    @property
    def is_hidden(self) -> bool:
        return self._ask("window_attributes", "26xB") == (0,)

    def leak_pixmap(self) -> None:
        xcb, connection = _library("libxcb.so.1"), c_void_p(self.connection)
        xcb.xcb_create_pixmap.restype = XcbCookie
        xcb.xcb_create_pixmap(connection, 1, xcb.xcb_generate_id(connection), self.window, 1, 1)

    def _ask(self, what: str, members: str) -> tuple[int, ...]:
        xcb, connection = _library("libxcb.so.1"), c_void_p(self.connection)
        get_reply, error = xcb[f"xcb_get_{what}_reply"], c_void_p()
        ask = xcb[f"xcb_get_{what}"]
        ask.restype, get_reply.restype = XcbCookie, c_void_p
        reply = get_reply(connection, ask(connection, self.window), ctypes.byref(error))
        found = struct.unpack(members, ctypes.string_at(reply, struct.calcsize(members))) if reply else ()
        xcb.free(c_void_p(reply or error.value))
        return found


def window_of(surface: Any) -> RawWindow | None:
    """Needs `WINDOW_HOOKS`."""
    return _windows.get(number(surface))


def was_resized(swapchain: int) -> bool:
    created, window = state_of(swapchain).info, window_of(state_of(swapchain).info.surface)
    return bool(window and window.size not in ((), (created.imageExtent.width, created.imageExtent.height)))


def _record_xcb(real: Any, instance: int, info: Any, allocator: Any, surface: Any) -> int:
    result = int(real(instance, info, allocator, surface))
    _windows[surface[0]] = RawWindow(number(info.connection), info.window)
    return result


def _record_xlib(real: Any, instance: int, info: Any, allocator: Any, surface: Any) -> int:
    result = int(real(instance, info, allocator, surface))
    connection_of = _library("libX11-xcb.so.1").XGetXCBConnection
    connection_of.restype = c_void_p
    _windows[surface[0]] = RawWindow(connection_of(c_void_p(number(info.dpy))), info.window)
    return result


def _forget(real: Any, instance: int, surface: int, allocator: Any) -> None:
    _windows.pop(surface, None)
    real(instance, surface, allocator)


WINDOW_HOOKS: dict[str, Hook] = {
    "vkCreateXcbSurfaceKHR": _record_xcb,
    "vkCreateXlibSurfaceKHR": _record_xlib,
    "vkDestroySurfaceKHR": _forget,
}


@dataclass
class WaylandWindow:
    display: c_void_p
    surface: c_void_p


def wayland_window_of(swapchain: SwapchainState) -> WaylandWindow | None:
    """Needs `WAYLAND_HOOKS`."""
    return _wayland_windows.get(swapchain.info.surface)


def _record_wayland(real: Any, instance: int, info: Any, allocator: Any, surface: Any) -> int:
    result = int(real(instance, info, allocator, surface))
    _wayland_windows[surface[0]] = WaylandWindow(
        c_void_p(number(info.display)), c_void_p(number(info.surface))
    )
    return result


WAYLAND_HOOKS: dict[str, Hook] = {"vkCreateWaylandSurfaceKHR": _record_wayland}


def fake_requests(*requests: str) -> None:
    """The suite's Weston has no colour management, so these requests only go to libwayland's trace."""
    if "WAYLAND_DEBUG" in os.environ:
        os.write(2, "".join(f"[0.000] -> {request}\n" for request in requests).encode())
