from collections import Counter

from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    ArrayQuery,
    Context,
    PhysicalDevice,
    Struct,
    Targets,
    Text,
    blocked,
    displays_of,
    expect,
    expect_equal,
    expect_none,
    leaves,
    modes_of,
    require_some,
    requirement,
    some_displays,
)
from vkverdict.testing.display import (
    DISPLAYS,
    current_name,
    is_accepted,
    names_on_stack,
    other_display_calls,
)


def names_listed_by(query: ArrayQuery) -> list[Text]:
    # From a short query too: a buffer that all displays share holds another name after a full one.
    listed = require_some(query.full, "the device has no display") + query.answered(1).elements(1)
    return [leaf for _, leaf in leaves(listed) if isinstance(leaf, Text)]


@ARRAY_CONTRACT.row(DISPLAYS, "vkGetPhysicalDeviceDisplayProperties2KHR", may_change=True)
def test_contract(gpu: PhysicalDevice) -> Targets:
    """Gets every count/array rule that cts/contract/__init__.py lists.

    A NULL array gives the number of displays, and a short array gives VK_INCOMPLETE: see
    `null_array_gives_count` and `short_array_returns_incomplete` in cts/contract/counts.py.
    """
    return [(gpu,)]


@requirement("VkDisplayPropertiesKHR.handle-is-valid", fresh=True)
def test_handle_is_valid(gpu: PhysicalDevice) -> None:
    displays = require_some(displays_of(gpu), "the device has no display")
    expect_none([entry for entry in displays if not entry.display], "display whose handle is null")
    refused = [entry for entry in displays if not is_accepted(gpu, entry.display)]
    expect_none(refused, "handle that the driver refuses")


@requirement("VkDisplayPropertiesKHR.handle-stays-valid", fresh=True)
def test_handle_stays_valid(context: Context, gpu: PhysicalDevice) -> None:
    def modes(display: int) -> list[Struct]:
        return [mode.parameters for mode in modes_of(gpu, display)]

    before = {e.display: modes(e.display) for e in some_displays(gpu) if is_accepted(gpu, e.display)}
    if not before:
        blocked("the driver refuses its own displays", kind="invalid-handle", command=DISPLAYS)
    for after in other_display_calls(context, gpu):
        refused = [display for display in before if not is_accepted(gpu, display)]
        expect_none(refused, "handle that the driver refuses", note=after)
    for display, earlier in before.items():
        # Another order is legal.
        if Counter(later := modes(display)) != Counter(earlier):
            expect_equal(later, earlier, note="the modes of a display, after other queries")


@requirement("VkDisplayPropertiesKHR.name-stays-unchanged", fresh=True)
def test_name_stays_unchanged(context: Context, gpu: PhysicalDevice, command: str) -> None:
    names = require_some(names_listed_by(ArrayQuery(gpu, command, may_change=True)), "no display has a name")
    expect_none(names_on_stack(names), "name in a stack frame that has returned")
    readable = require_some([name for name in names if not name.problem], "no display has a readable name")
    for after in other_display_calls(context, gpu):
        for name in readable:
            expect_equal(current_name(name), f'"{name}"', note=after)


@requirement("VkDisplayPropertiesKHR.description-is-plausible")
def test_description_is_plausible(gpu: PhysicalDevice) -> None:
    displays = some_displays(gpu)
    for display in displays:
        sizes = (display.physicalDimensions, display.physicalResolution)
        expect(
            all(size.width and size.height for size in sizes), "a size and a resolution above zero", display
        )
        expect(display.supportedTransforms, "at least one supported transform", display)
    handles = [display.display for display in displays]
    expect(len(set(handles)) == len(handles), "a handle of its own for each display", handles)
