"""Every Vulkan constant by its own name, as in `vk.VK_INCOMPLETE`."""

from vkverdict.api import registry
from vkverdict.api.values import Enumerant, Flags

VK_NULL_HANDLE = 0
VK_FALSE = 0
VK_TRUE = 1
UINT32_MAX = 2**32 - 1
UINT64_MAX = 2**64 - 1


def __getattr__(name: str) -> int:
    if not name.startswith("VK_") or registry.kind(name) != "constant":
        raise AttributeError(f"the registry has no constant {name}")
    value: int
    value, type_name, _ = registry.constant(name)
    if type_name:
        value = (Enumerant if registry.kind(type_name) == "enum" else Flags)(value, type_name)
    globals()[name] = value
    return value
