"""Defects of shipped drivers that need several things at once. Each names the case that it is reduced to."""

import os
import threading
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import chained, number
from vkverdict.faults.model import fault
from vkverdict.faults.raw_swapchains import ACQUIRE, CREATE, PRESENT, record_create, state_of
from vkverdict.faults.simulations import present_timing, present_waits
from vkverdict.faults.simulations.engine import PresentationEngine
from vkverdict.faults.simulations.fake_extension import stacked
from vkverdict.faults.simulations.queues import FAMILY_HOOKS
from vkverdict.scenarios.combinations import RULE
from vkverdict.testing.swapchain.present_ids import IDS_2

_ON_XCB = f"{RULE}.xcb"
_without_family_0: set[int] = set()
_displaced_images: set[int] = set()


@present_waits.SIMULATION.variant("ids-stop-after-mode-switch", f"{_ON_XCB}.ids-with-switch", hangs=True)
class IdsStopAfterSwitch(present_waits.WaitEngine):
    """Once a swapchain has left the mode that it was created in, its frames are shown but no id completes."""

    cycle, has_switched = PresentationEngine.cycle, False

    def present(self, real: Any, queue: int, info: Any) -> int:
        modes = chained(info, "VkSwapchainPresentModeInfoKHR")
        self.has_switched |= bool(modes) and modes.pPresentModes[0] != self.mode
        return super().present(real, queue, info)

    def enqueue(self, present_id: int) -> None:
        super().enqueue(present_id)
        if self.has_switched:
            self.frames[-1].shown = present_waits.NEVER


def _follow_ids(real: Any, queue: int, info: Any) -> int:
    timings, ids = chained(info, "VkPresentTimingsInfoEXT"), chained(info, IDS_2)
    if timings and timings.pTimingInfos and ids:
        # cffi refuses to index NULL itself.
        state_of(info.pSwapchains[0]).notes["timed id"] = (ids.pPresentIds + 1)[-1]
    return int(real(queue, info))


@present_timing.SIMULATION.variant("timing-follows-null-ids", f"{_ON_XCB}.ids-with-timing")
class FollowsNullIds(present_timing.PresentTimingEngine):
    """A present that asks for timing reads pPresentIds, which may be NULL."""

    extra_hooks = {PRESENT: _follow_ids}  # noqa: RUF012


def _create_over_old(real: Any, device: int, info: Any, allocator: Any, swapchain: Any) -> int:
    old = number(info.oldSwapchain)
    has_other_format = bool(old) and state_of(old).info.imageFormat != info.imageFormat
    if (result := record_create(real, device, info, allocator, swapchain)) == vk.VK_SUCCESS:
        state_of(swapchain[0]).notes["is starved"] = has_other_format
    return result


@fault(
    "acquire-hangs-in-another-format",
    ACQUIRE,
    also={CREATE: _create_over_old},
    breaks=f"{_ON_XCB}.hand-over",
    hangs=True,
)
def hangs_in_another_format(real: Any, device: int, swapchain: int, timeout: int, *rest: Any) -> int:
    """After a hand-over to another format no image comes back, so an acquire waits once all were used."""
    state = state_of(swapchain)
    if state.notes["is starved"] and state.count_call() > state.info.minImageCount:
        threading.Event().wait(None if timeout == vk.UINT64_MAX else timeout / 1e9)
        return vk.VK_TIMEOUT if timeout else vk.VK_NOT_READY
    return int(real(device, swapchain, timeout, *rest))


def _bind(real: Any, device: int, count: int, infos: Any) -> int:
    if chained(infos, "VkBindImageMemorySwapchainInfoKHR") and infos.memoryOffset:
        _displaced_images.add(number(infos.image))
    return int(real(device, count, infos))


def _destroy_image(real: Any, device: int, image: int, allocator: Any) -> None:
    _displaced_images.discard(number(image))
    real(device, image, allocator)


@fault(
    "swapchain-binding-uses-offset",
    "vkCmdCopyBufferToImage",
    also={"vkBindImageMemory2": _bind, "vkDestroyImage": _destroy_image},
    breaks=f"{_ON_XCB}.bind",
    hangs=True,
)
def binding_uses_offset(real: Any, commands: Any, buffer: int, image: int, *rest: Any) -> None:
    """An image is bound at memoryOffset in a swapchain's memory, so what is drawn on it is not presented."""
    if number(image) not in _displaced_images:
        real(commands, buffer, image, *rest)


def _note_families(real: Any, gpu: int, info: Any, allocator: Any, device: Any) -> int:
    families = [queues.queueFamilyIndex for queues in info.pQueueCreateInfos[0 : info.queueCreateInfoCount]]
    if (result := int(real(gpu, info, allocator, device))) == vk.VK_SUCCESS:
        (_without_family_0.discard if 0 in families else _without_family_0.add)(number(device[0]))
    return result


@fault(
    "acquire-needs-family-0",
    ACQUIRE,
    also=stacked({"vkCreateDevice": _note_families}, FAMILY_HOOKS),
    breaks=f"{_ON_XCB}.queue",
)
def needs_family_0(real: Any, device: int, *rest: Any) -> int:
    """An acquire signals through a queue of family 0, and aborts if the device was created with none."""
    return os.abort() if number(device) in _without_family_0 else int(real(device, *rest))
