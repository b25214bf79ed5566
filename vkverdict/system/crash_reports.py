"""What a dying process leaves for its parent, on any system."""

import contextlib
import json
import mmap
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import NamedTuple

REPORT_SIZE = 1 << 16


class Location(NamedTuple):
    library: str
    symbol: str
    offset: int


@dataclass
class CrashReport:
    signal: str = ""
    library: str = ""
    backtrace: list[str] = field(default_factory=list)
    access: str = ""
    in_runtime: bool = False
    """The stack held nothing but the C runtime and the interpreter."""
    thread: int | None = None
    """The number of the thread that crashed, if that thread has one."""

    def write(self, memory: mmap.mmap, frames: list[Location], is_runtime: Callable[[str], bool]) -> None:
        self.library = next((frame.library for frame in frames if not is_runtime(frame.library)), "")
        self.in_runtime = not self.library
        self.backtrace = [
            f"{frame.library}+{frame.offset:#x} {frame.symbol}".rstrip() for frame in frames[:16]
        ]
        text = json.dumps(asdict(self)).encode() + b"\0"
        memory[: len(text)] = text


def read_report(memory: mmap.mmap) -> CrashReport:
    with contextlib.suppress(ValueError, TypeError):
        return CrashReport(**json.loads(memory[:].partition(b"\0")[0]))
    return CrashReport()


def at_call_sites(frames: list[Location]) -> list[Location]:
    """Moves each offset into its call: a return address may belong to the next line or function."""
    return [frame._replace(offset=frame.offset - 1) for frame in frames]
