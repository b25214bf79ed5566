"""A display whose power can be set, and whose refreshes can be counted and waited for."""

import time
from dataclasses import dataclass

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.display.events import DISPLAY_CONTROL, Event
from vkverdict.testing.display.monitors import require_monitor
from vkverdict.testing.swapchain.display_modes import DisplayWsi, require_mode_set
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.verbs import blocked, driver_lacks, machine_lacks, require_success

VBLANK = vk.VK_SURFACE_COUNTER_VBLANK_BIT_EXT


@dataclass(frozen=True)
class Count:
    """A counter's value, with the host's time before and after it was read."""

    value: int
    earliest: float
    latest: float


class ControlWsi(DisplayWsi):
    more_extensions = (DISPLAY_CONTROL,)
    _presenting: Swapchain | None = None

    @property
    def mode_period(self) -> float:
        """The refresh period of the surface's mode, in seconds."""
        millihertz = int(self.scanout.mode.parameters.refreshRate)
        return 1000 / (millihertz or blocked("the mode has no refresh rate", kind="no-refresh-rate"))

    def wait_for_refresh(self) -> Call:
        """A display with a variable rate may rest until the next present, so it then gets one."""
        fence = (event := self.first_pixel_event()).new_fence()
        if self._presenting:
            if (waited := event.wait(fence, 4 * self.mode_period)).result != vk.VK_TIMEOUT:
                return waited
            self._presenting.drain()
        return event.wait(fence)

    def presenting_swapchain(self, *chain: Struct) -> Swapchain:
        """A swapchain whose first present has been processed."""
        swapchain = self._presenting = self.swapchain(pNext=list(chain))
        swapchain.present_image(swapchain.acquire_and_draw())
        swapchain.drain()
        require_mode_set(self)
        return swapchain

    def refresh_period(self, variant: str) -> float:
        """In the variant `presenting` it presents first. In `idle` the display keeps its earlier contents."""
        if variant == "presenting":
            self.presenting_swapchain()
            return self.mode_period
        monitor = require_monitor(self.monitor)
        if not ((signal := monitor.signal()) and signal.millihertz and monitor.is_powered()):
            machine_lacks("a display that shows something already, such as a console")
        return 1000 / signal.millihertz

    def counting_swapchain(self) -> Swapchain:
        found = query_value(
            self.surface.gpu, "vkGetPhysicalDeviceSurfaceCapabilities2EXT", self.surface.handle
        )
        if not found.out.supportedSurfaceCounters & VBLANK:
            driver_lacks(f"{VBLANK!r} on this surface")
        return self.presenting_swapchain(Struct("VkSwapchainCounterCreateInfoEXT", surfaceCounters=VBLANK))

    def read_counter(self, swapchain: Swapchain, poison: int) -> Count:
        earliest = time.monotonic()
        call = self.device.call("vkGetSwapchainCounterEXT", swapchain.handle, VBLANK, Out(poison=poison))
        self.handle_external_error(call)
        return Count(int(require_success(call).out), earliest, time.monotonic())

    def first_pixel_event(self) -> Event:
        return Event(self.context, self.device, self.scanout.display.display)

    def set_power(self, state: int) -> Call:
        info = Struct("VkDisplayPowerInfoEXT", powerState=state)
        return self.device.call("vkDisplayPowerControlEXT", self.scanout.display.display, info)
