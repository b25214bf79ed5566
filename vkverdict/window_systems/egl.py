"""Gives a window to EGL, so that a graphics API other than Vulkan uses it. Nothing is ever released."""

import ctypes
from ctypes import byref, c_int, c_void_p

from vkverdict.window_systems.glfw import NoWindowError, Window

_PLATFORMS = {"X11": 0x31D5, "Wayland": 0x31D8}
_SURFACE_TYPE, _WINDOW_BIT, _RENDERABLE_TYPE, _END = 0x3033, 4, 0x3040, 0x3038
_RED_SIZE, _MOST_CONFIGS = 0x3024, 256


def give_to_egl(window: Window) -> None:
    desktop = window.desktop
    if desktop.system not in _PLATFORMS:
        raise NoWindowError("EGL")
    with desktop.journal.event("give window to EGL", window=window.number):
        egl = _load("libEGL.so.1", "eglGetPlatformDisplay", "eglCreateWindowSurface")
        display = c_void_p(
            egl.eglGetPlatformDisplay(_PLATFORMS[desktop.system], c_void_p(desktop.display), None)
        )
        if not (display and egl.eglInitialize(display, None, None)):
            raise NoWindowError(f"an EGL that works on the {desktop.system} server")
        native = _native(window)
        # Only a configuration that suits the window's visual succeeds.
        if not any(egl.eglCreateWindowSurface(display, one, native, None) for one in _configs(egl, display)):
            raise NoWindowError("an EGL configuration that suits the window")


def _configs(egl: ctypes.CDLL, display: c_void_p) -> list[c_void_p]:
    wanted = (c_int * 7)(_SURFACE_TYPE, _WINDOW_BIT, _RENDERABLE_TYPE, 0, _RED_SIZE, 1, _END)
    found, count = (c_void_p * _MOST_CONFIGS)(), c_int()
    egl.eglChooseConfig(display, wanted, found, _MOST_CONFIGS, byref(count))
    return [c_void_p(config) for config in found[: count.value]]


def _native(window: Window) -> c_void_p:
    if window.desktop.system == "X11":
        return c_void_p(window.native)
    wrapper = _load("libwayland-egl.so.1", "wl_egl_window_create")
    return c_void_p(wrapper.wl_egl_window_create(c_void_p(window.native), *window.size))


def _load(name: str, *returning_pointers: str) -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(name)
        for function in returning_pointers:
            getattr(library, function).restype = c_void_p
    except (OSError, AttributeError) as error:
        raise NoWindowError(f"{name} ({error})") from None
    return library
