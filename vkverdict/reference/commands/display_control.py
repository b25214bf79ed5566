"""A display's power, its count of refreshes, and fences for its events."""

from typing import Any

from vkverdict.api import vk
from vkverdict.reference.commands.displays import card_of
from vkverdict.reference.commands.queues import new_fence
from vkverdict.reference.table import State, implements, offers

offers("VK_EXT_display_control")


@implements("vkDisplayPowerControlEXT")
def control_power(state: State, device: int, display: int, info: Any) -> None:
    powered_down, index = card_of(state).powered_down, state.objects[display].index
    if info.powerState == vk.VK_DISPLAY_POWER_STATE_ON_EXT:
        powered_down.discard(index)
    else:
        powered_down.add(index)


@implements("vkGetSwapchainCounterEXT")
def count_blanks(state: State, device: int, swapchain: int, counter: int, value: Any) -> None:
    value[0] = int(card_of(state).refreshes(state.objects[swapchain].mode.display.index))


@implements("vkRegisterDisplayEventEXT")
def fence_for_refresh(state: State, device: int, display: int, info: Any, *rest: Any) -> int:
    card, index = card_of(state), state.objects[display].index
    following = int(card.refreshes(index)) + 1
    return new_fence(state, lambda: card.refreshes(index) >= following, *rest)


@implements("vkRegisterDeviceEventEXT")
def fence_for_hot_plug(state: State, device: int, info: Any, *rest: Any) -> int:
    card = card_of(state)
    so_far = card.hot_plugs
    return new_fence(state, lambda: card.hot_plugs > so_far, *rest)
