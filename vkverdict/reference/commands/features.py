"""Features: sparse residency and protected memory from the core, and all that an offered extension has."""

from functools import cache
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import links, store
from vkverdict.api.values import Struct
from vkverdict.reference.table import EXTENSIONS, State, implements


@cache
def _offered_features() -> dict[int, Struct]:
    structures = map(registry.structure, registry.structure("VkPhysicalDeviceFeatures2").extended_by)
    return {
        getattr(vk, structure.s_type): Struct(
            structure.name, **{member.name: vk.VK_TRUE for member in structure.members[2:]}
        )
        for structure in structures
        if EXTENSIONS.intersection(registry.names_in_condition(structure.needs))
        or structure.name == "VkPhysicalDeviceProtectedMemoryFeatures"
    }


@implements("vkGetPhysicalDeviceFeatures")
def features(state: State, gpu: int, out: Any) -> None:
    ffi.buffer(out)[:] = bytes(ffi.sizeof(out[0]))
    out.sparseBinding = out.sparseResidencyImage2D = out.sparseResidencyImage3D = vk.VK_TRUE


@implements("vkGetPhysicalDeviceFeatures2", "vkGetPhysicalDeviceFeatures2KHR")
def features2(state: State, gpu: int, out: Any) -> None:
    features(state, gpu, ffi.addressof(out, "features"))
    for link in links(out):
        if offered := _offered_features().get(link.sType):
            store(link, offered.struct_name, offered)
