"""A few cases on the reference driver, so that a whole run takes about a second."""

import os
import shlex
import sys

from tests.rig import child_environment

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
FIFO = f"{MODES}.fifo-is-listed.headless"
ZERO, ONE, ONE_SHORT, SWEEP = (
    f"{MODES}.short-array-returns-incomplete.headless.{size}"
    for size in ("zero", "one", "one-short", "sweep")
)
CASES = [FIFO, ZERO, ONE, ONE_SHORT, SWEEP]
REFERENCE = ["--driver", "reference", *(f"--case={name}" for name in CASES)]
CRASH_AT_ZERO = f"{MODES}.segfault-at-zero"


def shell_environment(folder, **variables):
    """With `vkverdict` on the PATH, as after an install. Other programs can be put in folder/bin."""
    (folder / "bin").mkdir()
    program(folder / "bin/vkverdict", f'exec {shlex.quote(sys.executable)} -m vkverdict "$@"')
    return child_environment(env={"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}", **variables})


def program(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
