from cts.contract import ARRAY_CONTRACT, BINARY_CONTRACT
from vkverdict.testing import (
    ArrayQuery,
    BinaryQuery,
    Context,
    DeviceObjects,
    Inside,
    SizeRules,
    Struct,
    Targets,
    expect_equal,
    fetch,
    requirement,
    vk,
)
from vkverdict.testing.enumeration import feature, pipelines, shared_gpu

EXECUTABLES = "vkGetPipelineExecutablePropertiesKHR"
REPRESENTATIONS = "vkGetPipelineExecutableInternalRepresentationsKHR"
DATA = Inside("VkPipelineExecutableInternalRepresentationKHR", "pData")
CAPTURE = (
    vk.VK_PIPELINE_CREATE_CAPTURE_STATISTICS_BIT_KHR
    | vk.VK_PIPELINE_CREATE_CAPTURE_INTERNAL_REPRESENTATIONS_BIT_KHR
)


def pipeline_infos(context: Context) -> Targets:
    features = "VkPhysicalDevicePipelineExecutablePropertiesFeaturesKHR"
    enabled = feature(shared_gpu(context), features, "pipelineExecutableInfo")
    objects = DeviceObjects.on(context, "VK_KHR_pipeline_executable_properties", features=[enabled])
    made = objects.once(pipelines.pipelines, CAPTURE)
    return [(objects.device, Struct("VkPipelineInfoKHR", pipeline=pipeline)) for pipeline in made]


def executable_infos(context: Context) -> Targets:
    for device, info in pipeline_infos(context):
        for index in range(len(fetch(device, EXECUTABLES, info))):
            yield device, Struct("VkPipelineExecutableInfoKHR", pipeline=info.pipeline, executableIndex=index)


def value_in_use(statistic: Struct) -> Struct:
    """A boolean uses only half of the union."""
    value = statistic.members["value"]
    is_boolean = statistic.members["format"] == vk.VK_PIPELINE_EXECUTABLE_STATISTIC_FORMAT_BOOL32_KHR
    return statistic.but(value=value[:4]) if is_boolean and isinstance(value, bytes) else statistic


@ARRAY_CONTRACT.row(EXECUTABLES, indexed=True)
def test_executables(context: Context) -> Targets:
    return pipeline_infos(context)


@ARRAY_CONTRACT.row("vkGetPipelineExecutableStatisticsKHR", defined=value_in_use)
@ARRAY_CONTRACT.row(REPRESENTATIONS)
def test_lists_of_each_executable(context: Context) -> Targets:
    return executable_infos(context)


@BINARY_CONTRACT.row(REPRESENTATIONS, SizeRules(partial=True), inside=DATA)
def test_representation_data(context: Context) -> Targets:
    return [
        (device, info) for device, info in executable_infos(context) if fetch(device, REPRESENTATIONS, info)
    ]


@requirement(f"{DATA.structure}.text-ends-in-nul")
def test_text_ends_in_nul(context: Context) -> None:
    for device, info in executable_infos(context):
        listed = ArrayQuery(device, REPRESENTATIONS, (info,)).full
        if listed and listed[0].isText:
            query = BinaryQuery(device, REPRESENTATIONS, (info,), SizeRules(partial=True), DATA)
            for answer in (query.answered(capacity) for capacity in query.capacities() if capacity):
                written = min(answer.buffer.written, answer.capacity)
                note = f"the last of the {written} bytes written, which must be a NUL"
                expect_equal(answer.byte_at(max(written - 1, 0)), 0, answer.call, note)


@ARRAY_CONTRACT.row("vkGetFramebufferTilePropertiesQCOM", indexed=True)
def test_tiles(context: Context) -> Targets:
    enabled = feature(shared_gpu(context), "VkPhysicalDeviceTilePropertiesFeaturesQCOM", "tileProperties")
    objects = DeviceObjects.on(context, "VK_QCOM_tile_properties", features=[enabled])
    return [(objects.device, objects.once(pipelines.framebuffer))]
