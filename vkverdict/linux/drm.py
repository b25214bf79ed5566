"""The connectors of a DRM device, through libdrm."""

import ctypes
from ctypes import POINTER, c_int, c_uint32


class _Resources(ctypes.Structure):
    # The head of drmModeRes.
    _fields_ = (
        ("framebuffer_count", c_int),
        ("framebuffers", POINTER(c_uint32)),
        ("crtc_count", c_int),
        ("crtcs", POINTER(c_uint32)),
        ("connector_count", c_int),
        ("connectors", POINTER(c_uint32)),
    )


def connector_ids(descriptor: int) -> list[int]:
    """Empty where the file is no mode-setting device. Raises OSError where libdrm is missing."""
    ctypes.CDLL("libdrm.so.2", ctypes.RTLD_GLOBAL)
    # Through the global scope, so that this sees the same functions as the driver when one is preloaded.
    drm = ctypes.CDLL(None)
    drm.drmModeGetResources.restype = POINTER(_Resources)
    resources = drm.drmModeGetResources(descriptor)
    if not resources:
        return []
    connectors = list(resources.contents.connectors[: resources.contents.connector_count])
    drm.drmModeFreeResources(resources)
    return connectors
