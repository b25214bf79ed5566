"""Names the functions and lines of a backtrace, where a library has symbols and addr2line is installed."""

import os
import re
import shutil
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from vkverdict.system.linux.elf import section
from vkverdict.system.linux.libraries import build_id
from vkverdict.system.linux.tools import output_of

_FRAME = re.compile(r"(?P<library>.+?)\+(?P<offset>0x[0-9a-f]+)( \S+)?")
_INTERPRETER = re.compile(r"python|libffi|_ctypes|_cffi_backend|^$")
_C_RUNTIME = re.compile(
    r"^(libc|libm|libpthread|libstdc\+\+|libc\+\+(abi)?|libgcc_s|linux-(vdso|gate)|lib(a|l|ub)san|libclang_rt)[.-]|^ld-"
)
_names: dict[tuple[str, str], list[str]] = {}


def is_interpreter(library: str) -> bool:
    return bool(_INTERPRETER.search(os.path.basename(library)))


def is_runtime(library: str) -> bool:
    """Whether the library is the interpreter or a C runtime, and so not a driver, layer or loader."""
    return is_interpreter(library) or bool(_C_RUNTIME.search(os.path.basename(library)))


def named_frames(lines: Sequence[str]) -> list[str]:
    """`library+0xoffset` becomes a line for its function, and for each that this was inlined into."""
    frames = [_FRAME.fullmatch(line) for line in lines]
    places = [(frame["library"], frame["offset"]) if frame else ("", "") for frame in frames]
    for library in {library for library, _ in places if library and _has_symbols(library)}:
        if offsets := {offset for own, offset in places if own == library and (own, offset) not in _names}:
            _look_up(library, sorted(offsets))
    return [text for line, place in zip(lines, places, strict=True) for text in _names.get(place) or [line]]


@cache
def _has_symbols(library: str) -> bool:
    """For a stripped library, addr2line would wrongly name the nearest exported function."""
    if not os.path.isfile(library) or (is_runtime(library) and "san" not in os.path.basename(library)):
        return False
    if section(library, ".symtab", 1):
        return True
    linked = os.fsdecode(section(library, ".gnu_debuglink").partition(b"\0")[0])
    folder, build = Path(library).parent, build_id(Path(library)) if linked else ""
    places = (
        folder / linked,
        folder / ".debug" / linked,
        Path(f"/usr/lib/debug/.build-id/{build[:2]}/{build[2:]}.debug"),
    )
    return any(map(os.path.isfile, places))


def _look_up(library: str, offsets: list[str]) -> None:
    program = shutil.which("llvm-addr2line") or "addr2line"  # GNU's misses what clang has inlined.
    answers = re.split(r"(?m)^0x[0-9a-f]+\n", output_of(program, "-afCi", "-e", library, *offsets))[1:]
    _names.update({(library, offset): [] for offset in offsets})
    for offset, answer in zip(offsets, answers, strict=False):
        lines, where = answer.splitlines(), f"({os.path.basename(library)}+{offset})"
        for function, source in zip(lines[::2], lines[1::2], strict=False):
            line = not is_runtime(library) and re.match(r".+:[1-9]\d*", source)
            if function != "??":
                _names[library, offset].append(f"{function}{f' at {line[0]}' if line else ''} {where}")
