"""Where a Linux machine keeps its Vulkan drivers."""

import os
from pathlib import Path

# Browsers ship SwiftShader here. No loader looks in these folders, so such a driver is used only by name.
_BUNDLES = (
    "/usr/lib/chromium",
    "/usr/lib64/chromium-browser",
    "/usr/lib/chromium-browser",
    "/opt/google/chrome",
)


def installed_manifests() -> list[Path]:
    """The manifests that a loader would read in this environment."""
    if chosen := _listed("VK_DRIVER_FILES") or _listed("VK_ICD_FILENAMES"):
        return _manifests_in(chosen)
    return _manifests_in(_listed("VK_ADD_DRIVER_FILES") + _standard_folders())


def other_manifests() -> list[Path]:
    """Manifests that can be asked for by name although a loader would not read them."""
    bundled = [manifest for folder in _BUNDLES for manifest in sorted(Path(folder).glob("*_icd.json"))]
    installed = installed_manifests()
    return [path for path in _manifests_in(_standard_folders()) + bundled if path not in installed]


def _standard_folders() -> list[Path]:
    home = os.path.expanduser("~")
    roots = [
        *_listed("XDG_CONFIG_HOME", f"{home}/.config"),
        *_listed("XDG_CONFIG_DIRS", "/etc/xdg"),
        Path("/etc"),
        *_listed("XDG_DATA_HOME", f"{home}/.local/share"),
        *_listed("XDG_DATA_DIRS", "/usr/local/share:/usr/share"),
    ]
    return [root / "vulkan/icd.d" for root in roots if os.path.isdir(root / "vulkan/icd.d")]


def _listed(variable: str, default: str = "") -> list[Path]:
    return [Path(entry) for entry in (os.environ.get(variable) or default).split(":") if entry]


def _manifests_in(places: list[Path]) -> list[Path]:
    found = (sorted(place.glob("*.json")) if os.path.isdir(place) else [place] for place in places)
    return list(dict.fromkeys(manifest for manifests in found for manifest in manifests))
