"""Pipelines, shaders and caches. Nothing is compiled: they exist for the lists and bytes that they return."""

import struct
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import number, store
from vkverdict.api.values import Struct
from vkverdict.reference.table import (
    State,
    destroy_object,
    enumerates,
    fill_array,
    fill_member,
    implements,
    offers,
    simple_object,
)

offers("VK_KHR_pipeline_executable_properties", "VK_KHR_pipeline_binary", "VK_EXT_shader_object")
offers("VK_AMD_shader_info", "VK_EXT_validation_cache", "VK_QCOM_tile_properties")
for _kind in (
    "ShaderModule",
    "PipelineLayout",
    "PipelineCache",
    "ValidationCacheEXT",
    "RenderPass",
    "Framebuffer",
):
    simple_object(f"vkCreate{_kind}", f"vkDestroy{_kind}")
implements("vkDestroyPipeline", "vkDestroyShaderEXT", "vkDestroyPipelineBinaryKHR")(destroy_object)

_CODE = bytes(range(1, 101))
_LISTING = b"main:\n    return\n\0"
# The device's vendor, id and UUID are all zero.
_PIPELINE_CACHE_HEADER = struct.pack("<II24x", 32, vk.VK_PIPELINE_CACHE_HEADER_VERSION_ONE)
_VALIDATION_CACHE_HEADER = struct.pack("<II16x", 24, vk.VK_VALIDATION_CACHE_HEADER_VERSION_ONE_EXT)


def _write_data(size: Any, buffer: Any, whole: bytes, if_short: bytes) -> int:
    if not buffer:
        size[0] = len(whole)
        return vk.VK_SUCCESS
    short = size[0] < len(whole)
    data = if_short if short else whole
    ffi.memmove(buffer, data, len(data))
    size[0] = len(data)
    return vk.VK_INCOMPLETE if short else vk.VK_SUCCESS


def _write_cache(size: Any, buffer: Any, header: bytes) -> int:
    return _write_data(size, buffer, header + _CODE, header if size[0] >= len(header) else b"")


def _write_text(size: Any, buffer: Any) -> int:
    return _write_data(size, buffer, _LISTING, _LISTING[: size[0] - 1] + b"\0" if size[0] else b"")


@implements("vkCreateGraphicsPipelines", "vkCreateComputePipelines", "vkCreateShadersEXT")
def create_several(state: State, device: int, *arguments: Any) -> None:
    count, _infos, _allocator, handles = arguments[-4:]
    for index in range(count):
        handles[index] = state.create(_CODE)


@implements("vkCreatePipelineBinariesKHR")
def create_binaries(state: State, device: int, info: Any, allocator: Any, out: Any) -> int:
    handle = state.create(_CODE) if out.pPipelineBinaries and out.pipelineBinaryCount else 0
    return fill_member(out, "pPipelineBinaries", [handle])


@implements("vkGetPipelineCacheData")
def pipeline_cache_data(state: State, device: int, cache: int, size: Any, buffer: Any) -> int:
    return _write_cache(size, buffer, _PIPELINE_CACHE_HEADER)


@implements("vkGetValidationCacheDataEXT")
def validation_cache_data(state: State, device: int, cache: int, size: Any, buffer: Any) -> int:
    return _write_cache(size, buffer, _VALIDATION_CACHE_HEADER)


@implements("vkGetShaderBinaryDataEXT")
def shader_binary(state: State, device: int, shader: int, size: Any, buffer: Any) -> int:
    return _write_data(size, buffer, state.objects[shader], b"")


@implements("vkGetPipelineBinaryDataKHR")
def pipeline_binary(state: State, device: int, info: Any, key: Any, size: Any, buffer: Any) -> int:
    data = state.objects[number(info.pipelineBinary)]
    result, size[0] = _write_data(size, buffer, data, b""), len(data)
    if result == vk.VK_INCOMPLETE:
        return vk.VK_ERROR_NOT_ENOUGH_SPACE_KHR
    store(key, "VkPipelineBinaryKeyKHR", Struct("", keySize=16, key=data[:16]))
    return vk.VK_SUCCESS


@implements("vkGetShaderInfoAMD")
def shader_info(
    state: State, device: int, pipeline: int, stage: int, kind: int, size: Any, buffer: Any
) -> int:
    if kind == vk.VK_SHADER_INFO_TYPE_DISASSEMBLY_AMD:
        return _write_text(size, buffer)
    statistics = bytes(ffi.sizeof("VkShaderStatisticsInfoAMD"))
    data = _CODE if kind == vk.VK_SHADER_INFO_TYPE_BINARY_AMD else statistics
    return _write_data(size, buffer, data, data[: size[0]])


@enumerates("vkGetPipelineExecutablePropertiesKHR")
def executables(state: State, device: int, info: Any) -> list[Any]:
    stages = {"Vertex": vk.VK_SHADER_STAGE_VERTEX_BIT, "Fragment": vk.VK_SHADER_STAGE_FRAGMENT_BIT}
    return [
        Struct("", stages=bit, name=name, description=name, subgroupSize=32) for name, bit in stages.items()
    ]


@enumerates("vkGetPipelineExecutableStatisticsKHR")
def statistics(state: State, device: int, info: Any) -> list[Any]:
    whole_number = vk.VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_UINT64_KHR
    return [
        Struct("", name=name, description=name, format=whole_number, value=Struct("", u64=len(name)))
        for name in ("Instructions", "Registers", "Spills", "Branches")
    ]


@implements("vkGetPipelineExecutableInternalRepresentationsKHR")
def representations(state: State, device: int, info: Any, count: Any, array: Any) -> int:
    found = [Struct("", name="Assembly", description="Simulated", isText=vk.VK_TRUE)]
    results = [fill_array(count, array, "VkPipelineExecutableInternalRepresentationKHR", found)]
    for index in range(count[0] if array else 0):
        results.append(_write_text(ffi.addressof(array + index, "dataSize"), array[index].pData))
    return max(results)


@enumerates("vkGetFramebufferTilePropertiesQCOM")
def tiles(state: State, device: int, framebuffer: int) -> list[Any]:
    size = Struct("VkExtent3D", width=32, height=32, depth=1)
    tile = Struct("", tileSize=size, apronSize=Struct("VkExtent2D"), origin=Struct("VkOffset2D"))
    return [tile]
