"""What an application can attach to any object: a name, a tag, and private data."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.instances import Instance, Library
from vkverdict.testing.devices import Device
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import require_success

DEBUG_UTILS = "VK_EXT_debug_utils"
NAME, TAG = "vkSetDebugUtilsObjectNameEXT", "vkSetDebugUtilsObjectTagEXT"
_PRIVATE_DATA = Struct("VkPhysicalDevicePrivateDataFeatures", privateData=vk.VK_TRUE)
_TYPES = {
    "VkSurfaceKHR": "SURFACE_KHR",
    "VkSwapchainKHR": "SWAPCHAIN_KHR",
    "VkImage": "IMAGE",
    "VkDisplayKHR": "DISPLAY_KHR",
    "VkDisplayModeKHR": "DISPLAY_MODE_KHR",
}


def use_debug_utils(context: Context, allocator: Struct | None = None) -> None:
    """Gives the case a new instance with VK_EXT_debug_utils. Call it before the case asks for an instance."""
    context.keep(Instance, lambda: Instance(context.get(Library), context, DEBUG_UTILS, allocator=allocator))


def handles_of(swapchain: Swapchain) -> list[Handle]:
    return [swapchain.handle, *(image.handle for image in swapchain.images)]


def set_name(device: Device, handle: Any, name: str | None) -> Call:
    return device.call(NAME, Struct("VkDebugUtilsObjectNameInfoEXT", **_subject(handle), pObjectName=name))


def annotations(device: Device, handle: Any) -> list[Call]:
    """Names the object twice, and tags it."""
    calls = [set_name(device, handle, name) for name in ("first", "a longer name, \N{EURO SIGN} %s%n " * 12)]
    tag = Struct("VkDebugUtilsObjectTagInfoEXT", **_subject(handle), tagName=1, pTag=b"tag")
    return [*calls, device.call(TAG, tag)]


class PrivateDataWsi(Wsi):
    more_extensions, more_features = ("VK_EXT_private_data",), (_PRIVATE_DATA,)

    def new_slot(self) -> Handle:
        call = self.device.call(
            "vkCreatePrivateDataSlotEXT", Struct("VkPrivateDataSlotCreateInfo"), None, Out()
        )
        slot: Handle = require_success(call).out
        self.context.defer(self.device.call, "vkDestroyPrivateDataSlotEXT", slot, None)
        return slot

    def store(self, handle: Handle, slot: Handle, value: int) -> Call:
        return self.device.call("vkSetPrivateDataEXT", _type_of(handle), handle, slot, value)

    def load(self, handle: Handle, slot: Handle) -> Call:
        return self.device.call("vkGetPrivateDataEXT", _type_of(handle), handle, slot, Out())


def _subject(handle: Handle) -> dict[str, int]:
    return {"objectType": _type_of(handle), "objectHandle": handle}


def _type_of(handle: Handle) -> int:
    return int(getattr(vk, f"VK_OBJECT_TYPE_{_TYPES[handle.type]}"))
