"""Runs the toolchain's programs, which may not be installed."""

import os
import subprocess

PRELOADS = ("LD_PRELOAD", "LD_AUDIT")
_SECONDS = 60


def without_preloads() -> dict[str, str]:
    """What the user preloads is meant for the driver."""
    return {name: value for name, value in os.environ.items() if name not in PRELOADS}


def output_of(*command: str) -> str:
    """The command's standard output. Empty if the command cannot be run."""
    try:
        done = subprocess.run(
            command, env=without_preloads(), stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return os.fsdecode(done.stdout)
