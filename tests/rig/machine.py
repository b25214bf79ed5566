"""Where things are on this machine: the checkout, the shared cache, and the files of Debian packages."""

import os
import shutil
import subprocess
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


def cache_folder() -> Path:
    """The folder that all clones share. scripts/fetch-drivers finds it by the same rule."""
    base = Path(os.environ.get("XDG_CACHE_HOME", ""))
    return (base if base.is_absolute() else Path.home() / ".cache") / "vkverdict"


def preloadable(library: Path) -> str:
    if " " in str(library) or ":" in str(library):
        pytest.skip(f"LD_PRELOAD cannot name {library}: set XDG_CACHE_HOME to a path with no space or colon")
    return str(library)


@cache
def _dpkg_query(*arguments: str) -> str:
    if not shutil.which("dpkg-query"):
        return ""
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True).stdout


def _native(package: str) -> str:
    """Name the machine's own build, for a 32-bit one may be installed beside it."""
    return f"{package}:{_dpkg_query('-W', '-f', '${Architecture}', 'dpkg')}"


def package_file(package: str, pattern: str) -> Path | None:
    paths = map(Path, _dpkg_query("-L", _native(package)).splitlines())
    return next((path for path in paths if fnmatch(path.name, pattern) and path.is_file()), None)


def package_version(package: str) -> str:
    """The upstream version: 22.3.6 for 1:22.3.6-1+deb12u2."""
    version = _dpkg_query("-W", "-f", "${Version}", _native(package))
    return version.rpartition(":")[2].partition("-")[0]


def manifest_on_search_path(pattern: str) -> Path | None:
    data_folders = os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share"
    for folder in ["/etc", *data_folders.split(":")]:
        found = list(Path(folder, "vulkan/icd.d").glob(pattern))
        if found:
            return max(found, key=lambda path: os.uname().machine in path.name)
    return None
