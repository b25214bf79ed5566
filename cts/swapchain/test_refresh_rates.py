from vkverdict.testing import Out, require, require_success, requirement
from vkverdict.testing.invariants.queries import expect_cycle_of_rate
from vkverdict.testing.swapchain.display_modes import DisplayWsi, in_another_mode, swapchain_on_screen


class TimedDisplayWsi(DisplayWsi):
    more_extensions = ("VK_GOOGLE_display_timing",)


@requirement("VkDisplayModeParametersKHR.rate-fits-refresh-cycle")
def test_rate_fits_refresh_cycle(wsi: TimedDisplayWsi, command: str) -> None:
    for scanout in filter(None, (wsi.scanout, in_another_mode(wsi.scanout))):
        swapchain = swapchain_on_screen(target := wsi.on_scanout(scanout))
        call = require_success(wsi.device.query(command, swapchain.handle, Out()))
        duration, rate = call.out.refreshDuration, scanout.mode.parameters.refreshRate
        require(duration and rate, "the driver gives no refresh cycle, or no rate")
        expect_cycle_of_rate(duration, rate, call)
        target.discard(swapchain)
