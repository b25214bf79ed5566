"""Messages of the validation layer that come from its own bugs and limits, each with the reason."""

import re

_LAYER_BUGS = {
    r"Extension VK_\w+ is not supported by this layer": "A notice that the layer is older than the driver.",
    r"WARNING-CreateDisplayModeKHR-Failed": "A hint after the driver refused a mode, which it may do.",
    r"VUID-VkSwapchainCreateInfoKHR-imageFormat-01778.*_SRGB with tiling \w+ does not support usage": (
        "The layer checks the usage against the swapchain's format, and ignores the view formats."
    ),
    r"^VUID_Undefined.*rectangleCount must be greater than 0": (
        "Layer 1.3.239 refuses a present region of no rectangles, which stands for the whole image."
    ),
    r"^UNASSIGNED-GeneralParameterError-RequiredParameter.*pFences\[": (
        "Layer 1.3.239 refuses a null present fence, which is allowed."
    ),
    r"^UNASSIGNED-Threading-Info.*Couldn't find VkFence Object": (
        "The thread checks of layer 1.3.239 do not know a fence from vkRegisterDeviceEventEXT."
    ),
    r"^UNASSIGNED-VkPresentTimingInfoEXT-presentStageQueries.*queue size is 0": (
        "The layer objects to a results queue that was never given a size, for which the spec names a result."
    ),
}


def is_layer_bug(message: str) -> bool:
    return any(re.search(pattern, message, re.DOTALL) for pattern in _LAYER_BUGS)
