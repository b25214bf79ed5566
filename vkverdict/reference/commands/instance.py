"""Instances, the one physical device, and logical devices."""

import re
from dataclasses import dataclass, field
from typing import Any

from vkverdict import __version__
from vkverdict.api import registry, vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import store
from vkverdict.api.values import Struct
from vkverdict.reference.table import EXTENSIONS, State, enumerates, fill_chain, fills, implements, offers

API_VERSION = 1 << 22 | 4 << 12

offers("VK_KHR_get_physical_device_properties2", "VK_KHR_driver_properties", "VK_KHR_device_group_creation")


@dataclass
class SimulatedInstance:
    """The handles of the instance and of its physical device both refer to this."""

    extensions: set[str]
    gpu: int = 0
    parts: dict[str, Any] = field(default_factory=dict)
    """What other areas keep for each instance."""


def _enabled(info: Any) -> set[str]:
    return {ffi.string(info.ppEnabledExtensionNames[n]).decode() for n in range(info.enabledExtensionCount)}


@implements("vkEnumerateInstanceVersion")
def instance_version(state: State, version: Any) -> None:
    version[0] = API_VERSION


@enumerates("vkEnumerateInstanceExtensionProperties", "vkEnumerateDeviceExtensionProperties")
def extensions(state: State, *arguments: Any) -> list[Struct] | int:
    *gpu, layer = arguments
    names = sorted(name for name in EXTENSIONS if (registry.extension(name).level == "device") == bool(gpu))
    found = [Struct("VkExtensionProperties", extensionName=name, specVersion=1) for name in names]
    return vk.VK_ERROR_LAYER_NOT_PRESENT if layer else found


@enumerates("vkEnumerateInstanceLayerProperties", "vkEnumerateDeviceLayerProperties")
def layers(state: State, *gpu: int) -> list[Struct]:
    return []


@implements("vkCreateInstance")
def create_instance(state: State, info: Any, allocator: Any, handle: Any) -> int:
    instance = SimulatedInstance(_enabled(info))
    if instance.extensions - EXTENSIONS:
        return vk.VK_ERROR_EXTENSION_NOT_PRESENT
    handle[0], instance.gpu = state.create(instance), state.create(instance)
    return vk.VK_SUCCESS


@implements("vkDestroyInstance")
def destroy_instance(state: State, handle: int, allocator: Any) -> None:
    del state.objects[state.objects.pop(handle).gpu]


@enumerates("vkEnumeratePhysicalDevices")
def physical_devices(state: State, instance: int) -> list[Any]:
    return [state.objects[instance].gpu]


@enumerates("vkEnumeratePhysicalDeviceGroups", "vkEnumeratePhysicalDeviceGroupsKHR")
def device_groups(state: State, instance: int) -> list[Any]:
    group = Struct(
        "", physicalDeviceCount=1, physicalDevices=[state.objects[instance].gpu], subsetAllocation=0
    )
    return [group]


@implements("vkGetPhysicalDeviceProperties")
def properties(state: State, gpu: int, out: Any) -> None:
    major, minor, patch = map(int, re.findall(r"\d+", __version__)[:3])
    ffi.buffer(out)[:] = bytes(ffi.sizeof(out[0]))
    out.apiVersion, out.driverVersion = API_VERSION, major << 22 | minor << 12 | patch
    out.deviceType, out.deviceName = vk.VK_PHYSICAL_DEVICE_TYPE_OTHER, b"Simulated device"
    out.limits.maxImageDimension2D, out.limits.maxImageArrayLayers = 16384, 256


@implements("vkGetPhysicalDeviceProperties2", "vkGetPhysicalDeviceProperties2KHR")
def properties2(state: State, gpu: int, out: Any) -> None:
    properties(state, gpu, ffi.addressof(out, "properties"))
    fill_chain(out)


@fills("VkPhysicalDeviceDriverProperties")
def driver_properties(out: Any) -> None:
    names = Struct(
        "VkPhysicalDeviceDriverProperties",
        driverName="vkverdict reference",
        driverInfo=f"{__version__} (simulated)",
        driverID=0,
        conformanceVersion=Struct("VkConformanceVersion"),
    )
    store(out, names.struct_name, names)


@implements("vkCreateDevice")
def create_device(state: State, gpu: int, info: Any, allocator: Any, handle: Any) -> int:
    if _enabled(info) - EXTENSIONS:
        return vk.VK_ERROR_EXTENSION_NOT_PRESENT
    handle[0] = state.create(state.objects[gpu])
    return vk.VK_SUCCESS


@implements("vkDestroyDevice")
def destroy_device(state: State, handle: int, allocator: Any) -> None:
    del state.objects[handle]
