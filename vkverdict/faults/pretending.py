"""Hooks that advertise device extensions which the driver lacks, and keep them from its sight."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function, chained, links
from vkverdict.api.values import Struct
from vkverdict.faults.model import Hook
from vkverdict.faults.raw_query import RawQuery, on_array

_EXTENSIONS = "vkEnumerateDeviceExtensionProperties"


@contextmanager
def hidden(structure: Any, type_name: str) -> Iterator[Any]:
    """Takes that structure out of the pNext chain for a while. Gives it, or None."""
    found = chained(structure, type_name)
    if not found:
        yield None
        return
    link = ffi.cast("VkBaseOutStructure *", found)
    chain = [ffi.cast("VkBaseOutStructure *", structure), *links(structure)]
    before = chain[chain.index(link) - 1]
    before.pNext = link.pNext
    try:
        yield found
    finally:
        before.pNext = link


class Pretence:
    """Extensions to VK_KHR_swapchain. A driver without that one is left as it is."""

    def __init__(
        self, extensions: tuple[str, ...], features: Struct, commands: Mapping[str, Callable[..., Any]]
    ) -> None:
        self.is_on = False
        self._extensions, self._features, self._commands = extensions, features, commands
        self._added: list[str] = []

    def hooks(self) -> dict[str, Hook]:
        return {
            _EXTENSIONS: on_array(_EXTENSIONS)(self._list_extensions),
            "vkGetPhysicalDeviceFeatures2": self._get_features,
            "vkCreateDevice": self._create_device,
            "vkGetDeviceProcAddr": self._get_command,
        }

    def _list_extensions(self, query: RawQuery) -> int:
        if query.arguments[1]:
            return query.forward()
        items = query.items()
        own = {item.partition(b"\0")[0].decode(errors="replace") for item in items}
        self.is_on = "VK_KHR_swapchain" in own
        self._added = [name for name in self._extensions if self.is_on and name not in own]
        added = [Struct("VkExtensionProperties", extensionName=name, specVersion=1) for name in self._added]
        return query.deliver(items + [query.item(one) for one in added])

    def _get_features(self, real: Any, gpu: int, features: Any) -> None:
        with hidden(features, self._features.struct_name) as own:
            real(gpu, features)
        for name, value in self._features.members.items() if own else ():
            setattr(own, name, value)

    def _create_device(self, real: Any, gpu: int, info: Any, *rest: Any) -> int:
        names = (info.ppEnabledExtensionNames[index] for index in range(info.enabledExtensionCount))
        kept = ffi.new("char *[]", [name for name in names if ffi.string(name).decode() not in self._added])
        stripped = ffi.new("VkDeviceCreateInfo *", info[0])
        stripped.enabledExtensionCount, stripped.ppEnabledExtensionNames = len(kept), kept
        with hidden(stripped, self._features.struct_name):
            return int(real(gpu, stripped, *rest))

    def _get_command(self, real: Any, device: int, name: Any) -> Any:
        command = ffi.string(name).decode()
        if self.is_on and command in self._commands:
            return as_c_function(command, self._commands[command])
        return real(device, name)
