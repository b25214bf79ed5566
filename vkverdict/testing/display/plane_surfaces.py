"""Creates surfaces on display planes."""

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct, unwritten_in
from vkverdict.testing.core.context import Scope
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.verbs import require, with_enough_memory

CREATE = "vkCreateDisplayPlaneSurfaceKHR"


def try_plane_surface(gpu: PhysicalDevice, info: Struct, owner: Scope) -> Call:
    instance = gpu.instance
    require(instance.dispatch.has(CREATE), "the driver leaves the making of surfaces to the loader")
    call = with_enough_memory(instance.call(CREATE, info, None, Out()))
    if call.result == vk.VK_SUCCESS and gave_a_handle(call):
        owner.defer(instance.call, "vkDestroySurfaceKHR", call.out, None)
    return call


def gave_a_handle(call: Call) -> bool:
    (output,) = call.outputs.values()
    return not unwritten_in(output.value) and bool(output.value)
