"""Builds the tests' own layer, and writes manifests for it."""

import json
import subprocess
from pathlib import Path

LAYER = "VK_LAYER_TEST_display"
ZERO = "vkGetPhysicalDeviceDisplayPropertiesKHR.short-array-returns-incomplete.zero"
"""The case that it fails."""


def build_layer(library, *options):
    source = Path(__file__).with_name("display_layer.c")
    subprocess.run(["cc", "-shared", "-fPIC", source, *options, "-o", library], check=True)
    return library


def write_manifest(path, library, **changes):
    """A change to None leaves that key out."""
    layer = {
        "name": LAYER,
        "type": "GLOBAL",
        "library_path": str(library),
        "api_version": "1.3.0",
        "implementation_version": "1",
        "description": "",
        "instance_extensions": [{"name": "VK_KHR_display", "spec_version": "23"}],
        "device_extensions": [{"name": "VK_KHR_swapchain", "spec_version": "70"}],
        "disable_environment": {"NO_TEST_LAYER": "1"},
    }
    entry = {key: value for key, value in (layer | changes).items() if value is not None}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"file_format_version": "1.1.2", "layer": entry}))
    return path
