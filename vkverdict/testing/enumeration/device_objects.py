"""Makes the objects that device-level queries ask about."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.core.instances import Library
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.verbs import driver_lacks

T = TypeVar("T")


def shared_gpu(context: Context) -> PhysicalDevice:
    return PhysicalDevice.of(context.get(Library).shared_instance())


def feature(gpu: PhysicalDevice, structure: str, member: str) -> Struct:
    """The structure that enables one feature. Skips where the driver lacks it."""
    offered = gpu.instance.scope.keep(structure, lambda: gpu.features(structure))
    if not getattr(offered, member):
        driver_lacks(f"the {member} feature")
    return Struct(structure, **{member: vk.VK_TRUE})


@dataclass(frozen=True)
class DeviceObjects:
    """Cases share these objects. A `fresh` case gets new objects, but still on the shared device."""

    device: Device
    scope: Scope

    @classmethod
    def on(
        cls, context: Context, *extensions: str, features: Sequence[Struct] = (), family: int = 0
    ) -> "DeviceObjects":
        device = shared_gpu(context).shared_device(*extensions, features=features, family=family)
        return cls(device, context if context.fresh else device.scope)

    @property
    def queue_flags(self) -> int:
        return int(self.device.gpu.queue_families()[self.device.family].queueFlags)

    def once(self, make: Callable[..., T], *arguments: Any) -> T:
        return self.scope.keep((make, arguments), lambda: make(self, *arguments))

    def create(self, info: Struct) -> Any:
        handle = self.device.create(self.scope, info)
        handle.label = handle.type.removeprefix("Vk")
        return handle

    def own(self, kind: str, handle: Any) -> Any:
        handle.label = kind
        self.scope.defer(self.device.call, f"vkDestroy{kind}", handle, None)
        return handle
