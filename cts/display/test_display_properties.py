from cts.contract import ARRAY_CONTRACT
from vkverdict.api.values import Struct
from vkverdict.testing.arrays import ArrayQuery
from vkverdict.testing.cases import requirement
from vkverdict.testing.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.displays import displays_of, some_displays
from vkverdict.testing.disturbances import disturbances, name_now
from vkverdict.testing.rows import Targets
from vkverdict.testing.verbs import blocked, expect, expect_equal, expect_none, require_some

DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"


@ARRAY_CONTRACT.row(DISPLAYS, may_change=True)
def test_contract(gpu: PhysicalDevice) -> Targets:
    return [(gpu,)]


def is_accepted(gpu: PhysicalDevice, display: Struct) -> bool:
    return not ArrayQuery(gpu, "vkGetDisplayModePropertiesKHR", (display.display,)).ask(None).call.failed


@requirement("VkDisplayPropertiesKHR.handle-is-valid", fresh=True)
def test_handle_is_valid(gpu: PhysicalDevice) -> None:
    displays = require_some(displays_of(gpu), "the device has no display")
    expect_none([display for display in displays if not display.display], "display whose handle is null")
    expect_none(
        [display for display in displays if not is_accepted(gpu, display)], "handle that the driver refuses"
    )


@requirement("VkDisplayPropertiesKHR.handle-stays-valid", fresh=True)
def test_handle_stays_valid(context: Context, gpu: PhysicalDevice) -> None:
    displays = [display for display in some_displays(gpu) if is_accepted(gpu, display)]
    if not displays:
        blocked("the driver refuses its own displays (see handle-is-valid)")
    for after in disturbances(context, gpu):
        refused = [display.display for display in displays if not is_accepted(gpu, display)]
        expect_none(refused, "handle that the driver refuses", note=after)


@requirement("VkDisplayPropertiesKHR.name-stays-unchanged", fresh=True)
def test_name_stays_unchanged(context: Context, gpu: PhysicalDevice) -> None:
    # A name from a short query too: a buffer that all displays share holds another name after a full one.
    listed = some_displays(gpu) + ArrayQuery(gpu, DISPLAYS).answered(1).elements(1)
    names = [display.displayName for display in listed if display.displayName is not None]
    readable = require_some([name for name in names if not name.problem], "no display has a readable name")
    for after in disturbances(context, gpu):
        for name in readable:
            expect_equal(name_now(name), f'"{name}"', note=after)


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
