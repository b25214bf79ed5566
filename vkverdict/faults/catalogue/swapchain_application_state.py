"""Faults that concern the application's events, settings, descriptors, arguments and annotations."""

import contextlib
import ctypes
import os
from ctypes import c_long, c_ulong, c_void_p
from functools import partial
from typing import Any

from vkverdict import system
from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained, number
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, DESTROY, PRESENT
from vkverdict.testing.display import MODES
from vkverdict.testing.swapchain.annotations import NAME
from vkverdict.window_systems.wayland import libwayland, receive
from vkverdict.window_systems.x11 import xlib

XCB, XLIB, WAYLAND = (f"vkCreate{name}SurfaceKHR" for name in ("Xcb", "Xlib", "Wayland"))
_APP_STATE, _KEPT = f"{PRESENT}.belongings-are-left-alone", f"{PRESENT}.arguments-are-not-kept"
_RELATED_CASES = "*.picture-reaches-window.*", "*.default-queue-*", "*.belongings-*"
_STRUCTURE_NOTIFY = 1 << 17
_saved: dict[str, Any] = {}


def _saving(command: str, position: int, member: str = "") -> dict[str, Any]:
    """A hook that keeps that argument, or that member of it, as `_noted[command]`."""

    def save(real: Any, *arguments: Any) -> Any:
        _saved[command] = getattr(arguments[position], member) if member else arguments[position]
        return real(*arguments)

    return {command: save}


def _pointer(value: Any) -> c_void_p:
    return c_void_p(number(value))


_fault, _oddity = partial(fault, reaches=_RELATED_CASES), partial(oddity, reaches=_RELATED_CASES)
_DISPLAY = _saving(WAYLAND, 1, "display")


@_fault("present-dispatches-default-queue", PRESENT, breaks="default-queue-is-not-dispatched", also=_DISPLAY)
def dispatches_default_queue(real: Any, queue: int, info: Any) -> int:
    """A present dispatches the pending events of the application's Wayland queue."""
    if WAYLAND in _saved:
        libwayland().wl_display_dispatch_pending(_pointer(_saved[WAYLAND]))
    return int(real(queue, info))


