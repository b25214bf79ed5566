"""The real drivers and loaders that run without a GPU. A look-up skips the test if one is missing."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pytest

from tests.rig.machine import (
    cache_folder,
    manifest_on_search_path,
    package_file,
    package_version,
    preloadable,
)
from tests.rig.stand_ins import drm_stand_in, x11_present_over

MESA_VERSIONS = ("22.3.6", "25.0.7")

_MESA = "mesa-vulkan-drivers"
_SHIM = "libamdgpu_noop_drm_shim.so"
_CHROMIUM = "chromium-common"
_MESA_SOURCES = {
    "22.3.6": f"it is Debian 12's {_MESA}",
    "25.0.7": f"run scripts/fetch-drivers on Debian 12, or install {_MESA} on Debian 13",
}


@dataclass(frozen=True)
class Driver:
    """What a run needs to use one driver. Chromium's drivers carry Chromium's version."""

    name: str
    version: str
    path: Path
    options: list[str]
    env: dict[str, str] = field(default_factory=dict)

    def with_loader(self, loader: "Loader | str | None") -> "Driver":
        """The same driver under another loader: one that was looked up, "none", or None for the default."""
        options = list(self.options)
        if "--loader" in options:
            at = options.index("--loader")
            del options[at : at + 2]
        if loader:
            options += ["--loader", str(loader.path) if isinstance(loader, Loader) else loader]
        return replace(self, options=options)


@dataclass(frozen=True)
class Loader:
    path: Path
    version: str


def lavapipe(version: str | None = None) -> Driver:
    """That version of lavapipe. With none given, the machine's own, or else a fetched one."""
    return _mesa_driver("lavapipe", "lvp_icd*.json", version)


def lavapipe_on_present(version: str | None = "25.0.7") -> Driver:
    """lavapipe on the X11 path of Mesa's hardware drivers: Present, at the server's refresh rate."""
    beneath = lavapipe(version)
    return _driver("lavapipe-present", beneath.version, x11_present_over(beneath.path))


def radv(version: str | None = None) -> Driver:
    """RADV on drm-shim: the whole driver short of the GPU, with no monitor."""
    driver = _mesa_driver("radv", "radeon_icd*.json", version)
    return replace(driver, env={"LD_PRELOAD": preloadable(_drm_shim()), "AMDGPU_GPU_ID": "navi21"})


def radv_with_monitors(version: str | None = None) -> Driver:
    """The same over the libdrm stand-in, which takes /dev/null for a card."""
    driver = radv(version)
    return replace(
        driver,
        name="radv-monitors",
        options=[*driver.options, "--drm-device", os.devnull],
        env={**driver.env, "LD_PRELOAD": f"{drm_stand_in()}:{driver.env['LD_PRELOAD']}"},
    )


def swiftshader() -> Driver:
    """SwiftShader under Chromium's loader, since older ones crash on the surfaceless query."""
    return _chromium_driver("swiftshader", "vk_swiftshader_icd.json").with_loader(chromium_loader())


def mock_icd() -> Driver:
    """The Khronos mock ICD: a library with no manifest, and not conformant."""
    return _chromium_driver("mock-icd", "libVkICD_mock_icd.so")


def system_loader(version: str | None = None) -> Loader:
    """The machine's loader. A version such as 1.3.239 skips the test on any other."""
    library = package_file("libvulkan1", "libvulkan.so.1")
    if library is None:
        pytest.skip("the system's Vulkan loader was not found (Debian's libvulkan1)")
    found = library.resolve().name.removeprefix("libvulkan.so.")
    if version not in (None, found):
        pytest.skip(f"the system's Vulkan loader is {found}, not {version}")
    return Loader(library, found)


def chromium_loader() -> Loader:
    """A current loader. Its version is Chromium's."""
    return Loader(chromium_file("libvulkan.so.1"), package_version(_CHROMIUM))


def chromium_file(name: str) -> Path:
    return package_file(_CHROMIUM, name) or pytest.skip(f"{name} was not found (Debian's {_CHROMIUM})")


def _drm_shim() -> Path:
    fetched = next(cache_folder().glob(f"drm-shim-*/{_SHIM}"), None)
    found = fetched or package_file("mesa-drm-shim", _SHIM)
    return found or pytest.skip("drm-shim is not on this machine: run scripts/fetch-drivers")


def _chromium_driver(name: str, file_name: str) -> Driver:
    return _driver(name, package_version(_CHROMIUM), chromium_file(file_name))


def _mesa_driver(name: str, pattern: str, version: str | None) -> Driver:
    manifests = _mesa_manifests(pattern)
    wanted = version or next(iter(manifests), "")
    if wanted not in manifests:
        label = f"{name} {wanted}".strip()
        pytest.skip(f"{label} is not on this machine: {_MESA_SOURCES.get(wanted, f'install {_MESA}')}")
    return _driver(name, wanted, manifests[wanted])


def _mesa_manifests(pattern: str) -> dict[str, Path]:
    """By version, the machine's own first."""
    manifests = {}
    if packaged := package_file(_MESA, pattern):
        manifests[package_version(_MESA)] = packaged
    elif unpackaged := manifest_on_search_path(pattern):
        manifests["unknown"] = unpackaged
    for fetched in sorted(cache_folder().glob(f"mesa-*/{pattern}")):
        manifests.setdefault(fetched.parent.name.removeprefix("mesa-"), fetched)
    return manifests


def _driver(name: str, version: str, path: Path) -> Driver:
    return Driver(name, version, path, ["--driver", str(path)])


DRIVERS: dict[str, Callable[[], Driver]] = {
    "lavapipe": lavapipe,
    **{f"lavapipe-{version}": partial(lavapipe, version) for version in MESA_VERSIONS},
    "lavapipe-present": lavapipe_on_present,
    **{f"radv-{version}": partial(radv, version) for version in MESA_VERSIONS},
    **{f"radv-monitors-{version}": partial(radv_with_monitors, version) for version in MESA_VERSIONS},
    "swiftshader": swiftshader,
    "mock-icd": mock_icd,
}


def find_driver(key: str) -> Driver:
    """Look up a key of DRIVERS, for tests that are parametrized over drivers."""
    return DRIVERS[key]()
