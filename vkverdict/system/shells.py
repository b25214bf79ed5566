"""Commands and advice for the user's shell: a POSIX one, or cmd and PowerShell."""

import errno
import glob
import io
import os
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

_IS_WINDOWS = sys.platform == "win32"
# The advice for Linux, then the advice for Windows.
_ADVICE = {
    "driver": ("on Debian: apt install mesa-vulkan-drivers", "it comes with the GPU's display driver"),
    "loader": ("on Debian: apt install libvulkan1", "it comes with display drivers, and the Vulkan SDK"),
    "validation": ("on Debian: apt install vulkan-validationlayers", "it is in the Vulkan SDK"),
    "dependencies": ("ldd shows them", "dumpbin /dependents shows them"),
    "glfw": ("on Debian: apt install libglfw3", "it is in the wheel: pip install --force-reinstall glfw"),
    "debugger": ("gdb --args", "cdb -g -o"),
}
# PowerShell takes a comma for a list, and splits a word such as -a.b at the dot.
_PLAIN_ON_WINDOWS = re.compile(r"(?!-[^-].*[.:])[\w+=:./\\~-]+")


def advice_on(topic: str) -> str:
    return _ADVICE[topic][_IS_WINDOWS]


def command_line(program: str, *arguments: str) -> str:
    if not _IS_WINDOWS:
        return shlex.join([program, *arguments])
    return " ".join([windows_program(_short_name(program)), *map(windows_word, arguments)])


def quoted(arguments: Iterable[str]) -> str:
    """Quoted arguments to append to a `command_line`."""
    return " ".join(map(windows_word if _IS_WINDOWS else shlex.quote, arguments))


def windows_word(word: str) -> str:
    """No form of quoting stops both cmd from expanding %NAME% and PowerShell from expanding $NAME."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\*)("|\Z)', lambda found: 2 * found[1] + 2 * found[2], word) + '"'


def windows_program(path: str) -> str:
    """PowerShell would take a line that starts with a quote for a string."""
    return "\\".join(map(windows_word, path.split("\\")))


def matching_paths(paths: Iterable[Path]) -> list[Path]:
    """Neither cmd nor PowerShell expands a `*` for a program."""
    patterns = [(path, _IS_WINDOWS and "*" in str(path)) for path in paths]
    return [
        Path(found)
        for path, is_pattern in patterns
        for found in (is_pattern and sorted(glob.glob(glob.escape(str(path)).replace("[*]", "*"))))
        or [str(path)]
    ]


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument."""
    is_bare = error.filename is None and not getattr(error, "winerror", None)
    return isinstance(error, BrokenPipeError) or (_IS_WINDOWS and error.errno == errno.EINVAL and is_bare)


class ErrorIgnoringStream:
    """Wraps a stream, and drops output that cannot be written, as when `head` has closed the pipe."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError:
            self.flush()
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            discard_output(self._stream)


def discard_output(stream: TextIO) -> None:
    """Also discards the buffered output, which Python would try to write again at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
    stream.flush()


def write_utf8() -> None:
    """On Windows, Python writes files and pipes in the local code page, and fails on other characters."""
    for stream in (sys.__stdout__, sys.__stderr__) if _IS_WINDOWS else ():
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8"
            stream.reconfigure(encoding=chosen, errors="backslashreplace")


def _short_name(program: str) -> str:
    """The program's 8.3 name, which needs no quotes, if the disk has such names."""
    if sys.platform == "win32" and not _PLAIN_ON_WINDOWS.fullmatch(program):
        import ctypes

        short = ctypes.create_unicode_buffer(1024)
        ctypes.WinDLL("kernel32").GetShortPathNameW(program, short, len(short))
        return short.value or program
    return program
