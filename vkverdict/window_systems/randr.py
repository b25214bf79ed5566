"""The outputs of an X server."""

import ctypes
from ctypes import POINTER, byref, c_char_p, c_int, c_ulong, c_ushort, c_void_p
from functools import cache

from vkverdict.system.screens import RandrOutput
from vkverdict.window_systems.glfw import NoWindowError

_DISCONNECTED, _ANY_TYPE = 1, c_ulong(0)


class _Resources(ctypes.Structure):
    """The start of XRRScreenResources."""

    _fields_ = (
        ("timestamps", c_ulong * 2),
        ("crtc_count", c_int),
        ("crtcs", c_void_p),
        ("output_count", c_int),
        ("outputs", POINTER(c_ulong)),
    )


class _OutputInfo(ctypes.Structure):
    """The start of XRROutputInfo."""

    _fields_ = (
        ("timestamp", c_ulong),
        ("crtc", c_ulong),
        ("name", c_char_p),
        ("name_length", c_int),
        ("millimetres", c_ulong * 2),
        ("connection", c_ushort),
    )


def outputs_of(display: int) -> list[RandrOutput]:
    """The outputs of the default screen. Empty on a server without RandR."""
    randr, server = _randr(), c_void_p(display)
    if not randr.XRRQueryExtension(server, byref(c_int()), byref(c_int())):
        return []
    root = c_ulong(randr.XDefaultRootWindow(server))
    if not (resources := randr.XRRGetScreenResourcesCurrent(server, root)):
        return []
    try:
        ids = resources.contents.outputs[: resources.contents.output_count]
        return list(filter(None, (_describe(server, resources, one) for one in ids)))
    finally:
        randr.XRRFreeScreenResources(resources)


def _describe(server: c_void_p, resources: object, output: int) -> RandrOutput | None:
    randr, count = _randr(), c_int()
    if not (info := randr.XRRGetOutputInfo(server, resources, c_ulong(output))):
        return None
    is_used, has_monitor = bool(info.contents.crtc), info.contents.connection != _DISCONNECTED
    randr.XRRFreeOutputInfo(info)
    atoms = randr.XRRListOutputProperties(server, c_ulong(output), byref(count))
    properties, non_desktop = set(atoms[: count.value]), randr.XInternAtom(server, b"non-desktop", True)
    randr.XFree(atoms)
    # The server gives every output that one property, and a card's driver adds more.
    is_virtual = properties <= {non_desktop}
    # A headset is reported as disconnected, so that desktops do not use it.
    has_monitor = has_monitor or (non_desktop in properties and _is_set(server, output, non_desktop))
    return RandrOutput(output, is_virtual, is_spare=has_monitor and not is_used and not is_virtual)


def _is_set(server: c_void_p, output: int, atom: int) -> bool:
    randr, count, value = _randr(), c_ulong(), POINTER(c_ulong)()
    first_word = ctypes.c_long(0), ctypes.c_long(1), False, False, _ANY_TYPE
    answers = byref(c_ulong()), byref(c_int()), byref(count), byref(c_ulong()), byref(value)
    randr.XRRGetOutputProperty(server, c_ulong(output), c_ulong(atom), *first_word, *answers)
    is_set = bool(count.value and value[0])
    randr.XFree(value)
    return is_set


@cache
def _randr() -> ctypes.CDLL:
    """Xlib's own functions can be called through this handle too."""
    try:
        randr = ctypes.CDLL("libXrandr.so.2")
    except OSError as error:
        raise NoWindowError(f"{error} (on Debian: apt install libxrandr2)") from None
    randr.XRRGetScreenResourcesCurrent.restype = POINTER(_Resources)
    randr.XRRGetOutputInfo.restype = POINTER(_OutputInfo)
    randr.XRRListOutputProperties.restype = POINTER(c_ulong)
    randr.XDefaultRootWindow.restype = randr.XInternAtom.restype = c_ulong
    return randr
