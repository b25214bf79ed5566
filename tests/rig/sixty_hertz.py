"""An Xvfb that reports the 60 Hz at which it serves Present. As a program, it runs a command on one."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER, byref, c_char_p, c_int, c_uint, c_ulong, c_void_p

from tests.rig.programs import x_server

_WIDTH, _HEIGHT, _UPRIGHT = 1280, 1024, 1


class _Mode(ctypes.Structure):
    """XRRModeInfo."""

    _fields_ = (
        ("id", c_ulong),
        ("size", c_uint * 2),
        ("dot_clock", c_ulong),
        ("horizontal_timings", c_uint * 4),
        ("vertical_timings", c_uint * 3),
        ("name", c_char_p),
        ("name_length", c_uint),
        ("flags", c_ulong),
    )


class _Resources(ctypes.Structure):
    """The start of XRRScreenResources."""

    _fields_ = (
        ("timestamps", c_ulong * 2),
        ("crtc_count", c_int),
        ("crtc", POINTER(c_ulong)),
        ("output_count", c_int),
        ("output", POINTER(c_ulong)),
    )


@contextmanager
def x_server_at_60_hertz() -> Iterator[dict[str, str]]:
    """Gives the environment that reaches it."""
    x = ctypes.CDLL("libXrandr.so.2")
    x.XOpenDisplay.restype, x.XRRGetScreenResources.restype = c_void_p, POINTER(_Resources)
    x.XDefaultRootWindow.restype = x.XRRCreateMode.restype = c_ulong
    timings = (_WIDTH, _WIDTH, _WIDTH, 0), (_HEIGHT,) * 3
    info = _Mode(0, (_WIDTH, _HEIGHT), 60 * _WIDTH * _HEIGHT, *timings, b"60", 2)
    with x_server(f"{_WIDTH}x{_HEIGHT}x24") as (_, environment):
        display = c_void_p(x.XOpenDisplay(environment["DISPLAY"].encode()))
        root = c_ulong(x.XDefaultRootWindow(display))
        mode = c_ulong(x.XRRCreateMode(display, root, byref(info)))
        resources = x.XRRGetScreenResources(display, root)
        crtc, output = resources.contents.crtc.contents, resources.contents.output
        x.XRRAddOutputMode(display, output.contents, mode)
        assert not x.XRRSetCrtcConfig(display, resources, crtc, c_ulong(), 0, 0, mode, _UPRIGHT, output, 1)
        try:
            yield environment
        finally:
            x.XCloseDisplay(display)  # The mode lasts only as long as the client that made it.


if __name__ == "__main__":
    with x_server_at_60_hertz() as server:
        sys.exit(subprocess.run(sys.argv[1:], env=os.environ | server).returncode)
