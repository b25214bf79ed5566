"""Builds drm_stand_in.c, which gives monitors to a driver on drm-shim."""

import hashlib
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.rig.machine import cache_folder, package_file, preloadable

STAND_IN_CONNECTORS = 4
STAND_IN_DISPLAYS = 3

_SOURCE = Path(__file__).with_name("drm_stand_in.c")
_FLAGS = ["-shared", "-fPIC", "-O1", "-Wall", "-Wextra", "-Werror"]


def drm_stand_in() -> str:
    """The library to preload, built once for each version of its source."""
    digest = hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:16]
    library = cache_folder() / f"libdrm-stand-in-{digest}.so"
    if not library.exists():
        _build(library)
    return preloadable(library)


def _build(library: Path) -> None:
    compiler = shutil.which("cc") or shutil.which("gcc")
    header = package_file("libdrm-dev", "drm_mode.h") or Path("/usr/include/libdrm/drm_mode.h")
    if not compiler or not header.exists():
        pytest.skip("the libdrm stand-in needs a C compiler and libdrm's headers (gcc, libdrm-dev)")
    library.parent.mkdir(parents=True, exist_ok=True)
    # Built aside and renamed, so that a parallel test never loads half a file.
    with tempfile.TemporaryDirectory(dir=library.parent) as folder:
        built = Path(folder, library.name)
        subprocess.run([compiler, *_FLAGS, f"-I{header.parent}", "-o", built, _SOURCE], check=True)
        built.replace(library)
