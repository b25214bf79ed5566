"""Drivers and layers are found where the loader finds them."""

import contextlib
import json
import shutil
import struct
import winreg
from pathlib import Path

import pytest

from vkverdict.drivers.finding import find_drivers
from vkverdict.errors import SetupError
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings
from vkverdict.system.windows import elevation, search_paths
from vkverdict.testing.usage.validation import LAYER

KHRONOS = r"SOFTWARE\Khronos\Vulkan"


@pytest.fixture
def register():
    def register(hive, key, name, kind, data):
        try:
            opened = undo.enter_context(winreg.CreateKey(hive, key))
        except PermissionError:
            pytest.skip("only an administrator may write that key")
        with contextlib.suppress(FileNotFoundError):
            pytest.skip(f"this machine has its own {name}: {winreg.QueryValueEx(opened, name)[0]}")
        winreg.SetValueEx(opened, name, 0, kind, data)
        undo.callback(winreg.DeleteValue, opened, name)

    with contextlib.ExitStack() as undo:
        yield register


def manifest(folder, name):
    icd = {"library_path": find_drivers("swiftshader")[0].library, "api_version": "1.3.0"}
    (path := folder / f"{name}.json").write_text(json.dumps({"file_format_version": "1.0.0", "ICD": icd}))
    return str(path)


def test_the_registry_is_read_in_the_loaders_order(register, odd_folder, monkeypatch):
    adapters, enabled, disabled, users, added = (manifest(odd_folder, name) for name in "abcde")
    adapter = next(search_paths._adapter_keys(), None) or pytest.skip("there is no display adapter")
    register(winreg.HKEY_LOCAL_MACHINE, adapter, "VulkanDriverName", winreg.REG_MULTI_SZ, [adapters])
    register(winreg.HKEY_LOCAL_MACHINE, rf"{KHRONOS}\Drivers", enabled, winreg.REG_DWORD, 0)
    register(winreg.HKEY_LOCAL_MACHINE, rf"{KHRONOS}\Drivers", disabled, winreg.REG_DWORD, 1)
    register(winreg.HKEY_CURRENT_USER, rf"{KHRONOS}\Drivers", users, winreg.REG_DWORD, 0)
    monkeypatch.setenv("VK_ADD_DRIVER_FILES", added)
    found = [driver.manifest for driver in find_drivers("") if Path(driver.manifest).parent == odd_folder]
    assert found == [added, adapters, enabled]
    monkeypatch.setenv("VK_DRIVER_FILES", f"{users};{disabled}")
    assert [driver.manifest for driver in find_drivers("")] == [users, disabled]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"MZ", "is not a shared library"),
        (b"\x7fELF" + bytes(99), "is not a shared library"),
        (struct.pack("2s58xI4sH", b"MZ", 64, b"PE", 0x14C), "32-bit x86; this Python is 64-bit"),
    ],
    ids=["cut-short", "elf", "32-bit"],
)
def test_a_dll_that_cannot_be_loaded_is_explained(tmp_path, content, said):
    (tmp_path / "driver.DLL").write_bytes(content)
    with pytest.raises(SetupError, match=said):
        find_drivers(str(tmp_path / "driver.DLL"))


def test_validation_finds_a_layer_in_the_registry(register, built):
    """The layer is a stand-in of that name."""
    library = built("display_layer.dll")
    layer = {"name": LAYER, "type": "GLOBAL", "library_path": f".\\{library.name}", "api_version": "1.3.0"}
    layer |= {"implementation_version": "1", "description": ""}
    # The loader reads the registry's names in the local code page.
    plain = library.parent.parent
    shutil.copy(library, plain)
    (plain / "layer.json").write_text(json.dumps({"file_format_version": "1.1.2", "layer": layer}))
    register(
        winreg.HKEY_LOCAL_MACHINE,
        rf"{KHRONOS}\ExplicitLayers",
        str(plain / "layer.json"),
        winreg.REG_DWORD,
        0,
    )
    with Runner() as runner:
        identity = runner.open(Settings("swiftshader", validation=True))
    assert identity.layers == [LAYER]
    assert "SwiftShader" in identity.device_name


def test_a_loader_that_would_ignore_its_variables_is_detected(tmp_path, monkeypatch):
    (loader := tmp_path / "vulkan-1.dll").write_bytes(b"Loader is running with elevated permissions.")
    for is_ordinary in (True, False):
        monkeypatch.setattr(elevation, "drop_elevation", is_ordinary.__bool__)
        assert elevation.loader_uses_variables(loader) is is_ordinary
