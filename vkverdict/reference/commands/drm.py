"""Getting, acquiring and releasing the displays of the simulated card."""

from typing import Any

from vkverdict.api import vk
from vkverdict.reference.commands.displays import SimulatedDisplay, card_now, displays_of
from vkverdict.reference.hardware import FIRST_CONNECTOR, MASTER, role_of
from vkverdict.reference.table import State, implements, offers

offers("VK_EXT_acquire_drm_display", "VK_EXT_direct_mode_display")


@implements("vkGetDrmDisplayEXT")
def get_display(state: State, gpu: int, descriptor: int, connector: int, display: Any) -> int:
    connectors = card_now(state).connectors()
    display[0] = vk.VK_NULL_HANDLE
    if not role_of(descriptor) or connector not in connectors:
        return vk.VK_ERROR_UNKNOWN
    if connectors[connector]:
        display[0] = displays_of(state, gpu)[connector - FIRST_CONNECTOR].handle
    return vk.VK_SUCCESS


@implements("vkAcquireDrmDisplayEXT")
def acquire_display(state: State, gpu: int, descriptor: int, handle: int) -> int:
    display, card, role = state.objects.get(handle), card_now(state), role_of(descriptor)
    if not role:
        return vk.VK_ERROR_UNKNOWN
    is_free = isinstance(display, SimulatedDisplay) and not display.acquired
    if role != MASTER or not is_free or state.objects[handle].index not in card.plugged_in:
        return vk.VK_ERROR_INITIALIZATION_FAILED
    state.objects[handle].acquired = True
    return vk.VK_SUCCESS


@implements("vkReleaseDisplayEXT")
def release_display(state: State, gpu: int, handle: int) -> None:
    card_now(state)
    state.objects[handle].acquired = False
