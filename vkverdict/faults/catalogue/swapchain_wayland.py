"""Faults in what a swapchain says to a Wayland compositor."""

import ctypes
from ctypes import c_void_p
from functools import cache
from typing import Any

from vkverdict.api.callbacks import number
from vkverdict.faults.model import fault
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, PRESENT, known, swapchain_fault
from vkverdict.window_systems.wayland import libwayland

_SYNC, _COMMIT = 0, 6
_windows: dict[int, tuple[c_void_p, c_void_p]] = {}
"""The wl_display and wl_surface of each surface."""


@cache
def _listener() -> Any:
    handler = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, ctypes.c_uint32)
    return (handler * 1)(handler(lambda *_: None))


def _note_window(real: Any, instance: int, info: Any, allocator: Any, surface: Any) -> int:
    result = int(real(instance, info, allocator, surface))
    _windows[surface[0]] = c_void_p(number(info.display)), c_void_p(number(info.surface))
    return result


@swapchain_fault(
    "wayland-commit-in-acquire",
    ACQUIRE,
    breaks=f"{PRESENT}.only-present-commits",
    vkCreateWaylandSurfaceKHR=_note_window,
)
def commit_in_acquire(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """An acquire commits the window."""
    if window := _windows.get(known(swapchain).info.surface):
        libwayland().wl_proxy_marshal(window[1], _COMMIT)
    return int(real(device, swapchain, *rest))


@swapchain_fault(
    "wayland-callback-on-default-queue",
    PRESENT,
    breaks="events-stay-off-default-queue",
    vkCreateWaylandSurfaceKHR=_note_window,
)
def callback_on_default_queue(real: Any, queue: int, info: Any) -> int:
    """Each present makes a callback on the application's event queue."""
    if window := _windows.get(known(info.pSwapchains[0]).info.surface):
        interface = ctypes.byref(ctypes.c_char.in_dll(libwayland(), "wl_callback_interface"))
        callback = libwayland().wl_proxy_marshal_constructor(window[0], _SYNC, interface, None)
        libwayland().wl_proxy_add_listener(c_void_p(callback), _listener(), None)
    return int(real(queue, info))


@fault("wayland-buffer-padded", CREATE, breaks=f"{PRESENT}.window-takes-image-extent")
def buffer_padded(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The buffers of a wide swapchain, and so its window, are rounded up to 16 columns."""
    if info.imageExtent.width > 100:
        info.imageExtent.width += -info.imageExtent.width % 16
    return int(real(device, info, *rest))
