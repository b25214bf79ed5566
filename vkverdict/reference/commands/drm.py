"""Getting, acquiring and releasing the displays of the simulated card, by DRM or from its X server."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.reference.commands.displays import SimulatedDisplay, displays_of, tick_card
from vkverdict.reference.hardware import FIRST_CONNECTOR, MASTER, OWNING_SERVER, role_of
from vkverdict.reference.table import State, implements, offers

offers("VK_EXT_acquire_drm_display", "VK_EXT_acquire_xlib_display", "VK_EXT_direct_mode_display")


@implements("vkGetDrmDisplayEXT")
def get_display(state: State, gpu: int, descriptor: int, connector: int, display: Any) -> int:
    connectors = tick_card(state).connectors()
    display[0] = vk.VK_NULL_HANDLE
    if not role_of(descriptor) or connector not in connectors:
        return vk.VK_ERROR_UNKNOWN
    if connectors[connector]:
        display[0] = displays_of(state, gpu)[connector - FIRST_CONNECTOR].handle
    return vk.VK_SUCCESS


@implements("vkAcquireDrmDisplayEXT")
def acquire_display(state: State, gpu: int, descriptor: int, handle: int) -> int:
    display, card, role = state.objects.get(handle), tick_card(state), role_of(descriptor)
    if not role:
        return vk.VK_ERROR_UNKNOWN
    is_free = isinstance(display, SimulatedDisplay) and not display.acquired
    if role != MASTER or not is_free or state.objects[handle].index not in card.plugged_in:
        return vk.VK_ERROR_INITIALIZATION_FAILED
    state.objects[handle].acquired = True
    return vk.VK_SUCCESS


@implements("vkGetRandROutputDisplayEXT")
def get_output_display(state: State, gpu: int, server: Any, output: int, display: Any) -> None:
    is_ours = tick_card(state).connectors().get(output) and number(server) == OWNING_SERVER
    display[0] = displays_of(state, gpu)[output - FIRST_CONNECTOR].handle if is_ours else vk.VK_NULL_HANDLE


@implements("vkAcquireXlibDisplayEXT")
def lease_display(state: State, gpu: int, server: Any, handle: int) -> int:
    if not isinstance(display := state.objects.get(handle), SimulatedDisplay):
        return vk.VK_ERROR_INITIALIZATION_FAILED
    index, card = display.index, tick_card(state)
    # A lease ends with its instance.
    is_leased = card.leases.get(index) in state.objects
    if number(server) != OWNING_SERVER or is_leased or index not in card.plugged_in:
        return vk.VK_ERROR_INITIALIZATION_FAILED
    card.leases[index] = gpu
    return vk.VK_SUCCESS


@implements("vkReleaseDisplayEXT")
def release_display(state: State, gpu: int, handle: int) -> None:
    display, leases = state.objects[handle], tick_card(state).leases
    display.acquired = False
    if leases.get(display.index) == gpu:
        del leases[display.index]
