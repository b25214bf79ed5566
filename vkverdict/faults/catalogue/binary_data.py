"""Faults and legal variations in the queries for opaque bytes."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import copy_of
from vkverdict.faults.binary_faults import RawBytes, on_bytes
from vkverdict.faults.model import fault
from vkverdict.testing.contract.arrays import Inside

CACHE = "vkGetPipelineCacheData"
VALIDATION_CACHE = "vkGetValidationCacheDataEXT"
SHADER_BINARY = "vkGetShaderBinaryDataEXT"
SHADER_INFO = "vkGetShaderInfoAMD"
PIPELINE_BINARY = "vkGetPipelineBinaryDataKHR"
REPRESENTATIONS = "vkGetPipelineExecutableInternalRepresentationsKHR"
DATA = Inside("VkPipelineExecutableInternalRepresentationKHR", "pData")
_USUAL = ("null-size-too-low", "short-buffer-says-success", "size-not-written-back")
_OVERRUN, _CLEARED, _VARIES = "terminator-past-buffer", "short-buffer-cleared", "data-holds-a-counter"

on_bytes.register(CACHE, on_bytes.kinds)
on_bytes.register(PIPELINE_BINARY, [*_USUAL, _CLEARED, "short-codes-swapped"])
on_bytes.register(VALIDATION_CACHE, [*_USUAL, _OVERRUN, _CLEARED, _VARIES])
on_bytes.register(SHADER_BINARY, [*_USUAL, _CLEARED, _VARIES])
on_bytes.register(SHADER_INFO, [*_USUAL, _OVERRUN, "roomy-buffer-says-incomplete"])
on_bytes.register(REPRESENTATIONS, [*_USUAL, _OVERRUN], DATA)


@on_bytes.fault("cache-header-of-another-device", CACHE, breaks="header-names-the-device")
def header_of_another_device(raw: RawBytes) -> None:
    """The header's device id is not the device's."""
    if raw.is_complete:
        raw.data[12] ^= 1


@on_bytes.fault("cache-header-length-is-the-total", VALIDATION_CACHE, breaks="header-is-version-one")
def header_length_is_the_total(raw: RawBytes) -> None:
    """The header gives the length of all the data, not of the header."""
    if raw.is_complete:
        ffi.cast("uint32_t *", raw.data)[0] = raw.size[0]


@fault(
    "own-validation-cache-refused",
    "vkCreateValidationCacheEXT",
    breaks=f"{VALIDATION_CACHE}.data-makes-a-cache",
)
@fault("own-pipeline-cache-refused", "vkCreatePipelineCache", breaks=f"{CACHE}.data-makes-a-cache")
def refuses_own_data(real: Any, device: int, info: Any, *rest: Any) -> int:
    """A new cache cannot be created from the data that a cache returned."""
    return int(vk.VK_ERROR_UNKNOWN if info.initialDataSize else real(device, info, *rest))


@fault("own-shader-binary-refused", "vkCreateShadersEXT", breaks=f"{SHADER_BINARY}.data-makes-a-shader")
def own_binary_refused(real: Any, device: int, count: int, infos: Any, *rest: Any) -> int:
    """A binary that the device returned is rejected as incompatible."""
    is_binary = infos.codeType == vk.VK_SHADER_CODE_TYPE_BINARY_EXT
    return int(vk.VK_INCOMPATIBLE_SHADER_BINARY_EXT if is_binary else real(device, count, infos, *rest))


@fault("key-needs-a-buffer", PIPELINE_BINARY, breaks="key-is-written")
def key_needs_a_buffer(real: Any, device: int, info: Any, key: Any, size: Any, data: Any) -> int:
    """A NULL query returns before it writes the key."""
    return int(real(device, info, key if data else copy_of(key), size, data))


@on_bytes.fault("representation-unterminated", REPRESENTATIONS, inside=DATA, breaks="text-ends-in-nul")
@on_bytes.fault("disassembly-unterminated", SHADER_INFO, breaks="disassembly-is-text")
def unterminated(raw: RawBytes) -> None:
    """Text fills its last byte, with no NUL."""
    if raw.data and 0 < raw.size[0] <= raw.capacity:
        raw.data[raw.size[0] - 1] = ord("x")


@on_bytes.fault("last-statistic-unwritten", SHADER_INFO, breaks="statistics-are-filled")
def last_statistic_unwritten(raw: RawBytes) -> None:
    """The last twelve bytes of the data are never written."""
    for at in range(max(raw.size[0] - 12, 0), raw.size[0]) if raw.is_complete else ():
        raw.data[at] = raw.before[at]
