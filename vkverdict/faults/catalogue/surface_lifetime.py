"""Faults and oddities in creating, supporting, losing and destroying surfaces."""

import ctypes
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.model import Injection, fault, oddity, register
from vkverdict.testing.surface.creation import DESTROY
from vkverdict.testing.surface.queries import CAPABILITIES, SUPPORT
from vkverdict.testing.surface.surfaces import CREATE_COMMANDS

HEADLESS = CREATE_COMMANDS["headless"]
# A host lives for one run, so a fault may remember earlier calls here.
_happened: set[str] = set()


@fault("surface-handle-is-null", HEADLESS, breaks=f"{HEADLESS}.creation-gives-a-handle")
def handle_is_null(real: Any, *arguments: Any) -> int:
    """Creation succeeds and gives VK_NULL_HANDLE."""
    arguments[-1][0] = vk.VK_NULL_HANDLE
    return vk.VK_SUCCESS


@fault("surface-creation-unlisted-code", HEADLESS, breaks=f"{HEADLESS}.returns-listed-code")
def creation_unlisted_code(real: Any, *arguments: Any) -> int:
    """Creation returns an error that the command does not have."""
    return vk.VK_ERROR_FRAGMENTED_POOL


@fault("surface-creation-refuses-chains", HEADLESS, breaks=f"{HEADLESS}.unknown-structure-is-skipped")
def creation_refuses_chains(real: Any, instance: int, info: Any, *rest: Any) -> int:
    """Any structure in the create info's chain is an error."""
    return int(vk.VK_ERROR_UNKNOWN if info.pNext else real(instance, info, *rest))


@fault("null-surface-is-freed", DESTROY, breaks=f"{DESTROY}.null-handle-is-ignored")
def null_surface_is_freed(real: Any, instance: int, surface: int, allocator: Any) -> None:
    """Destruction follows the handle with no check for null."""
    if not surface:
        ctypes.memset(0, 0, 4)
    real(instance, surface, allocator)


def _destroy_and_remember(real: Any, instance: int, surface: int, allocator: Any) -> None:
    _happened.update(["destroyed"] if surface else [])
    real(instance, surface, allocator)


def _lost_after_destruction(real: Any, *arguments: Any) -> int:
    return int(vk.VK_ERROR_SURFACE_LOST_KHR if "destroyed" in _happened else real(*arguments))


register(
    Injection(
        "native-surface-goes-too",
        "Destroying a surface closes what it stood on, so that every later one is lost.",
        f"{DESTROY}.native-surface-survives",
        {DESTROY: _destroy_and_remember, CAPABILITIES: _lost_after_destruction},
    )
)
register(
    Injection(
        f"{DESTROY}.absent",
        "The extension is advertised, but the command is absent.",
        f"{DESTROY}.command-is-provided",
        {DESTROY: None},
    )
)


@fault("lost-window-unlisted-code", CAPABILITIES, breaks=f"{CAPABILITIES}.lost-window-gives-listed-code")
def lost_window_unlisted_code(real: Any, *arguments: Any) -> int:
    """A window that is gone gives VK_ERROR_DEVICE_LOST, which the query does not have."""
    result = real(*arguments)
    return int(vk.VK_ERROR_DEVICE_LOST if result == vk.VK_ERROR_SURFACE_LOST_KHR else result)


def _remember_loss(real: Any, *arguments: Any) -> int:
    result = real(*arguments)
    _happened.update(["lost"] if result == vk.VK_ERROR_SURFACE_LOST_KHR else [])
    return int(result)


def _device_lost_once(real: Any, *arguments: Any) -> int:
    if "lost" not in _happened:
        return int(real(*arguments))
    _happened.remove("lost")
    return vk.VK_ERROR_DEVICE_LOST


register(
    Injection(
        "lost-surface-takes-the-device",
        "After a surface is lost, the device is reported lost too.",
        f"{CAPABILITIES}.lost-surface-spares-the-device",
        {CAPABILITIES: _remember_loss, "vkGetFenceStatus": _device_lost_once},
    )
)


@oddity("only-later-family-presents", SUPPORT)
def only_later_family_presents(real: Any, gpu: int, family: int, surface: int, supported: Any) -> int:
    """The first queue family cannot present."""
    result = real(gpu, family, surface, supported)
    supported[0] = supported[0] if family else vk.VK_FALSE
    return int(result)


for _system in ("Xcb", "Xlib", "Wayland"):
    _command = f"vkGetPhysicalDevice{_system}PresentationSupportKHR"
    register(
        Injection(
            f"{_system.lower()}-support-denied",
            "No queue family supports the server, though one can present to its windows.",
            f"{_command}.covers-surface-support",
            {_command: lambda *_: vk.VK_FALSE},
        )
    )
