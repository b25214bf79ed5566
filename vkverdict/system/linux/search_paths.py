"""Where a Linux machine keeps its Vulkan drivers and layers."""

import os
from pathlib import Path

# Browsers ship SwiftShader here. No loader looks in these folders, so such a driver is used only by name.
_BUNDLES = (
    "/usr/lib/chromium",
    "/usr/lib64/chromium-browser",
    "/usr/lib/chromium-browser",
    "/opt/google/chrome",
)


def loader_folders(name: str) -> list[Path]:
    """Where a loader looks for the folder of this name, such as icd.d, in its order."""
    home = os.path.expanduser("~")
    roots = [
        *_listed("XDG_CONFIG_HOME", f"{home}/.config"),
        *_listed("XDG_CONFIG_DIRS", "/etc/xdg"),
        Path("/etc"),
        *_listed("XDG_DATA_HOME", f"{home}/.local/share"),
        *_listed("XDG_DATA_DIRS", "/usr/local/share:/usr/share"),
    ]
    return [root / "vulkan" / name for root in roots]


def loader_uses_variables(loader: Path) -> bool:
    return True


def bundled_manifests() -> list[Path]:
    return [manifest for folder in _BUNDLES for manifest in sorted(Path(folder).glob("*_icd.json"))]


def _listed(variable: str, default: str) -> list[Path]:
    return [Path(entry) for entry in (os.environ.get(variable) or default).split(":") if entry]
