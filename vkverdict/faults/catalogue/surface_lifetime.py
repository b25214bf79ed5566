"""Faults and legal variations in creating, supporting, losing and destroying surfaces."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.faults.model import fault, oddity, register_absent
from vkverdict.testing.surface.creation import DESTROY
from vkverdict.testing.surface.queries import CAPABILITIES, SUPPORT
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS

HEADLESS = CREATE_COMMANDS["headless"]
_COVERS = "covers-surface-support"
# A host process lasts for one run, so a fault may remember earlier calls here.
_happened: set[str] = set()


@fault("surface-handle-is-null", HEADLESS, breaks="creation-gives-a-handle")
def handle_is_null(real: Any, *arguments: Any) -> int:
    """Creation succeeds and gives VK_NULL_HANDLE."""
    arguments[-1][0] = vk.VK_NULL_HANDLE
    return vk.VK_SUCCESS


@fault("surface-creation-unlisted-code", HEADLESS, breaks="returns-listed-code")
def creation_unlisted_code(real: Any, *arguments: Any) -> int:
    """Creation returns an error that the command does not have."""
    return vk.VK_ERROR_FRAGMENTED_POOL


@fault("surface-creation-refuses-chains", HEADLESS, breaks="unknown-structure-is-skipped")
def creation_refuses_chains(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """Any structure in the create info's chain is an error."""
    return int(vk.VK_ERROR_UNKNOWN if info.pNext else real(instance, info, *rest))


@fault("null-surface-is-freed", DESTROY, breaks="null-handle-is-ignored")
def null_surface_is_freed(real: Any, instance: int, surface: int, allocator: Any) -> None:
    """Destruction dereferences the handle with no check for null."""
    if not surface:
        ffi.memmove(ffi.NULL, bytes(4), 4)
    real(instance, surface, allocator)


def _lost_after_destruction(real: Any, *arguments: Any) -> int:
    return int(vk.VK_ERROR_SURFACE_LOST_KHR if "destroyed" in _happened else real(*arguments))


@fault(
    "native-surface-goes-too",
    DESTROY,
    breaks="native-surface-survives",
    also={CAPABILITIES: _lost_after_destruction},
)
def native_surface_goes_too(real: Any, instance: int, surface: int, allocator: Any) -> None:
    """Destroying a surface closes its native surface, so that every later surface is lost."""
    _happened.update(["destroyed"] if surface else [])
    real(instance, surface, allocator)


register_absent(DESTROY)


@fault("lost-window-unlisted-code", CAPABILITIES, breaks="lost-window-gives-listed-code")
def lost_window_unlisted_code(real: Any, *arguments: Any) -> int:
    """A window that is gone gives VK_ERROR_DEVICE_LOST, which the query does not have."""
    result = real(*arguments)
    return int(vk.VK_ERROR_DEVICE_LOST if result == vk.VK_ERROR_SURFACE_LOST_KHR else result)


def _device_lost_once(real: Any, *arguments: Any) -> int:
    if "lost" not in _happened:
        return int(real(*arguments))
    _happened.remove("lost")
    return vk.VK_ERROR_DEVICE_LOST


@fault(
    "lost-surface-takes-the-device",
    CAPABILITIES,
    breaks="lost-surface-spares-the-device",
    also={"vkGetFenceStatus": _device_lost_once},
)
def lost_surface_takes_the_device(real: Any, *arguments: Any) -> int:
    """After a surface is lost, the device is reported lost too."""
    result = real(*arguments)
    _happened.update(["lost"] if result == vk.VK_ERROR_SURFACE_LOST_KHR else [])
    return int(result)


@oddity("only-later-family-presents", SUPPORT)
def only_later_family_presents(real: Any, gpu: int, family: int, surface: int, supported: Any) -> int:
    """The first queue family cannot present."""
    result = real(gpu, family, surface, supported)
    supported[0] = supported[0] if family else vk.VK_FALSE
    return int(result)


@fault("wayland-support-denied", "vkGetPhysicalDeviceWaylandPresentationSupportKHR", breaks=_COVERS)
@fault("win32-support-denied", "vkGetPhysicalDeviceWin32PresentationSupportKHR", breaks=_COVERS)
@fault("xlib-support-denied", "vkGetPhysicalDeviceXlibPresentationSupportKHR", breaks=_COVERS)
@fault("xcb-support-denied", "vkGetPhysicalDeviceXcbPresentationSupportKHR", breaks=_COVERS)
def support_denied(real: Any, *arguments: Any) -> int:
    """No queue family supports the server, though one can present to its windows."""
    return vk.VK_FALSE
