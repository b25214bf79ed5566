"""Keeps a dying driver from waiting for a click."""

import ctypes
import msvcrt
import os
from collections.abc import Iterator
from ctypes import c_int, c_uint32, c_void_p, c_wchar_p
from typing import NamedTuple

from vkverdict.system.windows.dlls import declare, legacy_crt, ucrt

_TO_STDERR, _ABORT_MESSAGE_AND_REPORT = 1, 3
_user32 = ctypes.WinDLL("user32")
declare(_user32, "FindWindowExW", c_void_p, c_void_p, c_void_p, c_wchar_p, c_wchar_p)
declare(_user32, "GetWindowThreadProcessId", c_uint32, c_void_p, c_void_p)
declare(_user32, "InternalGetWindowText", c_int, c_void_p, c_wchar_p, c_int)


class Dialog(NamedTuple):
    thread: int
    text: str


def forbid() -> None:
    """Turns off the error dialogs of the system, and of the C runtimes that DLLs share."""
    msvcrt.SetErrorMode(
        msvcrt.SEM_FAILCRITICALERRORS | msvcrt.SEM_NOGPFAULTERRORBOX | msvcrt.SEM_NOOPENFILEERRORBOX
    )
    ucrt._set_abort_behavior(0, _ABORT_MESSAGE_AND_REPORT)
    for runtime in (ucrt, legacy_crt):
        runtime._set_error_mode(_TO_STDERR)


def find_open_dialog() -> Dialog | None:
    """A message box that this process shows anyway, as a DLL with its own C runtime can."""
    for window in _windows(None, "#32770"):
        thread = _user32.GetWindowThreadProcessId(window, ctypes.byref(process := c_uint32()))
        if process.value == os.getpid() and _user32.IsWindowVisible(c_void_p(window)):
            texts = map(_text_of, [window, *_windows(window, "Static")])
            return Dialog(thread, "\n".join(filter(None, texts)))
    return None


def _windows(parent: int | None, window_class: str) -> Iterator[int]:
    window = None
    while window := _user32.FindWindowExW(parent, window, window_class, None):
        yield window


def _text_of(window: int) -> str:
    text = ctypes.create_unicode_buffer(2048)
    _user32.InternalGetWindowText(window, text, len(text))
    return text.value
