"""Mesa's overlay, and the layers of scripts/fetch-layers. A look-up skips the test if one is missing."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from tests.rig.machine import cache_folder, package_file, package_version

_MESA = "mesa-vulkan-drivers"
_MANIFESTS = {"mangohud": "MangoHud*.json", "vkbasalt": "vkBasalt*.json", "gfxreconstruct": "*gfxrecon*.json"}
# No upload, and no capture file in the working folder.
_VARIABLES = {
    "mangohud": {"MANGOHUD_CONFIG": "permit_upload=0"},
    "gfxreconstruct": {"GFXRECON_CAPTURE_FILE": os.devnull, "GFXRECON_CAPTURE_FILE_TIMESTAMP": "false"},
}


@dataclass(frozen=True)
class Layer:
    manifest: Path
    version: str
    env: dict[str, str] = field(default_factory=dict)


def layer(package: str) -> Layer:
    if package == "mesa-overlay":
        manifest = package_file(_MESA, "VkLayer_MESA_overlay.json") or pytest.skip(f"needs {_MESA}")
        return Layer(manifest, package_version(_MESA))
    folder = cache_folder() / "layers"
    manifest = next(folder.glob(_MANIFESTS[package]), None)
    if not manifest:
        pytest.skip(f"needs {package}: run scripts/fetch-layers, on a release of Debian that has it")
    versions = dict(line.split("\t") for line in (folder / "versions.tsv").read_text().splitlines())
    variables = {"LD_LIBRARY_PATH": str(folder / "lib"), **_VARIABLES.get(package, {})}
    return Layer(manifest, versions[package], variables)
