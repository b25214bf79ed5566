"""What GLFW cannot do on a Wayland connection: the few core requests that put a plain buffer on a surface."""

import ctypes
import os
from contextlib import ExitStack
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_uint32, c_void_p
from functools import cache, cached_property
from typing import Any

from vkverdict import system

_WITH_BUFFER_DAMAGE = 4
_XRGB8888, _EVERYWHERE = 1, (0, 0, 1 << 30, 1 << 30)
_GLOBAL = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32, c_char_p, c_uint32)
_NUMBER = CFUNCTYPE(None, c_void_p, c_void_p, c_uint32)
_ignore_event = CFUNCTYPE(None)(lambda: None)
_DEAF_LISTENER = (type(_ignore_event) * 8)(*[_ignore_event] * 8)
"""It has room for the events of later versions of wl_surface."""


class _Interface(ctypes.Structure):
    """The start of a wl_interface. A request is a wl_message: three pointers, the first to its name."""

    _fields_ = (("name", c_char_p), ("version", c_int), ("count", c_int), ("requests", POINTER(c_char_p * 3)))


class Client(ExitStack):
    """Its objects are on the connection's default queue, and are destroyed when it is closed."""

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
        """A black buffer takes no memory until it is shown."""
        (width, height), file = size, system.memory_file()
        with os.fdopen(file, "wb") as memory:
            memory.truncate(4 * width * height)
            for _ in range(height if colour else 0):
                memory.write(colour.to_bytes(4, "little") * width)
            pool = self.make("wl_shm_pool", self._shm, "wl_shm.create_pool", None, file, 4 * width * height)
        self.callback(self._send, pool, "wl_shm_pool.destroy")
        layout = 0, width, height, 4 * width, _XRGB8888
        buffer = self.make("wl_buffer", pool, "wl_shm_pool.create_buffer", None, *layout)
        self.callback(self._send, buffer, "wl_buffer.destroy")
        return buffer

    def commit(self, surface: int, buffer: c_void_p, offset: tuple[int, int] = (0, 0)) -> None:
        """The offset moves the surface."""
        self._send(c_void_p(surface), "wl_surface.attach", buffer, *offset)
        self._send(c_void_p(surface), "wl_surface.damage", *_EVERYWHERE)
        self._send(c_void_p(surface), "wl_surface.commit")

    def subsurface_of(self, parent: int) -> int:
        """The subsurface is mapped at the parent's corner, and its commits do not wait for the parent's."""
        version = _WITH_BUFFER_DAMAGE
        compositor, dot = self.bind("wl_compositor", version), self.buffer((1, 1))
        surface = self.make("wl_surface", compositor, "wl_compositor.create_surface", None, version=version)
        self.callback(self._send, surface, "wl_surface.destroy")
        maker = self.bind("wl_subcompositor")
        role = self.make(
            "wl_subsurface", maker, "wl_subcompositor.get_subsurface", None, surface, c_void_p(parent)
        )
        self.callback(self._send, role, "wl_subsurface.destroy")
        self._send(role, "wl_subsurface.set_desync")
        for one in (surface.value or 0, parent):
            self.commit(one, dot)
        return surface.value or 0

    def frame(self, surface: int) -> list[int]:
        """The list gets an entry once the compositor has shown the next commit and that is dispatched."""
        return self._when_done(self.make("wl_callback", c_void_p(surface), "wl_surface.frame", None))

    def sync(self) -> list[int]:
        """Like `frame`, but the compositor sends the event immediately."""
        return self._when_done(self.make("wl_callback", self._display, "wl_display.sync", None))

    def can_bind(self, interface: str) -> bool:
        return interface.encode() in self._globals[1]

    def bind(self, interface: str, version: int = 1) -> c_void_p:
        registry, names = self._globals
        arguments = names.get(interface.encode(), 0), interface.encode(), version, None
        return self.make(interface, registry, "wl_registry.bind", *arguments, version=version)

    def make(
        self, interface: str, parent: c_void_p, request: str, *arguments: Any, version: int = 1
    ) -> c_void_p:
        kind = ctypes.byref(_interface(interface))
        construct = self._wayland.wl_proxy_marshal_constructor_versioned
        proxy = c_void_p(construct(parent, opcode(request), kind, version, *arguments))
        self.callback(self._wayland.wl_proxy_destroy, proxy)
        return proxy

    def _send(self, proxy: c_void_p, request: str, *arguments: Any) -> None:
        self._wayland.wl_proxy_marshal(proxy, opcode(request), *arguments)

    @cached_property
    def _shm(self) -> c_void_p:
        return self.bind("wl_shm")

    @cached_property
    def _globals(self) -> tuple[c_void_p, dict[bytes, int]]:
        registry = self.make("wl_registry", self._display, "wl_display.get_registry", None)
        names: dict[bytes, int] = {}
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


def ignore_outputs(surface: int) -> None:
    """Keeps the surface's buffer scale at 1, whatever the scale of the outputs that show it.

    GLFW sets the scale when the surface enters an output, and has no hint against that. libwayland replaces
    no listener, so the old one is first cleared from the proxy's wl_object.
    """
    (c_void_p * 2).from_address(surface)[1] = None
    # The user data is never read. It is not NULL, so that a driver which clears it is seen to.
    libwayland().wl_proxy_add_listener(c_void_p(surface), _DEAF_LISTENER, c_void_p(surface))


def receive(display: int) -> None:
    """Waits until the compositor has answered all requests so far, and handles none of its events."""
    queue = c_void_p(libwayland().wl_display_create_queue(c_void_p(display)))
    libwayland().wl_display_roundtrip_queue(c_void_p(display), queue)
    libwayland().wl_event_queue_destroy(queue)


@cache
def opcode(request: str) -> int:
    """The number of a request such as "wl_surface.commit", from libwayland's own protocol tables."""
    interface, _, name = request.partition(".")
    table = _interface(interface)
    return [message[0] for message in table.requests[: table.count]].index(name.encode())


def _interface(name: str) -> _Interface:
    return _Interface.in_dll(libwayland(), f"{name}_interface")


@cache
def libwayland() -> ctypes.CDLL:
    wayland = ctypes.CDLL("libwayland-client.so.0")
    for name in ("marshal_constructor", "marshal_constructor_versioned"):
        getattr(wayland, f"wl_proxy_{name}").restype = c_void_p
    wayland.wl_display_connect.restype = wayland.wl_display_create_queue.restype = c_void_p
    return wayland
