"""Simulates VK_KHR_present_id and VK_KHR_present_id2, for other simulations to build on."""

from functools import partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained
from vkverdict.faults.raw_swapchains import CREATE, PRESENT, answer_present, record_create, state_of
from vkverdict.faults.simulations.fake_extension import FakeExtension, filling, hidden, stacked, without_flags
from vkverdict.testing.surface.queries import CAPABILITIES2
from vkverdict.testing.swapchain.present_ids import (
    ID_2_FEATURE,
    ID_2_FLAG,
    ID_2_SUPPORT,
    ID_FEATURE,
    IDS,
    IDS_2,
)


def ids_in(info: Any) -> list[int]:
    """For each swapchain of a VkPresentInfoKHR, its id or 0."""
    given = chained(info, IDS) or chained(info, IDS_2)
    return [given.pPresentIds[n] if given and given.pPresentIds else 0 for n in range(info.swapchainCount)]


def last_id(swapchain: Any) -> int:
    return int(state_of(swapchain).notes.get("last id", 0))


def _create(real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
    return record_create(partial(without_flags(ID_2_FLAG), real), device, info, allocator, swapchain)


def _present(real: Any, queue: int, info: Any) -> int:
    for swapchain, present_id in zip(info.pSwapchains[0 : info.swapchainCount], ids_in(info), strict=True):
        # No validation layer can see these structures, so the simulation refuses invalid ones.
        lacks_flag = chained(info, IDS_2) and not state_of(swapchain).info.flags & ID_2_FLAG
        if lacks_flag or 0 < present_id <= last_id(swapchain):
            return answer_present(info, vk.VK_ERROR_VALIDATION_FAILED)
        state_of(swapchain).notes["last id"] = present_id or last_id(swapchain)
    with hidden(info, IDS), hidden(info, IDS_2):
        return int(real(queue, info))


ID_HOOKS = stacked(
    FakeExtension(("VK_KHR_present_id", "VK_KHR_present_id2"), [ID_FEATURE, ID_2_FEATURE], {}).hooks(),
    {CAPABILITIES2: filling(ID_2_SUPPORT), CREATE: _create, PRESENT: _present},
)
"""These go below a simulation's own hooks: `stacked(own, ID_HOOKS)`. They keep `state_of` up to date."""
