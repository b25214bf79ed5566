"""Where Windows lists its Vulkan drivers and layers: under the display adapters, and under Khronos's keys."""

import contextlib
import ctypes
import itertools
import struct
import uuid
import winreg
from collections.abc import Iterator
from ctypes import c_int, c_uint32, c_void_p
from pathlib import Path
from typing import Any

from vkverdict.system.windows.dlls import declare

# The value in an adapter's key, and the key under Khronos's.
_NAMES = {
    "icd.d": ("VulkanDriverName", "Drivers"),
    "implicit_layer.d": ("VulkanImplicitLayers", "ImplicitLayers"),
    "explicit_layer.d": ("VulkanExplicitLayers", "ExplicitLayers"),
    "loader_settings.d": ("", "LoaderSettings"),
}
_DISPLAY_ADAPTERS = uuid.UUID("4d36e968-e325-11ce-bfc1-08002be10318")
_SOFTWARE_COMPONENTS = uuid.UUID("5c4c3332-344d-483c-8739-259e934c9cc8")
_PRESENT, _DRIVER_KEY = 2, 9
_DEVICE = struct.Struct("I28x")


def loader_folders(name: str) -> list[Path]:
    """The manifests that a loader reads, in order, instead of the Linux folder `name`, such as icd.d."""
    value, key = _NAMES[name]
    found: list[Any] = []
    for adapter in _adapter_keys() if value else ():
        listed = _values(winreg.HKEY_LOCAL_MACHINE, adapter).get(value.lower(), ("", []))[1]
        found += listed if isinstance(listed, list) else [listed]
    # A user may add layers, but no driver.
    for hive in (winreg.HKEY_LOCAL_MACHINE, winreg.HKEY_CURRENT_USER)[: 1 if name == "icd.d" else 2]:
        switches = _values(hive, rf"SOFTWARE\Khronos\Vulkan\{key}").values()
        found += [path for path, is_off in switches if is_off == 0]
    paths = [Path(path) for path in found if path and isinstance(path, str)]
    return paths if value else [path.parent for path in paths]


def _values(hive: int, key: str) -> dict[str, tuple[str, Any]]:
    """Each value's name and data, keyed by the name in lower case."""
    values = {}
    with contextlib.suppress(OSError), winreg.OpenKey(hive, key) as opened:
        for index in itertools.count():
            name, data, _ = winreg.EnumValue(opened, index)
            values[name.lower()] = name, data
    return values


def _adapter_keys() -> Iterator[str]:
    """The keys of the adapters that are plugged in. The registry also keeps those of removed adapters."""
    setup = ctypes.WinDLL("setupapi")
    declare(setup, "SetupDiGetClassDevsW", c_void_p, c_void_p, c_void_p, c_void_p, c_uint32)
    declare(setup, "SetupDiEnumDeviceInfo", c_int, c_void_p, c_uint32, c_void_p)
    for device_class in (_DISPLAY_ADAPTERS, _SOFTWARE_COMPONENTS):
        devices = c_void_p(setup.SetupDiGetClassDevsW(device_class.bytes_le, None, None, _PRESENT))
        device = ctypes.create_string_buffer(_DEVICE.pack(_DEVICE.size))
        for index in itertools.count():
            if not setup.SetupDiEnumDeviceInfo(devices, index, device):
                break
            key = ctypes.create_unicode_buffer(256)
            if setup.SetupDiGetDeviceRegistryPropertyW(
                devices, device, _DRIVER_KEY, None, key, len(key), None
            ):
                yield rf"SYSTEM\CurrentControlSet\Control\Class\{key.value}"
        setup.SetupDiDestroyDeviceInfoList(devices)
