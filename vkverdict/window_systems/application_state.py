"""The application's state on its connection and its window, which a driver must leave unchanged."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_int, c_long, c_ulong, c_void_p
from functools import cache
from typing import Any

from vkverdict.window_systems.glfw import Window
from vkverdict.window_systems.wayland import Client, libwayland, receive
from vkverdict.window_systems.x11 import XcbCookie, attributes_of, errors_received, xlib

_CLIENT_MESSAGE = 33
_QUEUE_IN_OLD_PROXY = 4


class _ClientMessage(ctypes.Structure):
    """Padded to an XEvent."""

    _fields_ = (
        ("type", c_int),
        ("serial", c_ulong),
        ("send_event", c_int),
        ("display", c_void_p),
        ("window", c_ulong),
        ("message_type", c_ulong),
        ("format", c_int),
        ("data", c_long * 24),
    )


@contextmanager
def same_settings(window: Window) -> Iterator[list[str]]:
    """After the block, the list names each setting that changed during it."""
    before, changes = _settings_of(window), list[str]()
    yield changes
    changes += [what for what, value in _settings_of(window).items() if value != before[what]]


def _settings_of(window: Window) -> dict[str, Any]:
    """The key of each setting is the message to report if it changes."""
    display = c_void_p(window.desktop.display)
    if window.desktop.system == "Wayland":
        proxies = {"wl_surface": c_void_p(window.native), "wl_display": display}
        return {
            f"changed the {what} of the {name}": _of_proxy(proxy, what.replace(" ", "_"))
            for name, proxy in proxies.items()
            for what in ("user data", "listener", "queue")
        }
    return {
        "changed the event mask of the window": attributes_of(
            window.desktop.display, window.native
        ).event_mask,
        "replaced the Xlib error handler": _handler("XSetErrorHandler"),
        "replaced the Xlib I/O error handler": _handler("XSetIOErrorHandler"),
        "sent the application an X error": errors_received(),
    }


@contextmanager
def pending_event(window: Window) -> Iterator[list[str]]:
    """Queues an event for the application. After the block, the list has a message if the driver took it."""
    with (_on_default_queue if window.desktop.system == "Wayland" else _on_x11_queue)(window) as taken:
        yield taken


@contextmanager
def _on_default_queue(window: Window) -> Iterator[list[str]]:
    with Client(window.desktop.display) as client:
        done, taken = client.sync(), list[str]()
        receive(window.desktop.display)
        yield taken
        taken += ["dispatched an event on the default queue" for _ in done]


@contextmanager
def _on_x11_queue(window: Window) -> Iterator[list[str]]:
    x, display, target = xlib(), c_void_p(window.desktop.display), c_ulong(window.native)
    event, taken = _ClientMessage(type=_CLIENT_MESSAGE, window=window.native, format=32), list[str]()
    x.XSendEvent(display, target, False, c_long(0), byref(event))
    x.XFlush(display)
    # A round trip through Xlib would move the event to Xlib's own queue, where xcb's functions cannot see it.
    xcb, connection = _xcb(), c_void_p(window.desktop.xcb_connection())
    x.XFree(c_void_p(xcb.xcb_get_input_focus_reply(connection, xcb.xcb_get_input_focus(connection), None)))
    yield taken
    if not x.XCheckTypedWindowEvent(display, target, _CLIENT_MESSAGE, byref(event)):
        taken.append("took an X event that was for the application")


def _handler(setter: str) -> int:
    swap = xlib()[setter]
    swap.restype = c_void_p
    swap(c_void_p(current := swap(None)))
    return int(current or 0)


def _of_proxy(proxy: c_void_p, what: str) -> int | None:
    if what == "queue" and not hasattr(libwayland(), "wl_proxy_get_queue"):
        # libwayland 1.23 added that function. All earlier versions keep the queue at this offset.
        return (c_void_p * (_QUEUE_IN_OLD_PROXY + 1)).from_address(proxy.value or 0)[_QUEUE_IN_OLD_PROXY]
    get = libwayland()[f"wl_proxy_get_{what}"]
    get.restype = c_void_p
    return int(get(proxy) or 0)


@cache
def _xcb() -> ctypes.CDLL:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_get_input_focus.restype, xcb.xcb_get_input_focus_reply.restype = XcbCookie, c_void_p
    return xcb
