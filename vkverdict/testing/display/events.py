"""Fences that an event of a display or device signals."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.contract.value_rules import expect_listed_result
from vkverdict.testing.core.allocators import expect_clean_failures
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.display.plane_surfaces import gave_a_handle
from vkverdict.testing.verbs import blocked, blocked_by, expect, warn_if_failed

DISPLAY_CONTROL = "VK_EXT_display_control"


class Event:
    """The next refresh of that display. Without a display, the next hot-plug."""

    def __init__(self, context: Context, device: Device, display: int | None = None) -> None:
        self._context, self.device = context, device
        if display is None:
            info = Struct("VkDeviceEventInfoEXT", deviceEvent=vk.VK_DEVICE_EVENT_TYPE_DISPLAY_HOTPLUG_EXT)
            self._request: tuple[Any, ...] = "vkRegisterDeviceEventEXT", info
        else:
            info = Struct("VkDisplayEventInfoEXT", displayEvent=vk.VK_DISPLAY_EVENT_TYPE_FIRST_PIXEL_OUT_EXT)
            self._request = "vkRegisterDisplayEventEXT", display, info

    @classmethod
    def provide(cls, context: Context) -> "Event":
        return cls(context, context.get(PhysicalDevice).shared_device(DISPLAY_CONTROL))

    def register(self) -> Call:
        call = self._register(None)
        if call.result == vk.VK_SUCCESS and gave_a_handle(call):
            self._context.defer(self._destroy, call, None)
        return call

    def new_fence(self) -> int:
        call = self.register()
        if call.result != vk.VK_SUCCESS:
            blocked_by(call, kind="no-event-fence")
        fence: Handle = call.out
        return fence or blocked(
            f"{call.command} gave a null handle", kind="no-event-fence", command=call.command
        )

    def expect_fence(self) -> None:
        call = self.register()
        expect_listed_result(call)
        warn_if_failed(call)
        if not call.failed:
            expect(gave_a_handle(call), "a handle in pFence", call.outputs["pFence"].value, call)

    def wait(self, fence: int, seconds: float | None = None) -> Call:
        """By default for the wait timeout. No queue uses the fence, so it can be destroyed at any time."""
        timeout = int((self.device.session.wait_timeout if seconds is None else seconds) * 1e9)
        return self.device.call("vkWaitForFences", 1, [fence], vk.VK_TRUE, timeout)

    def expect_clean_failures(self) -> None:
        self.new_fence()
        expect_clean_failures(self.device, self._register, self._destroy)

    def _register(self, allocator: Struct | None) -> Call:
        return self.device.call(*self._request, allocator, Out())

    def _destroy(self, registered: Call, allocator: Struct | None) -> None:
        self.device.call("vkDestroyFence", registered.out, allocator)
