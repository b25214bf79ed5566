"""What a connection holds: its objects in the window server, and its events."""

import ctypes
from ctypes import byref, c_int, c_uint32, c_ulong, c_void_p
from functools import cache

from vkverdict.window_systems.glfw import Window
from vkverdict.window_systems.wayland import libwayland, opcode

_MOST_FREE_IDS = 1024
"""Earlier cases leave hundreds of Wayland ids free. Any beyond this many would hide a leak."""


class _TypeCount(ctypes.Structure):
    """XResType."""

    _fields_ = (("type", c_ulong), ("count", ctypes.c_uint))


def server_objects(window: Window) -> int | None:
    """Counts the connection's objects. None without libXRes, or on an X server that does not report them."""
    display = c_void_p(window.desktop.display)
    if window.desktop.system == "Win32":
        return None
    with window.desktop.event("count server objects"):
        return _on_x11(display, window.native) if window.desktop.system == "X11" else _on_wayland(display)


def handle_events(window: Window) -> None:
    """Handles events as an application does, so that those caused by the driver's requests do not pile up."""
    desktop = window.desktop
    with desktop.event("handle events"):
        if desktop.system == "X11":
            window.measure()
            desktop.glfw.glfwPollEvents()
        elif desktop.system == "Wayland":
            libwayland().wl_display_roundtrip(c_void_p(desktop.display))


def _on_x11(display: c_void_p, window: int) -> int | None:
    xres, count, types = _xres(), c_int(), ctypes.POINTER(_TypeCount)()
    if not (xres and xres.XResQueryExtension(display, byref(c_int()), byref(c_int()))):
        return None
    xres.XResQueryClientResources(display, c_ulong(window), byref(count), byref(types))
    total: int = sum(types[index].count for index in range(count.value))
    xres.XFree(types)
    return total


def _on_wayland(display: c_void_p) -> int:
    """libwayland reuses free ids before it takes new ones, so the highest id shows how many are in use."""
    wayland = libwayland()
    kind = byref(ctypes.c_char.in_dll(wayland, "wl_callback_interface"))
    wayland.wl_display_roundtrip(display)
    probes = [
        c_void_p(wayland.wl_proxy_marshal_constructor(display, opcode("wl_display.sync"), kind, None))
        for _ in range(_MOST_FREE_IDS)
    ]
    highest = max(c_uint32(wayland.wl_proxy_get_id(probe)).value for probe in probes)
    wayland.wl_display_roundtrip(display)
    for probe in probes:
        wayland.wl_proxy_destroy(probe)
    return highest - len(probes)


@cache
def _xres() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("libXRes.so.1")
    except OSError:
        return None
