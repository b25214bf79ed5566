"""Lists of extensions that an application cannot use as they are, and limits on instances and devices."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.values import Struct
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_query import RawQuery, on_array

_DEPENDENCIES = "dependencies-are-supported"
_DEVICES: list[object] = []


def _names(query: RawQuery) -> dict[str, bytes]:
    return {str(query.value(item).extensionName): item for item in query.items()}


@on_array.fault(
    "instance-extension-lacks-dependency", "vkEnumerateInstanceExtensionProperties", breaks=_DEPENDENCIES
)
def instance_extension_lacks_dependency(query: RawQuery) -> int:
    """VK_EXT_acquire_drm_display is listed without VK_EXT_direct_mode_display."""
    return _replace(query, "VK_EXT_direct_mode_display", "VK_EXT_acquire_drm_display")


@on_array.fault(
    "device-extension-lacks-dependency", "vkEnumerateDeviceExtensionProperties", breaks=_DEPENDENCIES
)
def device_extension_lacks_dependency(query: RawQuery) -> int:
    """VK_KHR_present_wait is listed without VK_KHR_present_id."""
    return _replace(query, "VK_KHR_present_id", "VK_KHR_present_wait")


def _replace(query: RawQuery, dependency: str, extension: str) -> int:
    items = _names(query)
    items.pop(dependency, None)
    items.setdefault(
        extension, query.item(Struct("VkExtensionProperties", extensionName=extension, specVersion=1))
    )
    return query.deliver(list(items.values()))


@fault("one-window-system-at-a-time", "vkCreateInstance", breaks="offered-extensions-are-enabled")
def one_window_system_at_a_time(real: Any, info: Any, *rest: Any) -> Any:
    """An instance is refused if it enables the surfaces of two window systems."""
    names = [ffi.string(info.ppEnabledExtensionNames[n]) for n in range(info.enabledExtensionCount)]
    systems = [name for name in names if name.endswith(b"_surface") and name != b"VK_KHR_surface"]
    return vk.VK_ERROR_EXTENSION_NOT_PRESENT if len(systems) > 1 else real(info, *rest)


def _destroy_device(real: Any, *arguments: Any) -> None:
    _DEVICES.clear()
    real(*arguments)


@oddity(
    "one-device-at-a-time",
    "vkCreateDevice",
    also={"vkDestroyDevice": _destroy_device},
    reaches=("vkDestroySwapchainKHR.surface-takes-another-swapchain*", "vkGetPipelineCacheData.*"),
)
def one_device_at_a_time(real: Any, *arguments: Any) -> Any:
    """While a device exists, there is no room for another."""
    if _DEVICES:
        return vk.VK_ERROR_TOO_MANY_OBJECTS
    _DEVICES.append(arguments[-1])
    return real(*arguments)
