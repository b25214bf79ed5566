"""Builds the libraries that stand in for hardware, from the C files beside this one."""

import hashlib
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.rig.machine import cache_folder, package_file, preloadable

STAND_IN_CONNECTORS = 4
STAND_IN_DISPLAYS = 3

_FLAGS = ["-shared", "-fPIC", "-O1", "-Wall", "-Wextra", "-Werror"]


def drm_stand_in() -> str:
    """The library to preload, which gives monitors to a driver on drm-shim."""
    headers = _header("libdrm-dev", "libdrm/drm_mode.h").parent
    return preloadable(_built("drm_stand_in.c", "libdrm-stand-in.so", f"-I{headers}"))


def x11_present_over(lavapipe: Path) -> Path:
    """The manifest of an ICD that puts the lavapipe of this manifest on Mesa's Present path."""
    _header("libvulkan-dev", "vulkan/vulkan.h")
    _header("libxcb1-dev", "xcb/xcb.h")
    manifest = json.loads(lavapipe.read_text())
    beneath = manifest["ICD"]["library_path"]
    if "/" in beneath:
        beneath = str(lavapipe.parent / beneath)
    flags = [f"-DDRIVER={json.dumps(beneath)}", "-Wno-unused-parameter"]
    manifest["ICD"]["library_path"] = "./libx11-present.so"
    beside = {"x11_present_icd.json": json.dumps(manifest)}
    return _built("x11_present.c", "libx11-present.so", *flags, beside=beside).with_name(*beside)


def _header(package: str, name: str) -> Path:
    header = package_file(package, Path(name).name) or Path("/usr/include", name)
    return header if header.exists() else pytest.skip(f"{name} was not found (Debian's {package})")


def _built(source_name: str, library_name: str, *flags: str, beside: dict[str, str] | None = None) -> Path:
    """The library, built once for each version of its source and flags."""
    source = Path(__file__).with_name(source_name)
    digest = hashlib.sha256(source.read_bytes() + repr((flags, beside)).encode()).hexdigest()[:16]
    folder = cache_folder() / f"{source.stem}-{digest}"
    if not (folder / library_name).exists():
        compiler = shutil.which("cc") or shutil.which("gcc") or pytest.skip(f"{source_name} needs gcc")
        folder.mkdir(parents=True, exist_ok=True)
        # Made aside and renamed, the library last, so that a parallel test never reads half a file.
        with tempfile.TemporaryDirectory(dir=folder) as aside:
            subprocess.run([compiler, *_FLAGS, *flags, "-o", Path(aside, library_name), source], check=True)
            for name, text in (beside or {}).items():
                Path(aside, name).write_text(text)
            for name in [*(beside or {}), library_name]:
                Path(aside, name).replace(folder / name)
    return folder / library_name
