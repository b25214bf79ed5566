"""VK_KHR_get_display_properties2 gives what VK_KHR_display gives."""

from typing import Any

from vkverdict.testing import (
    PhysicalDevice,
    blocked,
    displays_of,
    expect_equal,
    expect_none,
    fetch,
    leaves,
    modes_of,
    planes_of,
    query_value,
    require,
    requirement,
    some_displays,
    unwritten_in,
)
from vkverdict.testing.contract.arrays import comparable
from vkverdict.testing.display import modes_with_bad_handles, some_scanouts


def expect_agreement(second: list[Any], first: list[Any], in_order: bool = False) -> None:
    if unwritten_in([first, second]):
        blocked("members were left unwritten", kind="output-unwritten", command="vkGet*Display*")
    if not in_order:
        shared = set(first) & set(second)
        first, second = ([entry for entry in side if entry not in shared] for side in (first, second))
    if len(first) != len(second):
        expect_equal(second, first, note="" if in_order else "what both forms list is left out")
    differences = [
        f"{path}: {one!r} from the first form, {other!r} from this one"
        for pair in zip(first, second, strict=True)
        for (path, one), (_, other) in zip(*map(leaves, pair), strict=True)
        if one != other
    ]
    expect_none(differences, "member that differs")


@requirement("vkGetPhysicalDeviceDisplayProperties2KHR.agrees-with-first-form")
def test_displays_agree(gpu: PhysicalDevice, command: str) -> None:
    first, second = displays_of(gpu), fetch(gpu, command, may_change=True)
    require(first or second, "the device has no display")
    expect_agreement([entry.displayProperties for entry in second], first)


@requirement("vkGetPhysicalDeviceDisplayPlaneProperties2KHR.agrees-with-first-form")
def test_planes_agree(gpu: PhysicalDevice, command: str) -> None:
    first, second = [plane.properties for plane in planes_of(gpu)], fetch(gpu, command, may_change=True)
    require(first or second, "the device has no plane")
    expect_agreement([entry.displayPlaneProperties for entry in second], first, in_order=True)


@requirement("vkGetDisplayModeProperties2KHR.agrees-with-first-form")
def test_modes_agree(gpu: PhysicalDevice, command: str) -> None:
    for entry in some_displays(gpu):
        first = modes_of(gpu, entry.display)
        second = [mode.displayModeProperties for mode in fetch(gpu, command, entry.display, may_change=True)]
        expect_agreement(comparable(second), comparable(first))
        expect_none(
            modes_with_bad_handles(gpu, entry, second, first), "handle that is refused or is another mode's"
        )


@requirement("vkGetDisplayPlaneCapabilities2KHR.agrees-with-first-form")
def test_capabilities_agree(gpu: PhysicalDevice, command: str) -> None:
    for scanout in some_scanouts(gpu):
        first, second = scanout.capabilities(), query_value(gpu, command, scanout.plane_info).out
        expect_agreement([second.capabilities], [first])
