"""Presents that carry a target time, or ask for timing results. Times are nanoseconds of CLOCK_MONOTONIC."""

import time
from dataclasses import dataclass
from typing import Self

from vkverdict.api import registry, vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Wsi
from vkverdict.testing.verbs import blocked, driver_lacks, require, require_success

MILLISECOND = 1_000_000
_PRESENT_TIMING, _FEATURES = "VK_EXT_present_timing", "VkPhysicalDevicePresentTimingFeaturesEXT"
# The one stage that every surface with timing has.
_STAGE = vk.VK_PRESENT_STAGE_QUEUE_OPERATIONS_END_BIT_EXT
_USUAL_CYCLE, _LONGEST_CYCLE = 17 * MILLISECOND, 250 * MILLISECOND
_WATCHES = (100 * MILLISECOND, 400 * MILLISECOND, 1600 * MILLISECOND)
_MOST_TIME_DOMAINS = 64


class DisplayTimingWsi(ExtendedWsi):
    more_extensions = ("VK_GOOGLE_display_timing",)

    def latest_ready_swapchain(self) -> Swapchain:
        """It has shown its first pattern, with no target time."""
        screen, mode = Screen(self), self.support.mode_named("fifo-latest-ready")
        screen.require_working()
        swapchain = self.swapchain(presentMode=mode, spare_images=2)
        swapchain.show(swapchain.ready_image(swapchain.pattern(0)))
        if not screen.comes_to_show(swapchain, swapchain.pattern(0)):
            blocked(f"no picture arrives in {mode!r}", "*.latest-picture-is-shown")
        return swapchain


class PresentTimingWsi(Wsi):
    more_extensions = (_PRESENT_TIMING,)
    more_features = (Struct(_FEATURES, presentTiming=vk.VK_TRUE),)

    @classmethod
    def provide(cls, context: Context) -> Self:
        gpu = context.get(PhysicalDevice)
        if gpu.features(_FEATURES).presentTiming != vk.VK_TRUE:
            driver_lacks("the presentTiming feature")
        if not registry.satisfied(registry.extension(_PRESENT_TIMING).needs, gpu.available):
            blocked(f"{_PRESENT_TIMING} is offered without the extensions that it depends on")
        return cls(context)

    def timed_swapchain(self, slots: int) -> Swapchain:
        """With no slots, its results queue is never given a size."""
        offered = self.support.chained("VkPresentTimingSurfaceCapabilitiesEXT")
        if offered.presentTimingSupported != vk.VK_TRUE or not offered.presentStageQueries & _STAGE:
            driver_lacks("present timing on this surface")
        swapchain = self.swapchain(flags=vk.VK_SWAPCHAIN_CREATE_PRESENT_TIMING_BIT_EXT)
        if slots:
            require_success(
                self.device.call("vkSetSwapchainPresentTimingQueueSizeEXT", swapchain.handle, slots)
            )
        return swapchain


@dataclass(frozen=True)
class Watch:
    """What a window showed while a frame's target time was clearly still to come."""

    picture: Picture
    early_by: int
    """At least so long before that time the frame was there. 0 if it was not seen."""
    was_long_enough: bool


def target_time(number: int, when: int) -> Struct:
    times = [Struct("VkPresentTimeGOOGLE", presentID=number, desiredPresentTime=when)]
    return Struct("VkPresentTimesInfoGOOGLE", pTimes=times)


def timing_requests(swapchains: list[Swapchain]) -> Struct:
    """Asks each for one result, and sets no target time."""
    request = Struct(
        "VkPresentTimingInfoEXT", presentStageQueries=_STAGE, targetTimeDomainPresentStage=_STAGE
    )
    requests = [request.but(timeDomainId=_time_domain(swapchain)) for swapchain in swapchains]
    return Struct("VkPresentTimingsInfoEXT", pTimingInfos=requests)


def watch_future_frame(wsi: Wsi, swapchain: Swapchain) -> Watch:
    """Returns once the frame is due. A busy machine gets further frames, with later targets."""
    for number, length in enumerate(_WATCHES, 1):
        if number == 1 or length / 1e9 < wsi.patience:
            watch = _watch(wsi, swapchain, number, length)
            if watch.early_by or watch.was_long_enough:
                break
    require(watch.early_by or watch.was_long_enough, "the present left no time to watch the window")
    return watch


def _watch(wsi: Wsi, swapchain: Swapchain, number: int, length: int) -> Watch:
    screen, picture, leeway = Screen(wsi), swapchain.pattern(number), 2 * _refresh_cycle(swapchain)
    index = swapchain.ready_image(picture)
    target = time.monotonic_ns() + length + leeway
    wsi.expect_success(swapchain.present(index, target_time(number, target)))
    presented, watched, early_by = time.monotonic_ns(), 0, 0
    while not early_by:
        is_there = screen.which(swapchain, [picture]) is not None
        # Read after the look, so that a delay here can only make the frame seem later.
        now = time.monotonic_ns()
        if now >= target - leeway:
            break
        watched, early_by = now - presented, target - now if is_there else 0
        time.sleep(0.005)
    time.sleep(max(target - time.monotonic_ns(), 0) / 1e9)
    return Watch(picture, early_by, watched >= length // 2)


def _refresh_cycle(swapchain: Swapchain) -> int:
    call = swapchain.device.call("vkGetRefreshCycleDurationGOOGLE", swapchain.handle, Out())
    cycle: int = require_success(call).out.refreshDuration
    require(cycle <= _LONGEST_CYCLE, f"a refresh cycle of {cycle} ns is too long to wait for")
    return max(cycle, _USUAL_CYCLE)


def _time_domain(swapchain: Swapchain) -> int:
    room = _MOST_TIME_DOMAINS
    arrays = Out(timeDomainCount=room, pTimeDomains=Out(length=room), pTimeDomainIds=Out(length=room))
    call = swapchain.device.call("vkGetSwapchainTimeDomainPropertiesEXT", swapchain.handle, arrays, None)
    (first,) = call.outputs["pTimeDomainIds"].elements(1)
    if call.failed or not call["pSwapchainTimeDomainProperties"].timeDomainCount or first is UNWRITTEN:
        blocked(f"{call.command} returned {call.result!r} and no time domain")
    return int(first)
