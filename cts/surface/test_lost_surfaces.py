from vkverdict.testing import (
    Context,
    Device,
    Struct,
    expect,
    expect_listed_result,
    require,
    require_success,
    requirement,
    vk,
)
from vkverdict.testing.surface import query_surface, surface_without_window

PAGE = "platform-independent-information"


@requirement(f"{PAGE}.lost-window-gives-listed-code")
def test_lost_window_gives_listed_code(context: Context, command: str) -> None:
    for call in query_surface(command, surface_without_window(context)):
        expect_listed_result(call, "after the window was destroyed")


@requirement(f"{PAGE}.lost-surface-spares-the-device")
def test_lost_surface_spares_the_device(context: Context, device: Device, command: str) -> None:
    fence = device.create(context, Struct("VkFenceCreateInfo", flags=vk.VK_FENCE_CREATE_SIGNALED_BIT))
    require_success(device.call("vkGetFenceStatus", fence))
    (call,) = query_surface(command, surface_without_window(context))
    require(call.result == vk.VK_ERROR_SURFACE_LOST_KHR, "the driver does not report the surface as lost")
    status = device.call("vkGetFenceStatus", fence)
    expect(status.result != vk.VK_ERROR_DEVICE_LOST, "a device that is not lost", status.result, status)
