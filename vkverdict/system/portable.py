"""The code that is the same on every operating system."""

import contextlib
import ctypes
import mmap
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

PAGE = mmap.PAGESIZE
GUARD = 16 * PAGE
STACK_POISON, STACK_POISON_SIZE = 0xA5, 32 * 1024
WAKE_SECONDS = 0.2
"""The main thread waits for other threads in steps this long: on Windows, Ctrl-C does not end a wait."""
_LONGEST_STRING = 1 << 20
_KEPT_OUTPUT = 32 * 1024


def read_c_string(address: int, read_within_page: Callable[[int, int], bytes]) -> tuple[bytes, bool]:
    found = b""
    while len(found) < _LONGEST_STRING:
        start = address + len(found)
        chunk = read_within_page(start, 256 - start % 256)
        text, terminator, _ = chunk.partition(b"\0")
        found += text
        if terminator or not chunk:
            return found, bool(terminator)
    return found, False


def churn_heap(runtime: ctypes.CDLL) -> None:
    """Reuse and overwrite freed blocks of the C heap, so that a dangling pointer shows."""
    blocks = [(runtime.malloc(size), size) for size in range(24, 300, 16) for _ in range(8)]
    for block, size in blocks:
        ctypes.memset(block, 0x5A, size)
    for block, _ in blocks:
        runtime.free(block)


def digest_of(file: Path) -> str:
    import hashlib

    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha1").hexdigest()


def start_code(module: str) -> str:
    """A child must run this same copy of the package, whatever else is installed or in the working folder."""
    return f"import sys; sys.path.insert(0, sys.argv[1]); from {module} import _enter; _enter(*sys.argv[2:])"


@contextlib.contextmanager
def on_signals(numbers: Iterable[int], handler: Callable[[], None]) -> Iterator[None]:
    """A signal that is ignored, as under nohup, stays ignored."""
    is_main = threading.current_thread() is threading.main_thread()
    wanted = [number for number in numbers if is_main and signal.getsignal(number) is signal.SIG_DFL]
    for number in wanted:
        signal.signal(number, lambda *_: handler())
    yield
    for number in wanted:
        signal.signal(number, signal.SIG_DFL)


class KeptOutput:
    """The start and the end of what a child prints."""

    def __init__(self) -> None:
        self._text, self._dropped = b"", 0

    def add(self, text: bytes) -> None:
        self._text += text
        if (excess := len(self._text) - _KEPT_OUTPUT) > 0:
            self._text = self._text[: _KEPT_OUTPUT // 2] + self._text[-_KEPT_OUTPUT // 2 :]
            self._dropped += excess

    def take(self) -> bytes:
        text, half = self._text, _KEPT_OUTPUT // 2
        if self._dropped:
            text = text[:half] + f"\n[{self._dropped} bytes left out]\n".encode() + text[half:]
        self._text, self._dropped = b"", 0
        return text
