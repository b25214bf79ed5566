"""The command that creates each kind of surface."""

CREATE_COMMANDS = {
    "xcb": "vkCreateXcbSurfaceKHR",
    "xlib": "vkCreateXlibSurfaceKHR",
    "wayland": "vkCreateWaylandSurfaceKHR",
    "win32": "vkCreateWin32SurfaceKHR",
    "headless": "vkCreateHeadlessSurfaceEXT",
    "display": "vkCreateDisplayPlaneSurfaceKHR",
}
