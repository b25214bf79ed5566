"""Windows through GLFW. This module declares the few GLFW functions that it calls."""

import contextlib
import ctypes
import itertools
import os
from collections.abc import Iterator
from ctypes import c_char_p, c_int, c_void_p
from functools import cache, cached_property
from typing import Any

from vkverdict.api.journal import Journal
from vkverdict.api.values import Native
from vkverdict.system.screens import Screenshot
from vkverdict.window_systems.glfw_builds import load_glfw
from vkverdict.window_systems.wayland import Client, ignore_outputs
from vkverdict.window_systems.weston_screen import WestonScreen
from vkverdict.window_systems.x11 import X11Window, has_extension, ignore_x_errors

_CLIENT_API, _VISIBLE, _DECORATED, _FOCUS_ON_SHOW = 0x22001, 0x20004, 0x20005, 0x2000C
_TRANSPARENT, _SCALE_FRAMEBUFFER = 0x2000A, 0x23001
_CELL, _CELLS = 160, 3
SMALL_WINDOWS = _CELL * _CELLS
"""The size in pixels of the screen's corner that small windows use."""
_REFRESH_RATE = 5
"""The index of refreshRate among the ints of a GLFWvidmode."""
_WAYLAND = "libwayland-client.so.0"
_library = cache(ctypes.CDLL)
_window_numbers = itertools.count(1)


class NoWindowError(Exception):
    """A window cannot be opened. Only a process with no driver can tell whether the machine is at fault."""


class BrokenConnectionError(Exception):
    """Xlib would end the process on a broken connection, and GLFW would wait on it forever."""


class Desktop:
    """A connection to an X11 or Wayland server."""

    def __init__(self, system: str, journal: Journal) -> None:
        self.system, self.journal = system, journal
        # No key is ever read, and parsing the locale's compose table would be most of the time to connect.
        os.environ["XCOMPOSEFILE"] = os.devnull
        with journal.event("connect", system=system):
            try:
                self.glfw = load_glfw(system)
            except OSError as error:
                raise NoWindowError(str(error)) from None
            self._connect()

    def window(self, size: tuple[int, int] = (96, 64), visible: bool = False) -> "Window":
        return Window(self, size, visible)

    def _connect(self) -> None:
        if not self.glfw.glfwInit():
            raise self.error(f"cannot connect to the {self.system} server")
        if self.system == "X11":
            ignore_x_errors()
        get_display = self.glfw[f"glfwGet{self.system}Display"]
        get_display.restype = c_void_p
        self.display = Native(get_display(), "xlib display" if self.system == "X11" else "wayland display")

    @cached_property
    def weston_screen(self) -> WestonScreen | None:
        return WestonScreen.of(self.display) if self.system == "Wayland" else None

    def connection_error(self) -> str:
        """The connection's error. Empty while the connection works."""
        if self.system == "X11":
            with contextlib.suppress(NoWindowError):
                code = _library("libxcb.so.1").xcb_connection_has_error(c_void_p(self.xcb_connection()))
                return f"xcb error {code}" if code else ""
            return ""
        code = _library(_WAYLAND).wl_display_get_error(c_void_p(self.display))
        interface = self._refused_interface()
        return f"a protocol error on {interface}" if interface else os.strerror(code) if code else ""

    def refresh_rate(self) -> int:
        """The fastest monitor's rate in hertz, or 0 unless the server gives a rate for every monitor."""
        count = c_int()
        self.glfw.glfwGetMonitors.restype = ctypes.POINTER(c_void_p)
        self.glfw.glfwGetVideoMode.restype = ctypes.POINTER(c_int)
        monitors = self.glfw.glfwGetMonitors(ctypes.byref(count))
        modes = [self.glfw.glfwGetVideoMode(c_void_p(monitors[index])) for index in range(count.value)]
        rates = [mode[_REFRESH_RATE] if mode else 0 for mode in modes]
        return max(rates, default=0) if all(rates) else 0

    def takes_dma_bufs(self) -> bool:
        """Whether the server has the protocol through which GPUs present."""
        if self.system == "X11":
            return has_extension(self.display, "DRI3")
        with Client(self.display) as client:
            return client.can_bind("zwp_linux_dmabuf_v1")

    def shell_refused_window(self) -> bool:
        """Whether the compositor's shell rejected one of our windows. A driver owns no shell objects."""
        return self.system == "Wayland" and self._refused_interface().startswith("xdg_")

    @contextlib.contextmanager
    def event(self, name: str, **details: Any) -> Iterator[None]:
        """Checks the connection, and records the work on it in the journal."""
        if problem := self.connection_error():
            raise BrokenConnectionError(problem)
        with self.journal.event(name, **details):
            yield

    def _refused_interface(self) -> str:
        interface = ctypes.POINTER(c_char_p)()
        _library(_WAYLAND).wl_display_get_protocol_error(
            c_void_p(self.display), ctypes.byref(interface), None
        )
        return interface[0].decode() if interface else ""

    def xcb_connection(self) -> Native:
        try:
            get_connection = _library("libX11-xcb.so.1").XGetXCBConnection
        except OSError as error:
            raise NoWindowError(f"{error} (on Debian: apt install libx11-xcb1)") from None
        get_connection.restype = c_void_p
        return Native(get_connection(c_void_p(self.display)), "xcb connection")

    def error(self, problem: str) -> NoWindowError:
        description = c_char_p()
        self.glfw.glfwGetError(ctypes.byref(description))
        return NoWindowError(f"{problem} ({(description.value or b'').decode(errors='replace')})")


