"""Pipelines, shaders and caches made of empty shaders."""

from contextlib import closing
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.contract.arrays import MOST_ELEMENTS
from vkverdict.testing.core.context import Scope
from vkverdict.testing.enumeration import spirv
from vkverdict.testing.enumeration.device_objects import DeviceObjects
from vkverdict.testing.verbs import blocked, driver_lacks, require_success

_SIDE = 64


def pipelines(objects: DeviceObjects, flags: int = 0, cache: Any = 0) -> list[Any]:
    """A compute pipeline, then a graphics one where the device's queue can draw."""
    graphics = (
        [graphics_pipeline(objects, flags, cache)] if objects.queue_flags & vk.VK_QUEUE_GRAPHICS_BIT else []
    )
    return [compute_pipeline(objects, flags, cache), *graphics]


def compute_pipeline(
    objects: DeviceObjects, flags: int = 0, cache: Any = 0, chain: Struct | None = None
) -> Any:
    if not objects.queue_flags & vk.VK_QUEUE_COMPUTE_BIT:
        driver_lacks("a first queue family that can compute")
    stage = objects.once(_stage, vk.VK_SHADER_STAGE_COMPUTE_BIT, spirv.COMPUTE)
    info = Struct(
        "VkComputePipelineCreateInfo", pNext=chain, flags=flags, stage=stage, layout=objects.once(_layout)
    )
    return _pipeline(objects, "vkCreateComputePipelines", cache, info)


def graphics_pipeline(objects: DeviceObjects, flags: int, cache: Any) -> Any:
    info = Struct(
        "VkGraphicsPipelineCreateInfo",
        flags=flags,
        pStages=[
            objects.once(_stage, vk.VK_SHADER_STAGE_VERTEX_BIT, spirv.VERTEX),
            objects.once(_stage, vk.VK_SHADER_STAGE_FRAGMENT_BIT, spirv.FRAGMENT),
        ],
        pVertexInputState=Struct("VkPipelineVertexInputStateCreateInfo"),
        pInputAssemblyState=Struct(
            "VkPipelineInputAssemblyStateCreateInfo", topology=vk.VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST
        ),
        pViewportState=Struct("VkPipelineViewportStateCreateInfo", viewportCount=1, scissorCount=1),
        pRasterizationState=Struct("VkPipelineRasterizationStateCreateInfo", lineWidth=1.0),
        pMultisampleState=Struct(
            "VkPipelineMultisampleStateCreateInfo", rasterizationSamples=vk.VK_SAMPLE_COUNT_1_BIT
        ),
        pDynamicState=Struct(
            "VkPipelineDynamicStateCreateInfo",
            pDynamicStates=[vk.VK_DYNAMIC_STATE_VIEWPORT, vk.VK_DYNAMIC_STATE_SCISSOR],
        ),
        layout=objects.once(_layout),
        renderPass=objects.once(_render_pass),
    )
    return _pipeline(objects, "vkCreateGraphicsPipelines", cache, info)


def framebuffer(objects: DeviceObjects) -> Any:
    if not objects.queue_flags & vk.VK_QUEUE_GRAPHICS_BIT:
        driver_lacks("a first queue family that can draw")
    render_pass = objects.once(_render_pass)
    info = Struct("VkFramebufferCreateInfo", renderPass=render_pass, width=_SIDE, height=_SIDE, layers=1)
    return objects.create(info)


def pipeline_caches(objects: DeviceObjects) -> list[Any]:
    """An empty cache, and one that was used to create pipelines."""
    empty, used = (objects.create(Struct("VkPipelineCacheCreateInfo")) for _ in range(2))
    empty.label = "empty PipelineCache"
    used.prepared_by = tuple(pipeline.origin for pipeline in pipelines(objects, cache=used))
    return [empty, used]


def try_cache(objects: DeviceObjects, kind: str, data: bytes) -> Call:
    info = Struct(registry.command(f"vkCreate{kind}").parameters[1].type, pInitialData=data)
    with closing(Scope()) as scope:
        return objects.device.try_create(scope, info)


def validation_cache(objects: DeviceObjects) -> Any:
    return objects.create(Struct("VkValidationCacheCreateInfoEXT"))


def shader_object(objects: DeviceObjects) -> Any:
    call = require_success(_create_shader(objects, vk.VK_SHADER_CODE_TYPE_SPIRV_EXT, spirv.COMPUTE))
    return objects.own("ShaderEXT", _only_handle(call))


def try_shader_binary(objects: DeviceObjects, code: bytes) -> Call:
    call = _create_shader(objects, vk.VK_SHADER_CODE_TYPE_BINARY_EXT, code)
    if call.result == vk.VK_SUCCESS:
        objects.device.call("vkDestroyShaderEXT", _only_handle(call), None)
    return call


def pipeline_binaries(objects: DeviceObjects) -> list[Any]:
    capture = Struct("VkPipelineCreateFlags2CreateInfo", flags=vk.VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR)
    info = Struct("VkPipelineBinaryCreateInfoKHR", pipeline=compute_pipeline(objects, chain=capture))

    def create(count: int, array: Out | None) -> Call:
        handles = Out(pipelineBinaryCount=count, pPipelineBinaries=array)
        return require_success(objects.device.call("vkCreatePipelineBinariesKHR", info, None, handles))

    count = create(0, None).out.pipelineBinaryCount
    if not 0 < count <= MOST_ELEMENTS:
        blocked(f"vkCreatePipelineBinariesKHR counts {count} binaries")
    made = create(count, Out(length=count))["pPipelineBinaries"]
    return [objects.own("PipelineBinaryKHR", handle) for handle in made if handle is not UNWRITTEN]


def _create_shader(objects: DeviceObjects, code_type: int, code: bytes) -> Call:
    stage = vk.VK_SHADER_STAGE_COMPUTE_BIT
    info = Struct("VkShaderCreateInfoEXT", stage=stage, codeType=code_type, pCode=code, pName="main")
    return objects.device.call("vkCreateShadersEXT", 1, [info], None, Out(length=1))


def _only_handle(call: Call) -> Any:
    (handle,) = call.out
    if handle is UNWRITTEN or not handle:
        blocked(f"{call.command} gave no handle")
    return handle


def _pipeline(objects: DeviceObjects, command: str, cache: Any, info: Struct) -> Any:
    call = require_success(objects.device.call(command, cache, 1, [info], None, Out(length=1)))
    return objects.own("Pipeline", _only_handle(call))


def _stage(objects: DeviceObjects, stage: int, code: bytes) -> Struct:
    module = objects.create(Struct("VkShaderModuleCreateInfo", codeSize=len(code), pCode=code))
    return Struct("VkPipelineShaderStageCreateInfo", stage=stage, module=module, pName="main")


def _layout(objects: DeviceObjects) -> Any:
    return objects.create(Struct("VkPipelineLayoutCreateInfo"))


def _render_pass(objects: DeviceObjects) -> Any:
    return objects.create(Struct("VkRenderPassCreateInfo", pSubpasses=[Struct("VkSubpassDescription")]))
