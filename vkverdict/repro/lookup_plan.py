"""A command for which the driver gives no function. There is no call to replay, so the set-up is made up."""

from typing import Any

from vkverdict.api import registry
from vkverdict.repro.calls import CallWriter
from vkverdict.repro.plan import Failure, Plan
from vkverdict.repro.replay import Replay
from vkverdict.repro.trace import Step
from vkverdict.testing.core.dispatchable import needs_of

_VULKAN_1_4 = 1 << 22 | 4 << 12
_OUT = {"out": ""}
_INSTANCE = {"handle": "instance", "from": 1, "at": "pInstance"}
_GPU = {"handle": "gpu", "from": 2, "at": "pPhysicalDevices[0]"}


def lookup_plan(failure: Failure) -> Plan | None:
    command = failure.case.claim.get("function", "")
    if registry.kind(command) != "command":
        return None
    first = registry.command(command).parameters[0]
    level = "" if first.pointers else first.type
    steps = _setup(failure, command, level)
    # The call that is never made says which handles and extensions are needed.
    writer = CallWriter([*steps, Step(4, command, [_GPU])], failure.identity, command, all_extensions=False)
    Replay(writer).write(steps)
    writer.require_offered(command)
    lookup = (
        "get_device_proc(device" if len(steps) == 3 else f"find_function({'instance' if level else 'NULL'}"
    )
    writer.scope.add(
        f'bool provided = {lookup}, "{command}");',
        'expect_that(provided, "a function", provided ? "a function" : "NULL");',
        "conclude_checks(FIXED);",
    )
    method = "It enables what provides the command, and asks for its function."
    if level == "VkPhysicalDevice":
        method += " A loader stands in for a function that is missing, so name the driver's library."
    return Plan(writer.scope, method, needs_no_loader=level == "VkPhysicalDevice")


def _setup(failure: Failure, command: str, level: str) -> list[Step]:
    offered = [*failure.identity.instance_extensions, *failure.identity.device_extensions]
    names = [name for name in registry.names_in_condition(needs_of(command)) if name in offered]
    for name in names:
        needs = registry.names_in_condition(registry.extension(name).needs)
        names += [other for other in needs if other in offered and other not in names]

    def enabled(of_level: str) -> dict[str, Any]:
        return {
            "ppEnabledExtensionNames": [name for name in names if registry.extension(name).level == of_level]
        }

    application = _struct("VkApplicationInfo", apiVersion=_VULKAN_1_4)
    instance = _struct("VkInstanceCreateInfo", pApplicationInfo=application, **enabled("instance"))
    queue = _struct("VkDeviceQueueCreateInfo", pQueuePriorities=[1.0])
    device = _struct("VkDeviceCreateInfo", pQueueCreateInfos=[queue], **enabled("device"))
    steps = [
        Step(1, "vkCreateInstance", [instance, None, _OUT]),
        Step(2, "vkEnumeratePhysicalDevices", [_INSTANCE, _OUT, None]),
        Step(3, "vkCreateDevice", [_GPU, device, None, _OUT]),
    ]
    return steps[: {"": 0, "VkInstance": 1, "VkPhysicalDevice": 2}.get(level, 3)]


def _struct(type_name: str, **members: Any) -> dict[str, Any]:
    return {"struct": type_name, "members": members}
