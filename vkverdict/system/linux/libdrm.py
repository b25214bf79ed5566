"""libdrm's structures, or as much of the start of each as is read, and the functions that give them."""

import ctypes
from ctypes import POINTER, Structure, c_char, c_int, c_uint16, c_uint32, c_uint64, c_void_p
from typing import Any

from vkverdict.errors import SetupError


class _Resources(Structure):
    _fields_ = (
        ("framebuffer_count", c_int),
        ("framebuffers", c_void_p),
        ("crtc_count", c_int),
        ("crtcs", c_void_p),
        ("count", c_int),
        ("connectors", POINTER(c_uint32)),
    )


class _Connector(Structure):
    _fields_ = (
        ("id", c_uint32),
        ("encoder", c_uint32),
        ("type", c_uint32),
        ("number_in_type", c_uint32),
        ("connection", c_int),
    )


class _Encoder(Structure):
    _fields_ = (("id_and_type", c_uint32 * 2), ("crtc", c_uint32))


class _Timings(Structure):
    _fields_ = (
        ("kilohertz", c_uint32),
        ("width", c_uint16),
        ("horizontal_sync", c_uint16 * 2),
        ("columns", c_uint16),
        ("skew", c_uint16),
        ("height", c_uint16),
        ("vertical_sync", c_uint16 * 2),
        ("lines", c_uint16),
        ("scans", c_uint16),
        ("hertz", c_uint32),
        ("flags", c_uint32),
        ("type", c_uint32),
        ("name", c_char * 32),
    )


class _Crtc(Structure):
    _fields_ = (
        ("id", c_uint32),
        ("framebuffer", c_uint32),
        ("x", c_uint32),
        ("y", c_uint32),
        ("size", c_uint32 * 2),
        ("is_on", c_int),
        ("timings", _Timings),
    )


class _PlaneResources(Structure):
    _fields_ = (("count", c_uint32), ("planes", POINTER(c_uint32)))


class _Plane(Structure):
    _fields_ = (
        ("format_count", c_uint32),
        ("formats", c_void_p),
        ("id", c_uint32),
        ("crtc", c_uint32),
        ("framebuffer", c_uint32),
    )


class _Framebuffer(Structure):
    _fields_ = (
        ("id", c_uint32),
        ("width", c_uint32),
        ("height", c_uint32),
        ("fourcc", c_char * 4),
        ("modifier", c_uint64),
        ("flags", c_uint32),
        ("handles", c_uint32 * 4),
        ("pitches", c_uint32 * 4),
        ("offsets", c_uint32 * 4),
    )


class _Property(Structure):
    _fields_ = (("id_and_flags", c_uint32 * 2), ("name", c_char * 32))


class _Properties(Structure):
    _fields_ = (("count", c_uint32), ("ids", POINTER(c_uint32)), ("values", POINTER(c_uint64)))


_ANY_OBJECT = 0
_KINDS: dict[str, type[Structure]] = {
    "Resources": _Resources,
    "Connector": _Connector,
    "Encoder": _Encoder,
    "Crtc": _Crtc,
    "PlaneResources": _PlaneResources,
    "Plane": _Plane,
    "FB2": _Framebuffer,
    "Property": _Property,
    "ObjectProperties": _Properties,
}


class Libdrm:
    def __init__(self) -> None:
        try:
            ctypes.CDLL("libdrm.so.2", ctypes.RTLD_GLOBAL)
        except OSError:
            raise SetupError(
                "--drm-device needs libdrm. Install it (on Debian: apt install libdrm2)."
            ) from None
        # Through the global scope, so that this sees the same functions as the driver when one is preloaded.
        self.functions = ctypes.CDLL(None)

    def get(self, kind: str, *arguments: int, suffix: str = "") -> Any:
        """A copy of what drmModeGet<kind> returns, or None. The pointers in the copy are no longer valid."""
        return self._fetch(
            kind, f"Get{kind}{suffix}", arguments, lambda found: type(found).from_buffer_copy(found)
        )

    def ids(self, kind: str, member: str, descriptor: int) -> list[int]:
        listed = self._fetch(kind, f"Get{kind}", (descriptor,), lambda one: getattr(one, member)[: one.count])
        return listed or []

    def properties(self, descriptor: int, owner: int) -> dict[str, int]:
        """The properties of a connector or plane, by name."""

        def by_id(found: Any) -> dict[int, int]:
            return dict(zip(found.ids[: found.count], found.values[: found.count], strict=True))

        arguments = descriptor, owner, _ANY_OBJECT
        values = self._fetch("ObjectProperties", "ObjectGetProperties", arguments, by_id) or {}
        described = ((self.get("Property", descriptor, one), value) for one, value in values.items())
        return {about.name.decode(): value for about, value in described if about}

    def _fetch(self, kind: str, getter: str, arguments: tuple[int, ...], copy: Any) -> Any:
        function = getattr(self.functions, f"drmMode{getter}")
        function.restype = POINTER(_KINDS[kind])
        if not (found := function(*arguments)):
            return None
        try:
            return copy(found.contents)
        finally:
            getattr(self.functions, f"drmModeFree{kind}")(found)
