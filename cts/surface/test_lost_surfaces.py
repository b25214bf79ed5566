from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.cases import requirement
from vkverdict.testing.context import Context
from vkverdict.testing.devices import Device
from vkverdict.testing.surface_queries import ask_anything
from vkverdict.testing.surface_windows import surface_without_window
from vkverdict.testing.value_rules import expect_listed_result
from vkverdict.testing.verbs import expect, require, require_success

PAGE = "platform-independent-information"


@requirement(f"{PAGE}.lost-window-gives-listed-code")
def test_lost_window_gives_listed_code(context: Context, command: str) -> None:
    for call in ask_anything(command, surface_without_window(context)):
        expect_listed_result(call, "after the window was destroyed")


@requirement(f"{PAGE}.lost-surface-spares-the-device")
def test_lost_surface_spares_the_device(context: Context, device: Device, command: str) -> None:
    info = Struct("VkFenceCreateInfo", flags=vk.VK_FENCE_CREATE_SIGNALED_BIT)
    fence = require_success(device.call("vkCreateFence", info, None, Out())).out
    context.defer(device.call, "vkDestroyFence", fence, None)
    require_success(device.call("vkGetFenceStatus", fence))
    (call,) = ask_anything(command, surface_without_window(context))
    require(call.result == vk.VK_ERROR_SURFACE_LOST_KHR, "the driver does not report the surface as lost")
    status = device.call("vkGetFenceStatus", fence)
    expect(status.result != vk.VK_ERROR_DEVICE_LOST, "a device that is not lost", status.result, status)