@_fault("surface-makes-default-round-trip", WAYLAND, breaks=f"{PRESENT}.default-queue-is-not-dispatched")
def makes_default_round_trip(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """Creating a surface makes a round trip on the application's Wayland queue."""
    libwayland().wl_display_roundtrip(_pointer(info.display))
    return int(real(instance, info, *rest))


@_oddity("surface-reads-the-connection", WAYLAND)
def reads_the_connection(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """Creating a surface reads the application's Wayland events into their queue, and leaves them there."""
    receive(number(info.display))
    return int(real(instance, info, *rest))


@_fault("acquire-drains-x-events", ACQUIRE, breaks=_APP_STATE, also=_saving(XCB, 1, "connection"))
def drains_x_events(real: Any, *arguments: Any) -> int:
    """An acquire looks for its own events among the application's, and drops the rest."""
    while XCB in _saved and ctypes.CDLL("libxcb.so.1").xcb_poll_for_event(_pointer(_saved[XCB])):
        pass
    return int(real(*arguments))


@_fault("surface-selects-events", XLIB, breaks=f"{_APP_STATE}.xlib")
def selects_events(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """To get resize events, the driver replaces the window's event mask."""
    xlib().XSelectInput(_pointer(info.dpy), c_ulong(info.window), c_long(_STRUCTURE_NOTIFY))
    return int(real(instance, info, *rest))


@_fault("surface-resets-error-handler", XLIB, breaks=f"{_APP_STATE}.xlib")
def resets_error_handler(real: Any, *arguments: Any) -> int:
    """After trapping X errors, the driver puts back Xlib's handler and not the application's."""
    xlib().XSetErrorHandler(None)
    return int(real(*arguments))


@_oddity("swapchain-borrows-error-handler", CREATE)
def borrows_error_handler(real: Any, *arguments: Any) -> int:
    """The driver has its own Xlib error handler during a call."""
    (swap := xlib()["XSetErrorHandler"]).restype = c_void_p
    before, result = swap(None), int(real(*arguments))
    swap(c_void_p(before))
    return result


@_fault("surface-causes-x-error", XLIB, breaks=f"{_APP_STATE}.xlib")
def causes_x_error(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """The driver frees a pixmap that it never made, and the error goes to the application."""
    xlib().XFreePixmap(_pointer(info.dpy), c_ulong(info.window))
    return int(real(instance, info, *rest))


@_fault("surface-takes-user-data", WAYLAND, breaks=f"{_APP_STATE}.wayland")
def takes_user_data(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """The driver keeps its own pointer as the user data of the application's wl_surface."""
    libwayland().wl_proxy_set_user_data(_pointer(info.surface), None)
    return int(real(instance, info, *rest))


@_fault("surface-moves-to-own-queue", WAYLAND, breaks=f"{_APP_STATE}.wayland")
def moves_to_own_queue(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """The driver moves the application's wl_surface to its own queue, instead of using a wrapper."""
    queue = c_void_p(libwayland().wl_display_create_queue(_pointer(info.display)))
    libwayland().wl_proxy_set_queue(_pointer(info.surface), queue)
    return int(real(instance, info, *rest))


@_fault("destroy-closes-descriptor-zero", DESTROY, breaks=_APP_STATE)
def closes_descriptor_zero(real: Any, *arguments: Any) -> None:
    """A swapchain closes a descriptor that it never set, which is 0: standard input."""
    if not _saved.get(DESTROY):
        _saved[DESTROY] = True
        os.close(0)
    real(*arguments)


@_fault("present-closes-descriptor-twice", PRESENT, breaks=_APP_STATE)
def closes_descriptor_twice(real: Any, *arguments: Any) -> int:
    """Each present closes a descriptor of its own, and closes that of the previous present again."""
    with contextlib.suppress(OSError):
        os.close(_saved.get(PRESENT, -1))
    _saved[PRESENT] = system.memory_file()
    os.close(_saved[PRESENT])
    return int(real(*arguments))


def _uses_later(name: str, keeper: str, position: int, member: str, user: str, what: str) -> None:
    def uses_later(real: Any, *arguments: Any) -> Any:
        if kept := _saved.get(keeper):
            ffi.cast("char *", kept)[0]
        return real(*arguments)

    uses_later.__doc__ = f"{keeper} keeps the pointer to {what}, and {user} dereferences it."
    fault(name, user, breaks=_KEPT, also=_saving(keeper, position, member))(uses_later)


_uses_later(
    "application-info-is-kept", "vkCreateInstance", 0, "pApplicationInfo", CREATE, "the application's info"
)
_uses_later("device-allocator-is-kept", "vkCreateDevice", 2, "", CREATE, "the allocation callbacks")
_uses_later("surface-info-is-kept", XCB, 1, "", CREATE, "its create info")
_uses_later("swapchain-chain-is-kept", CREATE, 1, "pNext", PRESENT, "the chained structures")
_uses_later("present-results-are-kept", PRESENT, 1, "pResults", ACQUIRE, "pResults")
_uses_later("object-name-is-kept", NAME, 1, "pObjectName", DESTROY, "the name")


@fault("create-patches-its-info", CREATE, breaks=f"{PRESENT}.inputs-are-not-written")
def patches_its_info(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The driver adds a usage in the application's create info, and removes it afterwards."""
    usage, info.imageUsage = info.imageUsage, info.imageUsage | vk.VK_IMAGE_USAGE_TRANSFER_SRC_BIT
    result, info.imageUsage = int(real(device, info, *rest)), usage
    return result


_STORE, _LOAD = "vkSetPrivateDataEXT", "vkGetPrivateDataEXT"


@fault("swapchain-drops-private-data", _STORE, breaks=f"{CREATE}.swapchain-keeps-private-data")
def drops_private_data(real: Any, device: int, kind: int, *rest: Any) -> int:
    """Private data that is stored on a swapchain is lost."""
    return vk.VK_SUCCESS if kind == vk.VK_OBJECT_TYPE_SWAPCHAIN_KHR else int(real(device, kind, *rest))


@fault(
    "private-data-outlives-swapchain",
    _LOAD,
    breaks=f"{CREATE}.private-data-starts-at-zero",
    also=_saving(_STORE, 4),
)
def private_data_outlives(real: Any, device: int, kind: int, handle: int, slot: int, data: Any) -> None:
    """A new swapchain has the private data that was stored last."""
    real(device, kind, handle, slot, data)
    if kind == vk.VK_OBJECT_TYPE_SWAPCHAIN_KHR:
        data[0] = data[0] or _saved.get(_STORE, 0)


def _cannot_name(name: str, kind: int, rule: str) -> None:
    @fault(name, NAME, breaks=rule)
    def cannot_name(real: Any, device: int, info: Any) -> int:
        """The driver does not know that type of object, and refuses to name it."""
        return vk.VK_ERROR_OUT_OF_HOST_MEMORY if info.objectType == kind else int(real(device, info))


_cannot_name(
    "swapchain-cannot-be-named", vk.VK_OBJECT_TYPE_SWAPCHAIN_KHR, f"{PRESENT}.named-object-still-works"
)
_cannot_name(
    "mode-cannot-be-named", vk.VK_OBJECT_TYPE_DISPLAY_MODE_KHR, f"{MODES}.named-display-stays-the-same"
)


@fault("empty-name-is-refused", NAME, breaks=f"{CREATE}.name-can-be-removed")
def empty_name_is_refused(real: Any, device: int, info: Any) -> int:
    """An empty or NULL name is reported as a failed allocation."""
    is_empty = not (info.pObjectName and ffi.string(info.pObjectName))
    return vk.VK_ERROR_OUT_OF_HOST_MEMORY if is_empty else int(real(device, info))


@fault("null-swapchain-is-followed", "vkCreateImage", breaks="null-swapchain-gives-plain-image")
def null_swapchain_is_followed(real: Any, device: int, info: Any, *rest: Any) -> int:
    """Image creation dereferences the chained swapchain, even if it is VK_NULL_HANDLE."""
    if (link := chained(info, "VkImageSwapchainCreateInfoKHR")) and not number(link.swapchain):
        ffi.cast("char *", 8)[0]
    return int(real(device, info, *rest))
