"""Faults in what a swapchain sends to a Wayland compositor."""

import ctypes
from ctypes import c_void_p
from functools import cache
from typing import Any

from vkverdict.faults.model import fault
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, DESTROY, PRESENT, state_of, swapchain_fault
from vkverdict.faults.raw_windows import WAYLAND_HOOKS, fake_requests, wayland_window_of
from vkverdict.window_systems.wayland import libwayland

_SYNC, _COMMIT = 0, 6


@cache
def _listener() -> Any:
    handler = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, ctypes.c_uint32)
    return (handler * 1)(handler(lambda *_: None))


@swapchain_fault(
    "wayland-commit-in-acquire", ACQUIRE, breaks=f"{PRESENT}.only-present-commits", also=WAYLAND_HOOKS
)
def commit_in_acquire(real: Any, device: int, swapchain: int, *rest: Any) -> int:
    """An acquire commits the window."""
    if window := wayland_window_of(state_of(swapchain)):
        libwayland().wl_proxy_marshal(window.surface, _COMMIT)
    return int(real(device, swapchain, *rest))


@swapchain_fault(
    "wayland-callback-on-default-queue", PRESENT, breaks="events-stay-off-default-queue", also=WAYLAND_HOOKS
)
def callback_on_default_queue(real: Any, queue: int, info: Any) -> int:
    """Each present makes a callback on the application's event queue."""
    if window := wayland_window_of(state_of(info.pSwapchains[0])):
        interface = ctypes.byref(ctypes.c_char.in_dll(libwayland(), "wl_callback_interface"))
        callback = libwayland().wl_proxy_marshal_constructor(window.display, _SYNC, interface, None)
        libwayland().wl_proxy_add_listener(c_void_p(callback), _listener(), None)
    return int(real(queue, info))


@fault("wayland-buffer-padded", CREATE, breaks=f"{PRESENT}.window-takes-image-extent")
def buffer_padded(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The buffers of a wide swapchain, and so its window, are rounded up to 16 columns."""
    if info.imageExtent.width > 100:
        info.imageExtent.width += -info.imageExtent.width % 16
    return int(real(device, info, *rest))


@fault("color-management-outlives-swapchain", PRESENT, breaks=f"{DESTROY}.color-management-is-given-back")
def takes_color_management(real: Any, *arguments: Any) -> Any:
    """The colour management object of a window is kept for as long as its surface."""
    fake_requests("wp_color_manager_v1#91.get_surface(new id wp_color_management_surface_v1#92, nil)")
    return real(*arguments)
