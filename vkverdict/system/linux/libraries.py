"""Shared libraries: which one an address is in, what machine a file is for, and which build it is."""

import ctypes
import os
import re
import struct
from pathlib import Path

from vkverdict.system.crash_reports import Location
from vkverdict.system.linux.libc import libc
from vkverdict.system.portable import digest_of

SYSTEM_LOADER = "libvulkan.so.1"
_MACHINES = {3: "x86", 40: "Arm", 62: "x86-64", 183: "AArch64", 243: "RISC-V", 21: "PowerPC", 22: "s390"}
_BUILD_ID_NOTE = b"\x03\0\0\0GNU\0"


class _DlInfo(ctypes.Structure):
    _fields_ = (
        ("file", ctypes.c_char_p),
        ("base", ctypes.c_void_p),
        ("symbol", ctypes.c_char_p),
        ("symbol_address", ctypes.c_void_p),
    )


def locate(address: int) -> Location | None:
    info = _DlInfo()
    if not libc.dladdr(address, ctypes.byref(info)):
        return None
    return Location(
        os.fsdecode(info.file or b""), os.fsdecode(info.symbol or b""), address - (info.base or 0)
    )


class Library:
    """A library that is never unloaded. Raises OSError if it cannot be loaded."""

    def __init__(self, name: str) -> None:
        self._handle = ctypes.CDLL(name, os.RTLD_NOW | os.RTLD_LOCAL)

    def address_of(self, symbol: str) -> int:
        return ctypes.cast(getattr(self._handle, symbol, 0), ctypes.c_void_p).value or 0

    def file_of(self, symbol: str) -> str:
        location = locate(self.address_of(symbol))
        return os.path.normpath(location.library) if location else ""


def is_binary(path: Path) -> bool:
    return bool(_architecture(path))


def architecture_difference(library: Path) -> str:
    """Empty when the binary is for this machine."""
    theirs, ours = _architecture(library), _architecture(Path("/proc/self/exe"))
    return f"{theirs}; this Python is {ours}" if theirs != ours else ""


def is_library(path: Path) -> bool:
    """Decides by the file's name or its content."""
    readable = os.path.isfile(path) and os.access(path, os.R_OK)
    return (path.suffix != ".json" and ".so" in path.suffixes) or (readable and is_binary(path))


def has_linker_variables(path: Path) -> bool:
    """If so, only loading the path shows which file it names."""
    return bool(re.search(r"\$\{?(LIB|PLATFORM|ORIGIN)\b", str(path)))


def build_id(library: Path) -> str:
    """The linker's build id, which sits in the first pages, or else a digest of the file."""
    with library.open("rb") as file:
        head = file.read(8192)
        if (note := head.find(_BUILD_ID_NOTE)) >= 8:
            (size,) = struct.unpack_from("I", head, note - 4)
            return head[note + 8 : note + 8 + size].hex()
    return digest_of(library)


def _architecture(path: Path) -> str:
    with path.open("rb") as file:
        header = file.read(20)
    if len(header) < 20 or header[:4] != b"\x7fELF":
        return ""
    machine = int.from_bytes(header[18:20], "little" if header[5] == 1 else "big")
    return f"{32 * header[4]}-bit {_MACHINES.get(machine, f'machine {machine}')}"


def preloaded_libraries() -> list[str]:
    """The file names in LD_PRELOAD, without those that the dynamic linker could not find."""
    named = os.environ.get("LD_PRELOAD", "").replace(":", " ").split()
    return [os.path.basename(name) for name in named if _is_loaded(name)]


def _is_loaded(name: str) -> bool:
    try:
        ctypes.CDLL(name, os.RTLD_NOLOAD)
    except OSError:
        return False
    return True
