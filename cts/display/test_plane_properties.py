from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    PhysicalDevice,
    Targets,
    displays_of,
    expect_none,
    planes_of,
    require_some,
    requirement,
    some_displays,
    vk,
    warn_unless,
)
from vkverdict.testing.comparisons import is_listed
from vkverdict.testing.display import (
    PLANES,
    SUPPORTED_DISPLAYS,
    displays_and_planes,
    is_accepted,
    some_planes,
)


@ARRAY_CONTRACT.row(PLANES, "vkGetPhysicalDeviceDisplayPlaneProperties2KHR", may_change=True, indexed=True)
def test_contract(gpu: PhysicalDevice) -> Targets:
    """Gets every count/array rule that cts/contract/__init__.py lists.

    A NULL array gives the number of planes, and a short array gives VK_INCOMPLETE: see
    `null_array_gives_count` and `short_array_returns_incomplete` in cts/contract/counts.py.
    """
    return [(gpu,)]


@ARRAY_CONTRACT.row(SUPPORTED_DISPLAYS, may_change=True)
def test_contract_of_supported_displays(gpu: PhysicalDevice) -> Targets:
    """Gets the same rules, for the list of each plane."""
    return [(gpu, plane.index) for plane in some_planes(gpu)]


@requirement(f"{SUPPORTED_DISPLAYS}.displays-are-listed")
def test_supported_displays_are_listed(gpu: PhysicalDevice) -> None:
    planes = require_some(
        [p for p in some_planes(gpu) if p.supported_displays()], "no plane supports a display"
    )
    listed = [entry.display for entry in displays_of(gpu)]
    for plane in planes:
        unexpected = [display for display in plane.supported_displays() if display not in listed]
        expect_none(unexpected, "display that the device does not list", note=f"plane {plane.index}")


@requirement(f"{PLANES}.every-display-has-a-plane")
def test_every_display_has_a_plane(gpu: PhysicalDevice) -> None:
    displays, planes = displays_and_planes(gpu)
    supported = [plane.supported_displays() for plane in planes]
    unsupported = [entry for entry in displays if not is_listed(entry.display, *supported)]
    expect_none(unsupported, "displays that no plane supports")


@requirement("VkDisplayPlanePropertiesKHR.current-display-is-listed")
def test_current_display_is_listed(gpu: PhysicalDevice) -> None:
    planes, allowed = some_planes(gpu), [vk.VK_NULL_HANDLE, *(entry.display for entry in displays_of(gpu))]
    unexpected = [plane for plane in planes if plane.properties.currentDisplay not in allowed]
    invalid = [plane for plane in unexpected if not is_accepted(gpu, plane.properties.currentDisplay)]
    expect_none(invalid, "planes on a display that the device neither lists nor accepts")
    warn_unless(not unexpected, "no plane on a display that the device does not list", unexpected)


@requirement("VkDisplayPlanePropertiesKHR.current-display-is-supported")
def test_current_display_is_supported(gpu: PhysicalDevice) -> None:
    listed = {entry.display for entry in some_displays(gpu)}
    attached = [plane for plane in planes_of(gpu) if plane.properties.currentDisplay in listed]
    require_some(attached, "no plane is attached to a display")
    misplaced = [
        plane for plane in attached if plane.properties.currentDisplay not in plane.supported_displays()
    ]
    expect_none(misplaced, "planes on a display that they do not support")


@requirement("VkDisplayPlanePropertiesKHR.stack-index-is-in-range")
def test_stack_index_is_in_range(gpu: PhysicalDevice) -> None:
    planes = some_planes(gpu)
    count = len(planes)
    expect_none([p for p in planes if p.properties.currentStackIndex > count], f"stack index above {count}")
    at_count = [plane for plane in planes if plane.properties.currentStackIndex == count]
    warn_unless(not at_count, f"stack indices below {count}", at_count)
