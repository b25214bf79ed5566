from collections import Counter
from itertools import combinations

from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    Context,
    Instance,
    Library,
    PhysicalDevice,
    Targets,
    expect_equal,
    expect_none,
    fetch,
    require,
    require_some,
    requirement,
)
from vkverdict.testing.core.loader import require_loader, without_loader

NO_INSTANCE = {"first-query-needs-no-other": "the first query of the process is made before any case"}
MAY_CHANGE = dict.fromkeys(
    ["results-are-invariant", "first-query-needs-no-other", "short-query-leaves-no-trace"],
    "its page lets the list change at any time",
)


# The rows that need the loader are together, because each change of loader starts a new process.
@ARRAY_CONTRACT.row("vkEnumerateInstanceLayerProperties", may_change=True, without=MAY_CHANGE)
def test_instance_layers(context: Context, library: Library) -> Targets:
    require_loader(context)
    return [(library,)]


@ARRAY_CONTRACT.row("vkEnumerateDeviceLayerProperties")
def test_device_layers(context: Context, gpu: PhysicalDevice) -> Targets:
    require_loader(context)
    return [(gpu,)]


@without_loader
@ARRAY_CONTRACT.row("vkEnumerateInstanceExtensionProperties", may_change=True, without=NO_INSTANCE)
def test_instance_extensions(library: Library) -> Targets:
    return [(library, None)]


@without_loader
@ARRAY_CONTRACT.row(
    "vkEnumeratePhysicalDevices", "vkEnumeratePhysicalDeviceGroups", "vkEnumeratePhysicalDeviceGroupsKHR"
)
def test_devices(instance: Instance) -> Targets:
    return [(instance,)]


@without_loader
@ARRAY_CONTRACT.row("vkEnumerateDeviceExtensionProperties")
def test_device_extensions(gpu: PhysicalDevice) -> Targets:
    return [(gpu, None)]


@without_loader
@ARRAY_CONTRACT.row(
    "vkGetPhysicalDeviceToolProperties",
    "vkGetPhysicalDeviceToolPropertiesEXT",
    may_change=True,
    without=MAY_CHANGE,
)
def test_tools(context: Context, gpu: PhysicalDevice) -> Targets:
    require(not context.session.settings.validation, "the validation layer answers this command itself")
    return [(gpu,)]


@without_loader
@requirement("vkEnumeratePhysicalDeviceGroups.each-device-is-in-one-group")
def test_each_device_is_in_one_group(instance: Instance, command: str) -> None:
    devices = require_some(instance.physical_devices(), "there is no device")
    members = [device for group in fetch(instance, command) for device in group.physicalDevices]
    expect_none([pair for pair in combinations(members, 2) if pair[0] == pair[1]], "device in two places")
    grouped = Counter(members)
    expect_equal(dict(grouped), dict.fromkeys(devices, 1), note="how often each device is in a group")
