from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import Context, PhysicalDevice, Struct, Targets, fetch, unwritten_in, vk
from vkverdict.testing.enumeration import feature, shared_gpu


@ARRAY_CONTRACT.row(
    "vkEnumeratePhysicalDeviceShaderInstrumentationMetricsARM",
    "vkGetPhysicalDeviceCalibrateableTimeDomainsEXT",
    "vkGetPhysicalDeviceCalibrateableTimeDomainsKHR",
    "vkGetPhysicalDeviceCooperativeMatrixFlexibleDimensionsPropertiesNV",
    "vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR",
    "vkGetPhysicalDeviceCooperativeMatrixPropertiesNV",
    "vkGetPhysicalDeviceCooperativeVectorPropertiesNV",
    "vkGetPhysicalDeviceFragmentShadingRatesKHR",
    "vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV",
)
def test_lists_without_arguments(gpu: PhysicalDevice) -> Targets:
    return [(gpu,)]


@ARRAY_CONTRACT.row("vkGetPhysicalDeviceCooperativeMatrixProperties2EXT")
def test_matrices_of_a_scope(context: Context, gpu: PhysicalDevice) -> Targets:
    features = "VkPhysicalDeviceCooperativeMatrixMaintenance1FeaturesEXT"
    feature(shared_gpu(context), features, "cooperativeMatrixProperties2")
    return [(gpu, Struct("VkPhysicalDeviceCooperativeMatrixInfo2EXT", scope=vk.VK_SCOPE_SUBGROUP_KHR))]


@ARRAY_CONTRACT.row("vkGetPhysicalDeviceOpticalFlowImageFormatsNV")
def test_optical_flow_formats(gpu: PhysicalDevice) -> Targets:
    usages = (vk.VK_OPTICAL_FLOW_USAGE_INPUT_BIT_NV, vk.VK_OPTICAL_FLOW_USAGE_OUTPUT_BIT_NV)
    return [(gpu, Struct("VkOpticalFlowImageFormatInfoNV", usage=usage)) for usage in usages]


@ARRAY_CONTRACT.row("vkGetPhysicalDeviceQueueFamilyDataGraphOpticalFlowImageFormatsARM")
def test_data_graph_optical_flow_formats(context: Context, gpu: PhysicalDevice) -> Targets:
    known, usage = shared_gpu(context), vk.VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_INPUT_BIT_ARM
    return [
        (gpu, family, offered, Struct("VkDataGraphOpticalFlowImageFormatInfoARM", usage=usage))
        for family in range(len(known.queue_families()))
        for offered in fetch(known, "vkGetPhysicalDeviceQueueFamilyDataGraphPropertiesARM", family)
        if not unwritten_in(offered) and offered.operation.name == "OpticalFlow"
    ]
