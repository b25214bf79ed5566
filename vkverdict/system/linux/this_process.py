"""What the calling process may use, and who watches it."""

import os
from pathlib import Path


def usable_cores() -> int:
    return len(os.sched_getaffinity(0))


def is_being_debugged() -> bool:
    return "TracerPid:\t0\n" not in Path("/proc/self/status").read_text()
