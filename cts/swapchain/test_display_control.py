"""A display's power state, its count of vertical blanks, and the fence for its next refresh."""

import time

from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    Targets,
    expect,
    expect_listed_result,
    requirement,
    vk,
    warn_if_failed,
    warn_unless,
)
from vkverdict.testing.contract import OTHER_POISON, POISON
from vkverdict.testing.display import require_monitor
from vkverdict.testing.swapchain.display_control import VBLANK, ControlWsi
from vkverdict.testing.swapchain.polling import poll_until

POWER, COUNTER, REGISTER = "vkDisplayPowerControlEXT", "vkGetSwapchainCounterEXT", "vkRegisterDisplayEventEXT"
ON = vk.VK_DISPLAY_POWER_STATE_ON_EXT
REFRESHES = 6


@requirement(f"{POWER}.returns-listed-code")
def test_power_control_returns_listed_code(wsi: ControlWsi) -> None:
    expect_listed_result(call := wsi.set_power(ON))
    warn_if_failed(call)


@requirement(f"{POWER}.display-takes-the-power-state")
def test_display_takes_the_power_state(wsi: ControlWsi, variant: str) -> None:
    def expect_state(state: int) -> None:
        wsi.expect_success(call := wsi.set_power(state), vk.VK_SUCCESS)
        follows = poll_until(lambda: monitor.is_powered() == (state == ON), wsi.wait_timeout)
        judge(follows, state, "powered on" if monitor.is_powered() else "powered down", call)

    monitor, judge = require_monitor(wsi.monitor), expect if variant == "presenting" else warn_unless
    if variant == "presenting":
        wsi.presenting_swapchain()
        monitor.require_reliable_card_state()
    try:
        for state in (vk.VK_DISPLAY_POWER_STATE_OFF_EXT, ON, vk.VK_DISPLAY_POWER_STATE_SUSPEND_EXT, ON):
            expect_state(state)
    finally:
        wsi.set_power(ON)


@VALUE_CONTRACT.row(
    COUNTER,
    platforms=["display"],
    without={
        "results-are-invariant": "it counts",
        "command-is-provided": "it has a test of its own, which needs no display",
    },
)
def test_counter_contract(wsi: ControlWsi) -> Targets:
    return [(wsi.device, wsi.counting_swapchain().handle, VBLANK)]


@requirement(f"{COUNTER}.counter-follows-the-blanks")
def test_counter_follows_the_blanks(wsi: ControlWsi) -> None:
    swapchain, period = wsi.counting_swapchain(), wsi.mode_period
    first = wsi.read_counter(swapchain, POISON)
    time.sleep(REFRESHES * period)
    last = wsi.read_counter(swapchain, OTHER_POISON)
    counted, note = last.value - first.value, f"with nothing presented, and a refresh each {period:.3g} s"
    most = int(1.05 * (last.latest - first.earliest) / period) + 2
    expect(0 <= counted <= most, f"from 0 to {most} blanks more", counted, note=note)
    warn_unless(counted >= REFRESHES - 2, f"{REFRESHES - 2} blanks more, at least", counted, note=note)
    # A display with a variable refresh rate may stop refreshing until the next present.
    swapchain.drain()
    moves = poll_until(lambda: wsi.read_counter(swapchain, POISON).value > first.value, wsi.wait_timeout)
    expect(moves, "a counter that goes up", "it does" if moves else "it stands still", note="after a present")


@requirement(f"{REGISTER}.registration-gives-a-handle")
def test_registration_gives_a_handle(wsi: ControlWsi, variant: str) -> None:
    wsi.refresh_period(variant)
    wsi.first_pixel_event().expect_fence()


@requirement(f"{REGISTER}.failed-allocation-is-clean")
def test_failed_allocation_is_clean(wsi: ControlWsi, variant: str) -> None:
    wsi.refresh_period(variant)
    wsi.first_pixel_event().expect_clean_failures()


@requirement(f"{REGISTER}.next-refresh-signals-the-fence")
def test_next_refresh_signals_the_fence(wsi: ControlWsi, variant: str) -> None:
    judge = expect if variant == "presenting" else warn_unless
    period = wsi.refresh_period(variant)
    started = time.monotonic()
    for _ in range(REFRESHES):
        waited = wsi.wait_for_refresh()
        judge(waited.result == vk.VK_SUCCESS, vk.VK_SUCCESS, waited.result, waited)
        if waited.result != vk.VK_SUCCESS:
            return
    spanned = (time.monotonic() - started) / period
    note = f"{REFRESHES} fences, each registered once the last was signaled"
    expect(spanned > REFRESHES - 2, "a refresh for each fence", f"{spanned:.1f} refreshes in all", note=note)
