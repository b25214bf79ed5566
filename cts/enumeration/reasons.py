"""Why a query of the registry has no row. CI fails on one that has neither a row nor an entry here."""

_LOST = "It is valid only on a lost device, and no valid call loses one."
_GRAPH = "It needs a data graph pipeline, which is built from a neural network in an engine's own format."
_PRESENTED = "Its elements come from past presents and are handed out once, so it has cases of its own."
_FAULTED = "It has data only after a device fault, and no valid call causes one."
_LOW_LATENCY = "It belongs to a low-latency swapchain mode that the suite does not set up."
_TIME_DOMAINS = "Capacity 0 and one array alone are invalid, so it shares the cases of past presents."

COMMANDS = {
    "vkGetCudaModuleCacheNV": "It needs a module of PTX code for the device, in a provisional extension.",
    "vkGetDataGraphPipelineAvailablePropertiesARM": _GRAPH,
    "vkGetDataGraphPipelineSessionBindPointRequirementsARM": _GRAPH,
    "vkGetDeviceFaultReportsKHR": _FAULTED,
    "vkGetEncodedVideoSessionParametersKHR": "It needs codec parameter sets, which the registry lacks.",
    "vkGetGpaSessionResultsAMD": "It needs a finished profiling session, and has no rule for a short buffer.",
    "vkGetPastPresentationTimingGOOGLE": _PRESENTED,
    "vkGetQueueCheckpointData2NV": _LOST,
    "vkGetQueueCheckpointDataNV": _LOST,
}

STRUCTURE_MEMBERS = {
    "VkDataGraphPipelinePropertyQueryResultARM.pData": _GRAPH,
    "VkDeviceFaultDebugInfoKHR.pVendorBinaryData": _FAULTED,
    "VkDeviceFaultShaderAbortMessageInfoKHR.pMessageData": _FAULTED,
    "VkGetLatencyMarkerInfoNV.pTimings": _LOW_LATENCY,
    "VkHostAddressRangeEXT.address": "Its size is an input only: nothing is counted back.",
    "VkLatencySurfaceCapabilitiesNV.pPresentModes": _LOW_LATENCY,
    "VkPastPresentationTimingEXT.pPresentStages": _PRESENTED,
    "VkPastPresentationTimingPropertiesEXT.pPresentationTimings": _PRESENTED,
    "VkPipelineBinaryHandlesInfoKHR.pPipelineBinaries": "Each call makes new objects, so it is no query.",
    "VkSwapchainTimeDomainPropertiesEXT.pTimeDomainIds": _TIME_DOMAINS,
    "VkSwapchainTimeDomainPropertiesEXT.pTimeDomains": _TIME_DOMAINS,
}
