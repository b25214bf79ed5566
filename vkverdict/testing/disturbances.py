"""Things that an application may do, which must not harm a display's handle or name."""

from collections.abc import Iterator

from vkverdict.api.values import Text
from vkverdict.linux.memory import churn_heap, read_c_string
from vkverdict.testing.arrays import ArrayQuery
from vkverdict.testing.context import Context, Scope
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.instances import Instance


def disturbances(context: Context, gpu: PhysicalDevice) -> Iterator[str]:
    """Does one thing after another, and after each says what it was."""
    churn_heap()
    yield "after the application used the heap"
    for command in (
        "vkGetPhysicalDeviceDisplayPropertiesKHR",
        "vkGetPhysicalDeviceDisplayPlanePropertiesKHR",
    ):
        for capacity in (None, 1, 256):
            ArrayQuery(gpu, command).ask(capacity)
            churn_heap()
            yield f"after {command} with {'a NULL array' if capacity is None else f'room for {capacity}'}"
    scope = Scope()
    context.defer(scope.close)
    other = PhysicalDevice.of(Instance(gpu.instance.library, scope))
    ArrayQuery(other, "vkGetPhysicalDeviceDisplayPropertiesKHR").ask(256)
    scope.close()
    churn_heap()
    yield "after another instance came and went"


def name_now(name: Text) -> str:
    """What stands at the name's address now, in quotes."""
    now = Text(*read_c_string(name.address))
    return f'"{now}"' if now.raw or not now.problem else f"the name {now.problem}"
