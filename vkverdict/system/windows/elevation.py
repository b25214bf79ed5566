"""A loader ignores its variables in a process that runs "as administrator", as CI jobs do."""

import ctypes
import struct
from ctypes import byref, c_uint32, c_void_p
from pathlib import Path

from vkverdict.system.windows.dlls import THIS_PROCESS, kernel32

_QUERY_AND_ADJUST, _INTEGRITY_LEVEL, _IS_INTEGRITY = 0x88, 25, 0x20
_MEDIUM, _HIGH = 0x2000, 0x3000
# TOKEN_MANDATORY_LABEL, and behind it the SID that it points at: S-1-16-level.
_LABEL = struct.Struct("<QI4x8sI")
_SID_START, _SID_OFFSET = bytes([1, 1, 0, 0, 0, 0, 0, 16]), 16


def drop_elevation() -> bool:
    """Lowers this process and its future children to the ordinary integrity level. False if that fails."""
    advapi32, token = ctypes.WinDLL("advapi32"), c_void_p()
    label = ctypes.create_string_buffer(_LABEL.size + 64)

    def is_high() -> bool:
        advapi32.GetTokenInformation(token, _INTEGRITY_LEVEL, label, len(label), byref(c_uint32()))
        return bool(_LABEL.unpack_from(label)[-1] >= _HIGH)

    advapi32.OpenProcessToken(c_void_p(THIS_PROCESS), _QUERY_AND_ADJUST, byref(token))
    try:
        if is_high():
            _LABEL.pack_into(
                label, 0, ctypes.addressof(label) + _SID_OFFSET, _IS_INTEGRITY, _SID_START, _MEDIUM
            )
            advapi32.SetTokenInformation(token, _INTEGRITY_LEVEL, label, _LABEL.size)
        return not is_high()
    finally:
        kernel32.CloseHandle(token)


def loader_uses_variables(loader: Path) -> bool:
    """A browser's loader is built to always use the variables, and then does not contain this message."""
    return drop_elevation() or b"running with elevated permissions" not in loader.read_bytes()
