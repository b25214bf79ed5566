"""Asks a loaded driver who it is."""

import os
from contextlib import suppress

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct, Text
from vkverdict.drivers.finding import Driver
from vkverdict.drivers.layers import Layer, not_loaded
from vkverdict.drivers.loading import library_file
from vkverdict.errors import SetupError
from vkverdict.results.model import Identity
from vkverdict.running.messages import DeviceInfo
from vkverdict.running.selection import identity_from_files
from vkverdict.testing.contract.arrays import fetch, names_in
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.dispatchable import version_text
from vkverdict.testing.core.instances import Instance, Library
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.usage import validation
from vkverdict.testing.verbs import NO_VERDICT


def list_devices(context: Context) -> list[DeviceInfo]:
    instance = context.get(Instance)
    found = (
        instance.dispatch.call("vkGetPhysicalDeviceProperties", handle, Out()).out
        for handle in instance.physical_devices()
    )
    cpu = vk.VK_PHYSICAL_DEVICE_TYPE_CPU
    return [
        DeviceInfo(
            _text(one, "deviceName"),
            one.members["deviceType"] == cpu,
            _build(one),
            (_number(one, "vendorID"), _number(one, "deviceID")),
            _pci_address(instance, index) if os.environ.get("DRI_PRIME") else "",
        )
        for index, one in enumerate(found)
    ]


def count_displays(context: Context) -> int:
    with suppress(*NO_VERDICT):
        return len(fetch(context.get(PhysicalDevice), "vkGetPhysicalDeviceDisplayPropertiesKHR"))
    return 0


def _pci_address(instance: Instance, index: int) -> str:
    with suppress(*NO_VERDICT):
        gpu = PhysicalDevice(instance, acquire_displays=False, index=index)
        bus = gpu.more_properties("VkPhysicalDevicePCIBusInfoPropertiesEXT")
        parts = (_number(bus, f"pci{part}") for part in ("Domain", "Bus", "Device", "Function"))
        return "{:04x}:{:02x}:{:02x}.{:x}".format(*parts)
    return ""


def _build(properties: Struct) -> str:
    return repr([properties.members[name] for name in ("driverVersion", "apiVersion", "pipelineCacheUUID")])


def identify(context: Context, driver: Driver) -> Identity:
    session, library, gpu = context.session, context.get(Library), context.get(PhysicalDevice)
    loaded = Driver(driver.name, session.driver_entry_points.library, driver.manifest)
    identity = identity_from_files(loaded, session.settings)
    identity.device_name, identity.device_index = _text(gpu.properties, "deviceName"), session.device_index
    identity.vendor_id, identity.device_id, driver_version, api_version = (
        _number(gpu.properties, name) for name in ("vendorID", "deviceID", "driverVersion", "apiVersion")
    )
    identity.driver_version, identity.api_version = version_text(driver_version), version_text(api_version)
    identity.instance_extensions, identity.device_extensions = (
        sorted(library.extensions),
        sorted(gpu.extensions),
    )
    if gpu.has("VkPhysicalDeviceDriverProperties") and gpu.has("vkGetPhysicalDeviceProperties2"):
        call = gpu.call("vkGetPhysicalDeviceProperties2", Out(chain=["VkPhysicalDeviceDriverProperties"]))
        names = call["VkPhysicalDeviceDriverProperties"]
        identity.driver_name = _text(names, "driverName") or identity.driver_name
        identity.driver_info = _text(names, "driverInfo")
    if session.entry_points.is_loader:
        identity.loader, identity.loader_version = session.entry_points.library, version_text(library.version)
        # A loader answers this with the layers that are active.
        active = names_in(gpu, "vkEnumerateDeviceLayerProperties")
        _check_active(library.layers, active)
        identity.layers = list(dict.fromkeys(active + [validation.LAYER] * session.settings.validation))
        identity.layer_libraries = {layer.name: library_file(layer) for layer in library.layers}
    return identity


def _check_active(layers: list[Layer], active: list[str]) -> None:
    """A loader goes on without an implicit layer whose library turns out to be no layer."""
    for layer in layers:
        if layer.library and layer.name not in active:
            raise not_loaded(layer)
    wanted = [layer.name for layer in layers if layer.library]
    if (found := [name for name in dict.fromkeys(active) if name in wanted]) != wanted:
        raise SetupError(
            f"the loader runs the layers in the order {', '.join(found)}, since it puts first those that the "
            "environment or --implicit-layers switches on. Name them in that order, or switch them off."
        )


def _number(structure: Struct, member: str) -> int:
    return int(value) if isinstance(value := structure.members[member], int) else 0


def _text(structure: Struct, member: str) -> str:
    value = structure.members[member]
    return str(value) if isinstance(value, Text) else ""
