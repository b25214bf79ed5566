"""The visuals of an X server, and windows that have one. GLFW gives only the default."""

import ctypes
from ctypes import POINTER, byref, c_int, c_long, c_ulong, c_void_p
from dataclasses import dataclass, field

from vkverdict.api.values import Native
from vkverdict.window_systems.glfw import Desktop, Window
from vkverdict.window_systems.x11 import WindowAttributes, xlib

_CLASSES = ("StaticGray", "GrayScale", "StaticColor", "PseudoColor", "TrueColor", "DirectColor")
_BY_SCREEN, _INPUT_OUTPUT, _EXPOSURES = 2, 1, 1 << 15
_BORDER_PIXEL, _EVENT_MASK, _COLORMAP = 1 << 3, 1 << 11, 1 << 13


class _VisualInfo(ctypes.Structure):
    _fields_ = (
        ("visual", c_void_p),
        ("id", c_ulong),
        ("screen", c_int),
        ("depth", c_int),
        ("kind", c_int),
        ("masks", c_ulong * 3),
        ("colormap_size_and_bits", c_int * 2),
    )


@dataclass(frozen=True)
class Visual:
    """Two visuals are equal if they interpret pixels in the same way."""

    depth: int
    kind: str
    masks: tuple[int, ...]
    id: Native = field(compare=False)
    address: int = field(compare=False)

    @property
    def has_channels(self) -> bool:
        return self.kind in ("TrueColor", "DirectColor")

    @property
    def alpha_mask(self) -> int:
        return (1 << self.depth) - 1 - sum(self.masks) if self.has_channels else 0

    def __repr__(self) -> str:
        masks = " with masks " + ", ".join(map(hex, self.masks)) if self.has_channels else ""
        return f"a {self.kind} visual of depth {self.depth}{masks}"


def distinct_visuals(desktop: Desktop) -> list[Visual]:
    """The default screen's visuals without duplicates: it may list hundreds that differ only for OpenGL."""
    x, display, count = xlib(), c_void_p(desktop.display), c_int()
    x.XGetVisualInfo.restype = POINTER(_VisualInfo)
    wanted = _VisualInfo(screen=x.XDefaultScreen(display))
    found = x.XGetVisualInfo(display, c_long(_BY_SCREEN), byref(wanted), byref(count))
    visuals = [
        Visual(
            one.depth,
            _CLASSES[one.kind],
            tuple(one.masks),
            Native(one.id, "x11 visual", id=one.id),
            one.visual,
        )
        for one in found[: count.value]
    ]
    x.XFree(found)
    return list(dict.fromkeys(visuals))


class VisualWindow(Window):
    """It is shown from the start, and keeps its size."""

    def __init__(self, desktop: Desktop, size: tuple[int, int], visual: Visual) -> None:
        self.visual = visual
        super().__init__(desktop, size, visible=True)

    def _open(self) -> int:
        x, display, visual = xlib(), c_void_p(self.desktop.display), c_void_p(self.visual.address)
        x.XCreateColormap.restype = x.XCreateWindow.restype = c_ulong
        with self.desktop.event(
            "set visual",
            window=self.number,
            size=list(self.size),
            depth=self.visual.depth,
            visual=int(self.visual.id),
        ):
            root = c_ulong(x.XDefaultRootWindow(display))
            colormap = x.XCreateColormap(display, root, visual, 0)
            self._cleanups.callback(x.XSync, display, False)
            self._cleanups.callback(x.XFreeColormap, display, c_ulong(colormap))
            attributes = WindowAttributes(event_masks=(_EXPOSURES, 0), colormap_and_cursor=(colormap, 0))
            kind = self.visual.depth, _INPUT_OUTPUT, visual, c_ulong(_BORDER_PIXEL | _EVENT_MASK | _COLORMAP)
            window: int = x.XCreateWindow(display, root, 0, 0, *self.size, 0, *kind, byref(attributes))
            self._cleanups.callback(x.XDestroyWindow, display, c_ulong(window))
        return window

    def measure(self) -> tuple[int, int]:
        return self.size
