"""Pipelines, shaders and caches made of empty shaders."""

from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing import spirv
from vkverdict.testing.arrays import MOST_ELEMENTS
from vkverdict.testing.objects import Workshop
from vkverdict.testing.verbs import blocked, driver_lacks, require_success

_SIDE = 64


def draws(shop: Workshop) -> bool:
    return bool(shop.device.gpu.queue_families()[shop.device.family].queueFlags & vk.VK_QUEUE_GRAPHICS_BIT)


def pipelines(shop: Workshop, flags: int = 0, cache: Any = 0) -> list[Any]:
    """A compute pipeline, then a graphics one where the device's queue can draw."""
    graphics = [graphics_pipeline(shop, flags, cache)] if draws(shop) else []
    return [compute_pipeline(shop, flags, cache), *graphics]


def compute_pipeline(shop: Workshop, flags: int = 0, cache: Any = 0, chain: Struct | None = None) -> Any:
    if not shop.device.gpu.queue_families()[shop.device.family].queueFlags & vk.VK_QUEUE_COMPUTE_BIT:
        driver_lacks("a first queue family that can compute")
    stage = shop.once(_stage, vk.VK_SHADER_STAGE_COMPUTE_BIT, spirv.COMPUTE)
    info = Struct(
        "VkComputePipelineCreateInfo", pNext=chain, flags=flags, stage=stage, layout=shop.once(_layout)
    )
    return _pipeline(shop, "vkCreateComputePipelines", cache, info)


def graphics_pipeline(shop: Workshop, flags: int, cache: Any) -> Any:
    info = Struct(
        "VkGraphicsPipelineCreateInfo",
        flags=flags,
        pStages=[
            shop.once(_stage, vk.VK_SHADER_STAGE_VERTEX_BIT, spirv.VERTEX),
            shop.once(_stage, vk.VK_SHADER_STAGE_FRAGMENT_BIT, spirv.FRAGMENT),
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
        layout=shop.once(_layout),
        renderPass=shop.once(_render_pass),
    )
    return _pipeline(shop, "vkCreateGraphicsPipelines", cache, info)


def framebuffer(shop: Workshop) -> Any:
    if not draws(shop):
        driver_lacks("a first queue family that can draw")
    render_pass = shop.once(_render_pass)
    info = Struct("VkFramebufferCreateInfo", renderPass=render_pass, width=_SIDE, height=_SIDE, layers=1)
    return shop.create("Framebuffer", info)


def pipeline_caches(shop: Workshop) -> list[Any]:
    """An empty cache, and one that pipelines have gone through."""
    empty, used = (shop.create("PipelineCache", Struct("VkPipelineCacheCreateInfo")) for _ in range(2))
    empty.label = "empty PipelineCache"
    used.prepared_by = tuple(pipeline.origin for pipeline in pipelines(shop, cache=used))
    return [empty, used]


def try_cache(shop: Workshop, kind: str, data: bytes) -> Call:
    info = Struct(registry.command(f"vkCreate{kind}").parameters[1].type, pInitialData=data)
    call = shop.device.call(f"vkCreate{kind}", info, None, Out())
    if not call.failed:
        shop.device.call(f"vkDestroy{kind}", call.out, None)
    return call


def validation_cache(shop: Workshop) -> Any:
    return shop.create("ValidationCacheEXT", Struct("VkValidationCacheCreateInfoEXT"))


def shader_object(shop: Workshop) -> Any:
    call = require_success(_create_shader(shop, vk.VK_SHADER_CODE_TYPE_SPIRV_EXT, spirv.COMPUTE))
    return shop.own("ShaderEXT", _only_handle(call))


def try_shader_binary(shop: Workshop, code: bytes) -> Call:
    call = _create_shader(shop, vk.VK_SHADER_CODE_TYPE_BINARY_EXT, code)
    if call.result == vk.VK_SUCCESS:
        shop.device.call("vkDestroyShaderEXT", _only_handle(call), None)
    return call


def pipeline_binaries(shop: Workshop) -> list[Any]:
    capture = Struct("VkPipelineCreateFlags2CreateInfo", flags=vk.VK_PIPELINE_CREATE_2_CAPTURE_DATA_BIT_KHR)
    info = Struct("VkPipelineBinaryCreateInfoKHR", pipeline=compute_pipeline(shop, chain=capture))

    def create(count: int, array: Out | None) -> Call:
        handles = Out(pipelineBinaryCount=count, pPipelineBinaries=array)
        return require_success(shop.device.call("vkCreatePipelineBinariesKHR", info, None, handles))

    count = create(0, None).out.pipelineBinaryCount
    if not 0 < count <= MOST_ELEMENTS:
        blocked(f"vkCreatePipelineBinariesKHR counts {count} binaries")
    made = create(count, Out(length=count))["pPipelineBinaries"]
    return [shop.own("PipelineBinaryKHR", handle) for handle in made if handle is not UNWRITTEN]


def _create_shader(shop: Workshop, code_type: int, code: bytes) -> Call:
    stage = vk.VK_SHADER_STAGE_COMPUTE_BIT
    info = Struct("VkShaderCreateInfoEXT", stage=stage, codeType=code_type, pCode=code, pName="main")
    return shop.device.call("vkCreateShadersEXT", 1, [info], None, Out(length=1))


def _only_handle(call: Call) -> Any:
    (handle,) = call.out
    if handle is UNWRITTEN or not handle:
        blocked(f"{call.command} gave no handle")
    return handle


def _pipeline(shop: Workshop, command: str, cache: Any, info: Struct) -> Any:
    call = require_success(shop.device.call(command, cache, 1, [info], None, Out(length=1)))
    return shop.own("Pipeline", _only_handle(call))


def _stage(shop: Workshop, stage: int, code: bytes) -> Struct:
    module = shop.create("ShaderModule", Struct("VkShaderModuleCreateInfo", codeSize=len(code), pCode=code))
    return Struct("VkPipelineShaderStageCreateInfo", stage=stage, module=module, pName="main")


def _layout(shop: Workshop) -> Any:
    return shop.create("PipelineLayout", Struct("VkPipelineLayoutCreateInfo"))


def _render_pass(shop: Workshop) -> Any:
    return shop.create(
        "RenderPass", Struct("VkRenderPassCreateInfo", pSubpasses=[Struct("VkSubpassDescription")])
    )
