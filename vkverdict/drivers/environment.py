"""What a bug report says of the machine that a driver ran on."""

import contextlib
import os
import platform

from vkverdict.text import printable

# By whole name and never by prefix: a report is published, and an environment holds secrets.
_DRIVER_VARIABLES = """
    LD_PRELOAD
    AMDGPU_GPU_ID RADEON_GPU_ID RADV_FORCE_FAMILY NOUVEAU_CHIPSET FD_GPU_ID PAN_GPU_ID
    INTEL_STUB_GPU_PLATFORM INTEL_STUB_GPU_DEVICE_ID INTEL_DEVID_OVERRIDE INTEL_NO_HW
    ACO_DEBUG ANV_DEBUG ASAHI_MESA_DEBUG HK_PERFTEST INTEL_DEBUG LP_NUM_THREADS LVP_DEBUG
    NVK_DEBUG PANVK_DEBUG
    RADV_DEBUG RADV_EXPERIMENTAL RADV_PERFTEST TU_DEBUG V3D_DEBUG VN_DEBUG VN_PERF VTEST_SOCKET_NAME
    NVK_I_WANT_A_BROKEN_VULKAN_DRIVER PAN_I_WANT_A_BROKEN_VULKAN_DRIVER PVR_I_WANT_A_BROKEN_VULKAN_DRIVER
    DRI_PRIME MESA_VK_DEVICE_SELECT MESA_VK_VERSION_OVERRIDE MESA_VK_WSI_DEBUG MESA_VK_WSI_PRESENT_MODE
    MESA_VK_WSI_HEADLESS_SWAPCHAIN __NV_PRIME_RENDER_OFFLOAD __VK_LAYER_NV_optimus vk_google_display_timing
"""
_LAYER_VARIABLES = """
    LD_LIBRARY_PATH VK_LOADER_DISABLE_INST_EXT_FILTER VK_LAYER_SETTINGS_PATH
    GFXRECON_CAPTURE_FILE GFXRECON_CAPTURE_FRAMES MANGOHUD_CONFIG MANGOHUD_CONFIGFILE VKBASALT_CONFIG_FILE
    VK_LAYER_MESA_OVERLAY_CONFIG
"""


def driver_variables() -> dict[str, str]:
    """The variables that are set and that select a chip, a shim or a driver's mode."""
    return _values_of(_DRIVER_VARIABLES)


def layer_variables() -> dict[str, str]:
    """Those that find a layer's libraries, or set its mode."""
    return _values_of(_LAYER_VARIABLES)


def _values_of(names: str) -> dict[str, str]:
    return {name: printable(os.environ[name]) for name in names.split() if os.environ.get(name)}


def system_title() -> str:
    """Leaves out the names of the host and the user."""
    parts = [f"{platform.system()} {platform.release()}", platform.machine()]
    with contextlib.suppress(OSError, ValueError):
        parts.insert(0, platform.freedesktop_os_release()["PRETTY_NAME"])
    return printable(", ".join(parts))
