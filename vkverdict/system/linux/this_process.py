"""What the calling process may use, and who watches it."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path


def usable_cores() -> int:
    return len(os.sched_getaffinity(0))


def is_being_debugged() -> bool:
    return "TracerPid:\t0\n" not in Path("/proc/self/status").read_text()


@contextlib.contextmanager
def on_termination(handler: Callable[[], None]) -> Iterator[None]:
    """For a request to end, as from a CI timeout or a closed terminal. What nohup ignores stays ignored."""
    numbers = (signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    wanted = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]
    for number in wanted:
        signal.signal(number, lambda *_: handler())
    yield
    for number in wanted:
        signal.signal(number, signal.SIG_DFL)
