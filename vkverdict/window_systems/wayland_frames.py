"""Tells, without Vulkan, whether a Wayland compositor shows a window: only then does it ask for frames."""

import ctypes
import os
import time
from contextlib import ExitStack
from ctypes import CFUNCTYPE, c_char_p, c_uint32, c_void_p
from functools import cache
from typing import Any

from vkverdict import system
from vkverdict.window_systems.glfw import BrokenConnectionError, Window

# The opcodes of wl_display, wl_registry, wl_shm, wl_shm_pool and wl_surface that are used.
_GET_REGISTRY, _BIND, _CREATE_POOL = 1, 0, 0
_CREATE_BUFFER, _DESTROY_POOL, _DESTROY_BUFFER = 0, 1, 0
_ATTACH, _DAMAGE, _FRAME, _COMMIT = 1, 2, 3, 6
_XRGB8888 = 1
_FRAMES = 3
"""A hidden window may be asked for a frame when it is configured, or once a second."""
_ROUND_TRIPS = 100
"""Counted in place of seconds, so that a busy compositor has had as many turns as an idle one."""
_GLOBAL = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32, c_char_p, c_uint32)
_NUMBER = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32)


def is_shown(window: Window, pause: float) -> bool:
    """Draws on the window, which must be one that no driver has had. `pause` lies between round trips."""
    with window.desktop.event("show window", window=window.number), ExitStack() as cleanups:
        painter, frames = _Painter(window, cleanups), list[int]()
        requested = 0
        for _ in range(_ROUND_TRIPS):
            if len(frames) == requested:
                painter.listen(painter.paint(), _NUMBER(lambda _data, _callback, when: frames.append(when)))
                requested += 1
            painter.round_trip()
            if len(frames) == _FRAMES:
                return True
            time.sleep(pause)
    return False


class _Painter:
    def __init__(self, window: Window, cleanups: ExitStack) -> None:
        self._wayland, self._cleanups, self._size = libwayland(), cleanups, window.size
        self._display, self._surface = c_void_p(window.desktop.display), c_void_p(window.native)
        self._desktop = window.desktop
        self._listeners: list[Any] = []
        self._buffer = self._black_buffer()

    def paint(self) -> c_void_p:
        """Gives the frame callback."""
        self._wayland.wl_proxy_marshal(self._surface, _ATTACH, self._buffer, 0, 0)
        self._wayland.wl_proxy_marshal(self._surface, _DAMAGE, 0, 0, *self._size)
        callback = self._make("wl_callback", self._surface, _FRAME, None)
        self._wayland.wl_proxy_marshal(self._surface, _COMMIT)
        return callback

    def listen(self, proxy: c_void_p, *handlers: Any) -> None:
        table = (c_void_p * len(handlers))(*(ctypes.cast(handler, c_void_p) for handler in handlers))
        self._listeners += [table, handlers]
        self._wayland.wl_proxy_add_listener(proxy, table, None)

    def round_trip(self) -> None:
        if self._wayland.wl_display_roundtrip(self._display) < 0:
            raise BrokenConnectionError(self._desktop.breakage())

    def _black_buffer(self) -> c_void_p:
        (width, height), shm, file = self._size, self._bind_shm(), system.memory_file()
        self._cleanups.callback(os.close, file)
        os.ftruncate(file, 4 * width * height)
        pool = self._make("wl_shm_pool", shm, _CREATE_POOL, None, file, 4 * width * height)
        self._cleanups.callback(self._wayland.wl_proxy_marshal, pool, _DESTROY_POOL)
        buffer = self._make("wl_buffer", pool, _CREATE_BUFFER, None, 0, width, height, 4 * width, _XRGB8888)
        self._cleanups.callback(self._wayland.wl_proxy_marshal, buffer, _DESTROY_BUFFER)
        return buffer

    def _bind_shm(self) -> c_void_p:
        registry, names = self._make("wl_registry", self._display, _GET_REGISTRY, None), dict[bytes, int]()
        announce = _GLOBAL(
            lambda _data, _registry, name, interface, _version: names.update({interface: name})
        )
        self.listen(registry, announce, _NUMBER(lambda *_: None))
        self.round_trip()
        return self._make("wl_shm", registry, _BIND, names[b"wl_shm"], b"wl_shm", 1, None)

    def _make(self, interface: str, parent: c_void_p, opcode: int, *arguments: Any) -> c_void_p:
        kind = ctypes.byref(ctypes.c_char.in_dll(self._wayland, f"{interface}_interface"))
        proxy = c_void_p(self._wayland.wl_proxy_marshal_constructor(parent, opcode, kind, *arguments))
        self._cleanups.callback(self._wayland.wl_proxy_destroy, proxy)
        return proxy


@cache
def libwayland() -> ctypes.CDLL:
    wayland = ctypes.CDLL("libwayland-client.so.0")
    wayland.wl_proxy_marshal_constructor.restype = c_void_p
    return wayland
