"""What GLFW cannot do on a Wayland connection: the few core requests that put a plain buffer on a surface."""

import ctypes
import os
from contextlib import ExitStack
from ctypes import CFUNCTYPE, c_char_p, c_uint32, c_void_p
from functools import cache, cached_property
from typing import Any

from vkverdict import system

# The opcodes of wl_display, wl_registry, wl_shm, wl_shm_pool, wl_surface and subsurfaces that are used.
_SYNC, _GET_REGISTRY, _BIND, _CREATE_POOL = 0, 1, 0, 0
_CREATE_BUFFER, _DESTROY_POOL = 0, 1
_ATTACH, _DAMAGE, _FRAME, _COMMIT = 1, 2, 3, 6
_CREATE_SURFACE, _GET_SUBSURFACE, _SET_DESYNC, _DESTROY = 0, 1, 5, 0
_WITH_BUFFER_DAMAGE = 4
_XRGB8888, _EVERYWHERE = 1, (0, 0, 1 << 30, 1 << 30)
_GLOBAL = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32, c_char_p, c_uint32)
_NUMBER = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32)


class Client(ExitStack):
    """Its objects are on the connection's default queue, and go when it is closed."""

    def __init__(self, display: int) -> None:
        super().__init__()
        self._wayland, self._display = libwayland(), c_void_p(display)
        self._listeners: list[Any] = []

    def round_trip(self) -> bool:
        """False on a broken connection."""
        return bool(self._wayland.wl_display_roundtrip(self._display) >= 0)

    def flush(self) -> None:
        self._wayland.wl_display_flush(self._display)

    def buffer(self, size: tuple[int, int], colour: int = 0) -> c_void_p:
        """A black one takes no memory until it is shown."""
        (width, height), file = size, system.memory_file()
        with os.fdopen(file, "wb") as memory:
            memory.truncate(4 * width * height)
            for _ in range(height if colour else 0):
                memory.write(colour.to_bytes(4, "little") * width)
            pool = self.make("wl_shm_pool", self._shm, _CREATE_POOL, None, file, 4 * width * height)
        self.callback(self._wayland.wl_proxy_marshal, pool, _DESTROY_POOL)
        buffer = self.make("wl_buffer", pool, _CREATE_BUFFER, None, 0, width, height, 4 * width, _XRGB8888)
        self.callback(self._wayland.wl_proxy_marshal, buffer, _DESTROY)
        return buffer

    def commit(self, surface: int, buffer: c_void_p, offset: tuple[int, int] = (0, 0)) -> None:
        """The offset moves the surface."""
        self._wayland.wl_proxy_marshal(c_void_p(surface), _ATTACH, buffer, *offset)
        self._wayland.wl_proxy_marshal(c_void_p(surface), _DAMAGE, *_EVERYWHERE)
        self._wayland.wl_proxy_marshal(c_void_p(surface), _COMMIT)

    def subsurface_of(self, parent: int) -> int:
        """It is mapped at the parent's corner, and its commits do not wait for the parent's."""
        compositor, dot = self.bind("wl_compositor", _WITH_BUFFER_DAMAGE), self.buffer((1, 1))
        surface = self.make("wl_surface", compositor, _CREATE_SURFACE, None, version=_WITH_BUFFER_DAMAGE)
        self.callback(self._wayland.wl_proxy_marshal, surface, _DESTROY)
        maker = self.bind("wl_subcompositor")
        role = self.make("wl_subsurface", maker, _GET_SUBSURFACE, None, surface, c_void_p(parent))
        self.callback(self._wayland.wl_proxy_marshal, role, _DESTROY)
        self._wayland.wl_proxy_marshal(role, _SET_DESYNC)
        for one in (surface.value or 0, parent):
            self.commit(one, dot)
        return surface.value or 0

    def frame(self, surface: int) -> list[int]:
        """The list gets an entry when the compositor has shown the next commit, and that is dispatched."""
        return self._when_done(self.make("wl_callback", c_void_p(surface), _FRAME, None))

    def sync(self) -> list[int]:
        """As `frame`, for an event that the compositor sends at once."""
        return self._when_done(self.make("wl_callback", self._display, _SYNC, None))

    def bind(self, interface: str, version: int = 1) -> c_void_p:
        registry, names = self._globals
        name = interface.encode()
        return self.make(interface, registry, _BIND, names.get(name, 0), name, version, None, version=version)

    def make(
        self, interface: str, parent: c_void_p, opcode: int, *arguments: Any, version: int = 1
    ) -> c_void_p:
        kind = ctypes.byref(ctypes.c_char.in_dll(self._wayland, f"{interface}_interface"))
        construct = self._wayland.wl_proxy_marshal_constructor_versioned
        proxy = c_void_p(construct(parent, opcode, kind, version, *arguments))
        self.callback(self._wayland.wl_proxy_destroy, proxy)
        return proxy

    @cached_property
    def _shm(self) -> c_void_p:
        return self.bind("wl_shm")

    @cached_property
    def _globals(self) -> tuple[c_void_p, dict[bytes, int]]:
        registry, names = self.make("wl_registry", self._display, _GET_REGISTRY, None), dict[bytes, int]()
        announce = _GLOBAL(
            lambda _data, _registry, name, interface, _version: names.update({interface: name})
        )
        self._listen(registry, announce, _NUMBER(lambda *_: None))
        self.round_trip()
        return registry, names

    def _when_done(self, callback: c_void_p) -> list[int]:
        done = list[int]()
        self._listen(callback, _NUMBER(lambda _data, _callback, value: done.append(value)))
        return done

    def _listen(self, proxy: c_void_p, *handlers: Any) -> None:
        table = (c_void_p * len(handlers))(*(ctypes.cast(handler, c_void_p) for handler in handlers))
        self._listeners += [table, handlers]
        self._wayland.wl_proxy_add_listener(proxy, table, None)


def receive(display: int) -> None:
    """Waits until the compositor has answered all requests so far, and handles none of its events."""
    queue = c_void_p(libwayland().wl_display_create_queue(c_void_p(display)))
    libwayland().wl_display_roundtrip_queue(c_void_p(display), queue)
    libwayland().wl_event_queue_destroy(queue)


@cache
def libwayland() -> ctypes.CDLL:
    wayland = ctypes.CDLL("libwayland-client.so.0")
    for name in ("marshal_constructor", "marshal_constructor_versioned"):
        getattr(wayland, f"wl_proxy_{name}").restype = c_void_p
    wayland.wl_display_connect.restype = wayland.wl_display_create_queue.restype = c_void_p
    return wayland
