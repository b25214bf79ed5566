"""Whether an X server's screen refreshes. A blanked one serves Present once a second."""

import ctypes
from contextlib import ExitStack, suppress
from ctypes import POINTER, byref, c_int, c_uint8, c_uint16, c_uint32, c_uint64, c_ulong, c_void_p
from functools import cache

from vkverdict.window_systems.glfw import Desktop, NoWindowError, Window
from vkverdict.window_systems.x11 import XcbCookie, attributes_of, has_extension, xlib

_DPMS_ON, _COMPLETE_NOTIFY_MASK, _FRAMES = 0, 2, 3


class _CompleteNotify(ctypes.Structure):
    """Present's event, with only the low half of its count of refreshes."""

    _fields_ = (
        ("header", c_uint8 * 24),
        ("microseconds", c_uint64),
        ("sequence", c_uint32),
        ("refreshes", c_uint32),
    )


def wake_screen(desktop: Desktop) -> None:
    """Does what a key press would. No setting changes, so the screen blanks again some time after the run."""
    display = c_void_p(desktop.display)
    with desktop.event("wake screen"):
        xlib().XResetScreenSaver(display)
        with suppress(OSError):
            ext, level, is_enabled = ctypes.CDLL("libXext.so.6"), c_uint16(), c_uint8()
            if ext.DPMSQueryExtension(display, byref(c_int()), byref(c_int())):
                ext.DPMSInfo(display, byref(level), byref(is_enabled))
                if is_enabled and level.value != _DPMS_ON:
                    ext.DPMSForceLevel(display, _DPMS_ON)


def refreshes_within(window: Window, seconds: float) -> bool:
    """Presents to the window without Vulkan. True also where that cannot be done."""
    display, x = c_void_p(window.desktop.display), xlib()
    with window.desktop.event("measure refresh rate"), ExitStack() as stack:
        try:
            xcb, present = _xcb_libraries()
            connection = c_void_p(window.desktop.xcb_connection())
        except (OSError, NoWindowError):
            return True
        if not has_extension(window.desktop.display, "Present"):
            return True
        depth = attributes_of(window.desktop.display, window.native).depth
        pixmap = x.XCreatePixmap(display, c_ulong(window.native), *window.size, depth)
        stack.callback(x.XFreePixmap, display, c_ulong(pixmap))
        x.XSync(display, False)
        stream, extension = xcb.xcb_generate_id(connection), c_int.in_dll(present, "xcb_present_id")
        present.xcb_present_select_input(connection, stream, window.native, _COMPLETE_NOTIFY_MASK)
        events = c_void_p(xcb.xcb_register_for_special_xge(connection, byref(extension), stream, None))
        stack.callback(xcb.xcb_unregister_for_special_event, connection, events)
        last_time, last_count = 0, 0
        for _ in range(_FRAMES):
            at_next_refresh = *[0] * 9, *[c_uint64()] * 3, 0, None
            present.xcb_present_pixmap(connection, window.native, pixmap, *at_next_refresh)
            xcb.xcb_flush(connection)
            if not (event := xcb.xcb_wait_for_special_event(connection, events)):
                return True
            time, count = event.contents.microseconds, event.contents.refreshes
            x.XFree(event)
            # The server's own clock and count, so that a busy machine does not look like a slow screen.
            if last_time and time - last_time < seconds * 1e6 * max(count - last_count, 1):
                return True
            last_time, last_count = time, count
        return False


@cache
def _xcb_libraries() -> tuple[ctypes.CDLL, ctypes.CDLL]:
    xcb, present = ctypes.CDLL("libxcb.so.1"), ctypes.CDLL("libxcb-present.so.0")
    xcb.xcb_register_for_special_xge.restype = c_void_p
    xcb.xcb_wait_for_special_event.restype = POINTER(_CompleteNotify)
    present.xcb_present_select_input.restype = present.xcb_present_pixmap.restype = XcbCookie
    return xcb, present
