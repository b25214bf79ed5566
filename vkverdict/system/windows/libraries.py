"""DLLs: which one an address is in, what machine a file is for, and which build it is."""

import ctypes
import os
import sys
from pathlib import Path

from vkverdict.system.crash_reports import Location
from vkverdict.system.portable import digest_of
from vkverdict.system.windows import imports
from vkverdict.system.windows.dlls import address_of, kernel32, ntdll

SYSTEM_LOADER = "vulkan-1.dll"
_MACHINES = {0x14C: "32-bit x86", 0x1C4: "32-bit Arm", 0x8664: "64-bit x86-64", 0xAA64: "64-bit AArch64"}
_LOAD_WITH_ALTERED_SEARCH_PATH = 0x8
_LONGEST_PATH = 1024

build_id = digest_of


def locate(address: int) -> Location | None:
    module = ntdll.RtlPcToFileHeader(address, ctypes.byref(ctypes.c_void_p()))
    return Location(_file_of(module), "", address - module) if module else None


def _file_of(module: int) -> str:
    name = ctypes.create_unicode_buffer(_LONGEST_PATH)
    kernel32.GetModuleFileNameW(module, name, len(name))
    return name.value


class Library:
    """A library that is never unloaded. Raises OSError if it cannot be loaded."""

    def __init__(self, name: str) -> None:
        # A loader finds a driver's dependencies on the PATH too, where ctypes would not look.
        path = os.path.abspath(name) if os.path.dirname(name) else name
        flags = _LOAD_WITH_ALTERED_SEARCH_PATH if os.path.isabs(path) else 0
        module = kernel32.LoadLibraryExW(path, None, flags)
        if not module:
            code = ctypes.get_last_error()
            raise OSError(
                f"{name}: {ctypes.FormatError(code).replace('%1', 'it').rstrip('.')} (error {code})"
            )
        imports.replace_in(module)
        self._handle = ctypes.CDLL(name, handle=module, winmode=0)

    def address_of(self, symbol: str) -> int:
        return address_of(getattr(self._handle, symbol, 0))

    def file_of(self, symbol: str) -> str:
        location = locate(self.address_of(symbol))
        return os.path.normpath(location.library) if location else ""


def is_binary(path: Path) -> bool:
    return bool(_architecture(path))


def architecture_difference(library: Path) -> str:
    """Empty when the binary is for this machine."""
    theirs, ours = _architecture(library), _architecture(Path(_file_of(sys.dllhandle)))
    return f"{theirs}; this Python is {ours}" if theirs != ours else ""


def is_library(path: Path) -> bool:
    """Decides by the file's name or its content."""
    try:
        return path.suffix.lower() == ".dll" or (os.path.isfile(path) and is_binary(path))
    except OSError:
        return False


def _architecture(path: Path) -> str:
    with path.open("rb") as file:
        stub = file.read(0x40)
        file.seek(int.from_bytes(stub[0x3C:], "little"))
        header = file.read(6)
    if stub[:2] != b"MZ" or header[:4] != b"PE\0\0":
        return ""
    machine = int.from_bytes(header[4:], "little")
    return _MACHINES.get(machine, f"machine {machine:#x}")
