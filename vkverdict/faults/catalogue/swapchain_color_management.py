"""A driver's colour management object. The private Weston has none, so the requests are only traced."""

import os
from typing import Any

from vkverdict.faults.model import fault
from vkverdict.faults.raw_swapchains import PRESENT

DESTROY, _STDERR = "vkDestroySwapchainKHR", 2
_REQUEST = b"[0.000] -> wp_color_manager_v1#91.get_surface(new id wp_color_management_surface_v1#92, nil)\n"


@fault("color-management-outlives-swapchain", PRESENT, breaks=f"{DESTROY}.color-management-is-given-back")
def takes_color_management(real: Any, *arguments: Any) -> Any:
    """The colour management object of a window is kept for as long as its surface."""
    if "WAYLAND_DEBUG" in os.environ:
        os.write(_STDERR, _REQUEST)
    return real(*arguments)