class Window:
    def __init__(
        self,
        desktop: Desktop,
        size: tuple[int, int] = (96, 64),
        visible: bool = False,
        corner: tuple[int, int] | None = None,
    ) -> None:
        self.desktop, self.size, self.number = desktop, size, next(_window_numbers)
        on_x11, role = desktop.system == "X11", f"{desktop.system.lower()} window"
        self._cleanups, self._corner = contextlib.ExitStack(), (0, 0)
        self.native = Native(self._open(), role, window=self.number, size=list(size), visible=visible)
        self._x11 = X11Window(desktop.display, self.native) if on_x11 else None
        self._is_open = True
        self._weston: WestonScreen | None = None
        self._begin(visible, corner)

    def _begin(self, visible: bool, corner: tuple[int, int] | None) -> None:
        if self._x11 and visible:
            self.show()
        elif visible:
            with self.desktop.event("show window", window=self.number):
                self.desktop.glfw.glfwShowWindow(self._window)
                self._place(self.desktop.weston_screen, corner)

    @property
    def is_readable(self) -> bool:
        return bool(self._x11 or self._weston)

    def _open(self) -> int:
        desktop, glfw = self.desktop, self.desktop.glfw
        hints = {_CLIENT_API: 0, _VISIBLE: 0, _DECORATED: 0, _FOCUS_ON_SHOW: 0, _SCALE_FRAMEBUFFER: 0}
        # For an opaque window GLFW tells the compositor to ignore alpha, but that is the driver's job.
        for hint, value in (hints | {_TRANSPARENT: desktop.system == "Wayland"}).items():
            glfw.glfwWindowHint(hint, value)
        with desktop.event("open window", window=self.number):
            self._window = c_void_p(glfw.glfwCreateWindow(*self.size, b"vkverdict", None, None))
        if not self._window:
            raise desktop.error(f"cannot open a window on the {desktop.system} server")
        self._cleanups.callback(self._destroy)
        get_native = glfw[f"glfwGet{desktop.system}Window"]
        get_native.restype = ctypes.c_size_t
        native = int(get_native(self._window))
        if desktop.system == "Wayland":
            ignore_outputs(native)
        return native

    def _destroy(self) -> None:
        self.desktop.glfw.glfwDestroyWindow(self._window)
        self._window = c_void_p()
        # GLFW would poll forever if this round trip received a protocol error.
        if self._x11 or _library(_WAYLAND).wl_display_roundtrip(c_void_p(self.desktop.display)) >= 0:
            self.desktop.glfw.glfwPollEvents()

    def _place(self, weston: WestonScreen | None, corner: tuple[int, int] | None) -> None:
        if weston:
            self._weston, self._corner = weston, corner or self._cleanups.enter_context(weston.reserve_cell())
            weston.place(self.native, self._corner)

    def show(self) -> None:
        """X11 only. A Wayland window is shown or hidden from the start, as the driver owns its buffers."""
        assert self._x11
        with self.desktop.event("show window", window=self.number):
            self._x11.show(position_of(self.number))

    def hide(self) -> None:
        assert self._x11
        with self.desktop.event("hide window", window=self.number):
            self._x11.hide()

    def minimize(self) -> None:
        """Only Win32 gives a minimized window a different size, so elsewhere this hides the window."""
        self.hide()

    def make_room(self, size: tuple[int, int]) -> tuple[int, int]:
        """Call this before making the window large. Returns the part of `size` that can be read back."""
        return size

    def resize(self, size: tuple[int, int]) -> None:
        """Ask for a size. A window manager may refuse it, so `measure` gives the real one."""
        with self.desktop.event("resize window", window=self.number, size=list(size)):
            self.desktop.glfw.glfwSetWindowSize(self._window, *size)
            self.size = self.measure()
            if self._x11:
                self._x11.lost_pixels()

    def measure(self) -> tuple[int, int]:
        """The size in pixels. On X11 this asks the server, and so waits for earlier requests."""
        width, height = c_int(), c_int()
        if problem := self.desktop.connection_error():
            raise BrokenConnectionError(problem)
        self.desktop.glfw.glfwGetFramebufferSize(self._window, ctypes.byref(width), ctypes.byref(height))
        return width.value, height.value

    def read(self, size: tuple[int, int] | None = None, top: int = 0) -> Screenshot | None:
        """What the server shows in the window, or in a part at its left edge."""
        with self.desktop.event("read window", window=self.number):
            if self._weston:
                self._weston.grow_to_fit(self._corner, self.size)
                return self._weston.read((self._corner[0], self._corner[1] + top), size or self.size)
            return self._x11.read(size or self.size, (0, top)) if self._x11 else None

    def is_undisturbed(self, size: tuple[int, int] | None = None, top: int = 0) -> bool:
        """Whether `read` is reliable: nothing covers the window or has covered it. Draws over the window."""
        size, corner = size or self.size, (self._corner[0], self._corner[1] + top)
        with self.desktop.event("read window", window=self.number):
            if self._weston:
                # Use a new window, since the driver may have changed how this one's buffers are shown.
                with contextlib.closing(Window(self.desktop, size, True, corner)) as probe:
                    return self._weston.shows(probe.native, corner, size)
            kept = self._x11 and self.measure() == self.size and not self._x11.lost_pixels()
            return bool(kept and self._x11 and self._x11.is_readable(size, top))

    def close(self) -> None:
        if self._is_open:
            with self.desktop.event("close window", window=self.number):
                self._is_open = False
                self._cleanups.close()


class InsetWindow(Window):
    """On the private Weston: a subsurface, of a later version than GLFW's own surfaces."""

    def __init__(self, desktop: Desktop, size: tuple[int, int]) -> None:
        super().__init__(desktop, size, visible=True)
        with desktop.event("make subsurface", window=self.number):
            inset = self._cleanups.enter_context(Client(desktop.display)).subsurface_of(self.native)
        self.native = Native(inset, self.native.role, **self.native.details)


def position_of(number: int) -> tuple[int, int]:
    """Keeps the windows of one case apart, and usually also the windows of runs that share a screen."""
    return number % _CELLS * _CELL, os.getpid() % _CELLS * _CELL
