"""Messages of the validation layer that come from its own bugs and limits, each with the reason."""

import re

_EXCUSED = {
    r"Extension VK_\w+ is not supported by this layer": "A notice that the layer is older than the driver.",
    r"WARNING-CreateDisplayModeKHR-Failed": "A hint after the driver refused a mode, which it may do.",
    r"VUID-VkSwapchainCreateInfoKHR-imageFormat-01778.*_SRGB with tiling \w+ does not support usage": (
        "The layer holds a swapchain's usage to its own format, though a mutable format extends it to views."
    ),
}


def is_excused(message: str) -> bool:
    return any(re.search(pattern, message, re.DOTALL) for pattern in _EXCUSED)
