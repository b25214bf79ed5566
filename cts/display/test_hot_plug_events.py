"""The fence that a hot-plug signals."""

from vkverdict.testing import Context, PhysicalDevice, expect_result, requirement, some_displays, vk
from vkverdict.testing.display import Event, Monitor, require_monitor, rerun_if_displays_change

REGISTER = "vkRegisterDeviceEventEXT"


@requirement(f"{REGISTER}.registration-gives-a-handle")
def test_registration_gives_a_handle(hot_plug: Event) -> None:
    hot_plug.expect_fence()


@requirement(f"{REGISTER}.failed-allocation-is-clean")
def test_failed_allocation_is_clean(hot_plug: Event) -> None:
    hot_plug.expect_clean_failures()


@requirement(f"{REGISTER}.fence-waits-for-a-hot-plug")
def test_fence_waits_for_a_hot_plug(context: Context, hot_plug: Event) -> None:
    rerun_if_displays_change(context)
    fence = hot_plug.new_fence()
    expect_result(hot_plug.wait(fence, seconds=0.005), vk.VK_TIMEOUT)
    expect_result(hot_plug.device.call("vkGetFenceStatus", fence), vk.VK_NOT_READY)


@requirement(f"{REGISTER}.hot-plug-signals-the-fence", fresh=True)
def test_hot_plug_signals_the_fence(gpu: PhysicalDevice, hot_plug: Event) -> None:
    monitor, fence = require_monitor(Monitor.of(gpu, some_displays(gpu)[-1].display)), hot_plug.new_fence()
    with monitor.unplugged():
        expect_result(hot_plug.wait(fence), vk.VK_SUCCESS, note="after a monitor was unplugged")
        fence = hot_plug.new_fence()
    expect_result(hot_plug.wait(fence), vk.VK_SUCCESS, note="after the monitor was plugged in again")
