import struct

from cts.contract import BINARY_CONTRACT
from vkverdict.testing import (
    UNWRITTEN,
    BinaryQuery,
    Call,
    Context,
    DeviceObjects,
    Out,
    SizeRules,
    Struct,
    Targets,
    blocked,
    driver_lacks,
    expect,
    expect_equal,
    expect_none,
    expect_result,
    require_success,
    requirement,
    unwritten_in,
    vk,
)
from vkverdict.testing.contract.binaries import Bytes
from vkverdict.testing.enumeration import feature, pipelines, shared_gpu
from vkverdict.testing.verbs import with_enough_memory

CACHE = "vkGetPipelineCacheData"
CACHE_SIZES = SizeRules(partial=True, header=32, upper_bound=True)
VALIDATION_CACHE = "vkGetValidationCacheDataEXT"
VALIDATION_CACHE_SIZES = SizeRules(partial=True, header=24, upper_bound=True)
SHADER_BINARY = "vkGetShaderBinaryDataEXT"
SHADER_INFO = "vkGetShaderInfoAMD"
SHADER_INFO_SIZES = SizeRules(partial=True, upper_bound=True)
PIPELINE_BINARY = "vkGetPipelineBinaryDataKHR"
PADDED = dict.fromkeys(["bytes-are-written", "data-is-invariant"], "it is a structure, with padding")


def objects_with(context: Context, extension: str, structure: str, member: str) -> DeviceObjects:
    return DeviceObjects.on(context, extension, features=[feature(shared_gpu(context), structure, member)])


def shader_objects(context: Context) -> DeviceObjects:
    return objects_with(
        context, "VK_EXT_shader_object", "VkPhysicalDeviceShaderObjectFeaturesEXT", "shaderObject"
    )


def binary_targets(context: Context) -> Targets:
    features = "VkPhysicalDevicePipelineBinaryFeaturesKHR"
    objects = objects_with(context, "VK_KHR_pipeline_binary", features, "pipelineBinaries")
    for binary in objects.once(pipelines.pipeline_binaries):
        yield objects.device, Struct("VkPipelineBinaryDataInfoKHR", pipelineBinary=binary), Out()


def shader_info_targets(context: Context, kind: int) -> Targets:
    objects = DeviceObjects.on(context, "VK_AMD_shader_info")
    arguments = objects.once(pipelines.compute_pipeline), vk.VK_SHADER_STAGE_COMPUTE_BIT, kind
    query = BinaryQuery(objects.device, SHADER_INFO, arguments, SHADER_INFO_SIZES)
    if query.ask(None).call.result == vk.VK_ERROR_FEATURE_NOT_PRESENT:
        driver_lacks(repr(kind))
    return [(objects.device, *arguments)]


def with_header(query: BinaryQuery) -> list[Bytes]:
    """What the query gives at each capacity that holds a header, where it gives anything."""
    answers = (query.answered(size) for size in query.capacities() if size >= query.size_rules.header)
    return [answer for answer in answers if answer.data or answer.call.result == vk.VK_SUCCESS]


def expect_start(answer: Bytes, start: bytes) -> None:
    """Ignores the size that came back, which has a rule of its own."""
    observed = answer.buffer.raw[: len(start)].hex(" ", -4)
    expect(not answer.offsets_differing_from(start), start.hex(" ", -4), observed, answer.call)


def data_with_header(query: BinaryQuery) -> list[bytes]:
    return [answer.data for answer in with_header(query) if answer.data]


@BINARY_CONTRACT.row(CACHE, CACHE_SIZES)
def test_pipeline_cache(context: Context) -> Targets:
    objects = DeviceObjects.on(context)
    return [(objects.device, cache) for cache in objects.once(pipelines.pipeline_caches)]


@BINARY_CONTRACT.row(VALIDATION_CACHE, VALIDATION_CACHE_SIZES)
def test_validation_cache(context: Context) -> Targets:
    objects = DeviceObjects.on(context, "VK_EXT_validation_cache")
    return [(objects.device, objects.once(pipelines.validation_cache))]


@BINARY_CONTRACT.row(SHADER_BINARY, SizeRules())
def test_shader_binary(context: Context) -> Targets:
    objects = shader_objects(context)
    return [(objects.device, objects.once(pipelines.shader_object))]


@BINARY_CONTRACT.row(PIPELINE_BINARY, SizeRules())
def test_pipeline_binary(context: Context) -> Targets:
    return binary_targets(context)


@BINARY_CONTRACT.row(SHADER_INFO, SHADER_INFO_SIZES, subject="statistics", without=PADDED)
def test_shader_statistics(context: Context) -> Targets:
    return shader_info_targets(context, vk.VK_SHADER_INFO_TYPE_STATISTICS_AMD)


@BINARY_CONTRACT.row(SHADER_INFO, SHADER_INFO_SIZES, subject="binary")
def test_shader_code(context: Context) -> Targets:
    return shader_info_targets(context, vk.VK_SHADER_INFO_TYPE_BINARY_AMD)


