"""Several connectors of one card, and a monitor that is unplugged."""

from vkverdict.testing import (
    PhysicalDevice,
    displays_of,
    expect,
    expect_equal,
    expect_result,
    machine_lacks,
    require,
    requirement,
    some_displays,
    vk,
)
from vkverdict.testing.display import Drm, Monitor, current_name, require_monitor
from vkverdict.testing.verbs import with_enough_memory


@requirement("vkAcquireDrmDisplayEXT.second-display-is-acquired-or-refused")
def test_second_display_is_acquired_or_refused(drm: Drm) -> None:
    plugged_in = [connector for connector, has_monitor in drm.connectors.items() if has_monitor]
    if len(plugged_in) < 2:
        machine_lacks("a second monitor")
    first, descriptor = drm.acquired_display()
    for connector in plugged_in:
        found = drm.get(descriptor, connector)
        if not found.failed and found.out and found.out != first:
            call = with_enough_memory(drm.acquire(descriptor, found.out))
            note = "with the descriptor that has acquired another display of the card"
            expect_result(call, vk.VK_SUCCESS, vk.VK_ERROR_INITIALIZATION_FAILED, note=note)


@requirement("vkGetPhysicalDeviceDisplayPropertiesKHR.list-follows-the-plug", fresh=True)
def test_list_follows_the_plug(gpu: PhysicalDevice) -> None:
    before = some_displays(gpu)
    with require_monitor(Monitor.of(gpu, before[-1].display)).unplugged():
        is_listed = before[-1].display in [entry.display for entry in displays_of(gpu)]
        expect(
            not is_listed,
            "a list without the unplugged display",
            "it is still listed" if is_listed else "it is not listed",
        )
    expect_equal(
        len(displays_of(gpu)), len(before), note="the number of displays, once it is plugged in again"
    )


@requirement("VkDisplayPropertiesKHR.name-outlasts-the-plug", fresh=True)
def test_name_outlasts_the_plug(gpu: PhysicalDevice) -> None:
    entry = some_displays(gpu)[-1]
    monitor, name = require_monitor(Monitor.of(gpu, entry.display)), entry.displayName
    require(name is not None and current_name(name) == f'"{name}"', "the display has no stable name")
    with monitor.unplugged():
        displays_of(gpu)
        expect_equal(current_name(name), f'"{name}"', note="the display's name while it is unplugged")
    displays_of(gpu)
    expect_equal(current_name(name), f'"{name}"', note="the display's name once it is plugged in again")
