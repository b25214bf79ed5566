"""The lists of a physical device that depend on no object."""

from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.values import Struct
from vkverdict.reference.commands.displays import extent
from vkverdict.reference.table import enumerates, fill_member, fills, offers

_HALF = vk.VK_COMPONENT_TYPE_FLOAT16_KHR
_SUBGROUP = vk.VK_SCOPE_SUBGROUP_KHR
_MATRIX_TYPES = [
    (_HALF, _HALF),
    (_HALF, vk.VK_COMPONENT_TYPE_FLOAT32_KHR),
    (vk.VK_COMPONENT_TYPE_UINT8_KHR, vk.VK_COMPONENT_TYPE_UINT32_KHR),
    (vk.VK_COMPONENT_TYPE_SINT8_KHR, vk.VK_COMPONENT_TYPE_SINT32_KHR),
]
_FLOW_FORMATS = [
    Struct("", format=pixels)
    for pixels in (vk.VK_FORMAT_B8G8R8A8_UNORM, vk.VK_FORMAT_R8_UNORM, vk.VK_FORMAT_R16G16_SFLOAT)
]
_TIME_DOMAINS = [
    vk.VK_TIME_DOMAIN_DEVICE_KHR,
    vk.VK_TIME_DOMAIN_CLOCK_MONOTONIC_KHR,
    vk.VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_KHR,
]
_TOOLS = [
    Struct("", name=name, version="1", purposes=1 << bit, description="Simulated", layer="")
    for bit, name in enumerate(["Checker", "Profiler", "Tracer"])
]
_COPY_LAYOUTS = [
    vk.VK_IMAGE_LAYOUT_GENERAL,
    vk.VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL,
    vk.VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
    vk.VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
]


def _fixed_list(command: str, elements: list[Any]) -> None:
    """Advertises the command's extension. The command returns those elements for any arguments."""
    signature = registry.command(command)
    offers(*(name for name in registry.names_in_condition(signature.needs) if "VERSION" not in name))
    enumerates(command)(lambda *_: elements)


def _matrices(dimension: str, result: str = "ResultType", **more: int) -> list[Struct]:
    sizes = {f"{axis}{dimension}": 16 for axis in "MNK"}
    return [
        Struct("", AType=factor, BType=factor, CType=total, **{result: total}, **sizes, **more)
        for factor, total in _MATRIX_TYPES
    ]


def _rate(width: int, height: int, samples: int) -> Struct:
    return Struct("", sampleCounts=samples, fragmentSize=extent(width, height))


def _graph_operation(kind: int, name: str) -> Struct:
    operation = Struct("", operationType=kind, name=name, version=1)
    return Struct("", engine=Struct("", type=0, isForeign=vk.VK_FALSE), operation=operation)


_fixed_list("vkGetPhysicalDeviceCalibrateableTimeDomainsKHR", _TIME_DOMAINS)
_fixed_list("vkGetPhysicalDeviceCalibrateableTimeDomainsEXT", _TIME_DOMAINS)
_fixed_list("vkGetPhysicalDeviceToolProperties", _TOOLS)
_fixed_list("vkGetPhysicalDeviceToolPropertiesEXT", _TOOLS)
_fixed_list(
    "vkGetPhysicalDeviceFragmentShadingRatesKHR",
    [_rate(2, 2, 0b111), _rate(2, 1, 0b111), _rate(1, 2, 0b1), _rate(1, 1, vk.UINT32_MAX)],
)
_fixed_list(
    "vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR",
    _matrices("Size", saturatingAccumulation=0, scope=_SUBGROUP),
)
_fixed_list("vkGetPhysicalDeviceCooperativeMatrixPropertiesNV", _matrices("Size", "DType", scope=_SUBGROUP))
_fixed_list("vkGetPhysicalDeviceCooperativeMatrixProperties2EXT", _matrices("Granularity"))
_fixed_list(
    "vkGetPhysicalDeviceCooperativeMatrixFlexibleDimensionsPropertiesNV",
    _matrices("Granularity", saturatingAccumulation=0, scope=_SUBGROUP, workgroupInvocations=0),
)
_fixed_list(
    "vkGetPhysicalDeviceCooperativeVectorPropertiesNV",
    [
        Struct(
            "",
            **dict.fromkeys(["inputType", "inputInterpretation", "matrixInterpretation"], factor),
            biasInterpretation=total,
            resultType=total,
            transpose=vk.VK_FALSE,
        )
        for factor, total in _MATRIX_TYPES
    ],
)
_fixed_list(
    "vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV",
    [
        Struct("", coverageReductionMode=0, rasterizationSamples=n, depthStencilSamples=n, colorSamples=1)
        for n in (2, 4, 8)
    ],
)
_fixed_list(
    "vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM",
    [Struct("", name=name, description="Simulated") for name in ("loads", "stores", "branches")],
)
_fixed_list("vkGetPhysicalDeviceOpticalFlowImageFormatsNV", _FLOW_FORMATS)
_fixed_list("vkGetPhysicalDeviceQueueFamilyDataGraphOpticalFlowImageFormatsARM", _FLOW_FORMATS)
_fixed_list(
    "vkGetPhysicalDeviceQueueFamilyDataGraphPropertiesARM",
    [
        _graph_operation(0, "TOSA.001000.1"),
        _graph_operation(vk.VK_PHYSICAL_DEVICE_DATA_GRAPH_OPERATION_TYPE_OPTICAL_FLOW_ARM, "OpticalFlow"),
    ],
)
offers("VK_NV_framebuffer_mixed_samples", "VK_KHR_maintenance5", "VK_KHR_deferred_host_operations")
offers("VK_EXT_host_image_copy", "VK_KHR_maintenance7", "VK_AMD_gpa_interface")


@fills("VkPhysicalDeviceFragmentShadingRatePropertiesKHR")
def shading_rate_limits(out: Any) -> None:
    out.maxFragmentSize = 2, 2
    out.maxFragmentShadingRateRasterizationSamples, out.maxFragmentShadingRateCoverageSamples = 4, 16


@fills("VkPhysicalDeviceHostImageCopyProperties", "VkPhysicalDeviceVulkan14Properties")
def copy_layouts(out: Any) -> None:
    fill_member(out, "pCopySrcLayouts", _COPY_LAYOUTS)
    fill_member(out, "pCopyDstLayouts", _COPY_LAYOUTS)


@fills("VkPhysicalDeviceLayeredApiPropertiesListKHR")
def layered_apis(out: Any) -> None:
    below = [Struct("", vendorID=0, deviceID=api, layeredAPI=api, deviceName="Simulated") for api in (1, 3)]
    fill_member(out, "pLayeredApis", below)


@fills("VkPhysicalDeviceGpaPropertiesAMD")
def performance_blocks(out: Any) -> None:
    sizes = [member.name for member in registry.structure("VkGpaPerfBlockPropertiesAMD").members[2:]]
    blocks = [Struct("", blockType=block, flags=0, **dict.fromkeys(sizes, 4)) for block in range(3)]
    fill_member(out, "pPerfBlocks", blocks)