@BINARY_CONTRACT.row(SHADER_INFO, SHADER_INFO_SIZES, subject="disassembly")
def test_shader_disassembly(context: Context) -> Targets:
    return shader_info_targets(context, vk.VK_SHADER_INFO_TYPE_DISASSEMBLY_AMD)


@requirement(f"{SHADER_INFO}.disassembly-is-text")
def test_disassembly_is_text(context: Context) -> None:
    for device, *arguments in shader_info_targets(context, vk.VK_SHADER_INFO_TYPE_DISASSEMBLY_AMD):
        query = BinaryQuery(device, SHADER_INFO, tuple(arguments), SHADER_INFO_SIZES)
        problem = query.answered(query.enough).text_problem()
        expect(not problem, "NUL-terminated UTF-8", f"the text {problem}" if problem else "such text")


@requirement(f"{SHADER_INFO}.statistics-are-filled")
def test_statistics_are_filled(context: Context) -> None:
    for device, *arguments in shader_info_targets(context, vk.VK_SHADER_INFO_TYPE_STATISTICS_AMD):
        query = BinaryQuery(device, SHADER_INFO, tuple(arguments), SHADER_INFO_SIZES)
        statistics = query.answered(query.enough).as_structure("VkShaderStatisticsInfoAMD")
        expect_none(unwritten_in(statistics), "members left unwritten")


@requirement(f"{CACHE}.header-names-the-device")
def test_header_names_the_device(context: Context) -> None:
    objects = DeviceObjects.on(context)
    own = objects.device.gpu.properties
    header = struct.pack("<4I", 32, vk.VK_PIPELINE_CACHE_HEADER_VERSION_ONE, own.vendorID, own.deviceID)
    for cache in objects.once(pipelines.pipeline_caches):
        for answer in with_header(BinaryQuery(objects.device, CACHE, (cache,), CACHE_SIZES)):
            expect_start(answer, header + own.pipelineCacheUUID)


@requirement(f"{VALIDATION_CACHE}.header-is-version-one")
def test_header_is_version_one(context: Context) -> None:
    objects = DeviceObjects.on(context, "VK_EXT_validation_cache")
    cache = objects.once(pipelines.validation_cache)
    start = struct.pack("<2I", 24, vk.VK_VALIDATION_CACHE_HEADER_VERSION_ONE_EXT)
    for answer in with_header(
        BinaryQuery(objects.device, VALIDATION_CACHE, (cache,), VALIDATION_CACHE_SIZES)
    ):
        expect_start(answer, start)
        expect(answer.size >= 24, "a header of 24 bytes", f"{answer.size} bytes", answer.call)


@requirement(f"{CACHE}.data-makes-a-cache")
def test_data_makes_a_cache(context: Context) -> None:
    objects = DeviceObjects.on(context)
    for cache in objects.once(pipelines.pipeline_caches):
        for data in data_with_header(BinaryQuery(objects.device, CACHE, (cache,), CACHE_SIZES)):
            expect_accepted(pipelines.try_cache(objects, "PipelineCache", data))


@requirement(f"{VALIDATION_CACHE}.data-makes-a-cache")
def test_data_makes_a_validation_cache(context: Context) -> None:
    objects = DeviceObjects.on(context, "VK_EXT_validation_cache")
    cache = objects.once(pipelines.validation_cache)
    query = BinaryQuery(objects.device, VALIDATION_CACHE, (cache,), VALIDATION_CACHE_SIZES)
    for data in data_with_header(query):
        expect_accepted(pipelines.try_cache(objects, "ValidationCacheEXT", data))


@requirement(f"{SHADER_BINARY}.data-makes-a-shader")
def test_data_makes_a_shader(context: Context) -> None:
    objects = shader_objects(context)
    query = BinaryQuery(objects.device, SHADER_BINARY, (objects.once(pipelines.shader_object),), SizeRules())
    code = query.answered(query.total).data
    if not code or len(code) != query.total:
        blocked(f"{SHADER_BINARY} gave no whole binary", kind="wrong-size", command=SHADER_BINARY)
    expect_accepted(pipelines.try_shader_binary(objects, code))


def expect_accepted(call: Call) -> None:
    expect_result(with_enough_memory(call), vk.VK_SUCCESS)


@requirement(f"{PIPELINE_BINARY}.key-is-written")
def test_key_is_written(context: Context) -> None:
    for device, *arguments in binary_targets(context):
        query = BinaryQuery(device, PIPELINE_BINARY, tuple(arguments), SizeRules())
        keys = []
        for call in (query.answered(None).call, query.answered(query.total).call):
            size, key = require_success(call)["pPipelineBinaryKey"].members.values()
            whole = UNWRITTEN not in (size, key) and 0 < size <= len(key)
            expect(whole, "a key of 1 to 32 bytes", call["pPipelineBinaryKey"], call)
            keys.append(key[:size].hex())
        expect_equal(keys[1], keys[0], note="the key with a buffer, compared with the key without one")
