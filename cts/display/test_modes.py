from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    ArrayQuery,
    Context,
    PhysicalDevice,
    Struct,
    Targets,
    blocked,
    expect,
    expect_equal,
    expect_none,
    modes_of,
    requirement,
    some_displays,
)
from vkverdict.testing.comparisons import length_of
from vkverdict.testing.display import (
    MODES,
    modes_by_display,
    modes_with_bad_handles,
    other_display_calls,
    some_scanouts,
)

ONE_HERTZ = 1000


def modes_from_one_call(query: ArrayQuery, capacity: int) -> list[Struct]:
    """The modes that one call gives, in either form of the query."""
    answer = query.answered(capacity)
    entries = answer.elements(min(answer.count, answer.written, capacity, query.total))
    return [entry.members.get("displayModeProperties", entry) for entry in entries]


@ARRAY_CONTRACT.row(MODES, "vkGetDisplayModeProperties2KHR", may_change=True)
def test_contract(gpu: PhysicalDevice) -> Targets:
    """Gets the NULL-array, short-array and other rules that cts/contract/__init__.py lists."""
    return [(gpu, entry.display) for entry in some_displays(gpu)]


@requirement(f"{MODES}.every-display-has-a-mode")
def test_every_display_has_a_mode(gpu: PhysicalDevice) -> None:
    for display, modes in modes_by_display(gpu).items():
        count = length_of(modes)
        expect(count > 0, "1 mode or more", count, note=f"for the display {display!r}")


@requirement("VkDisplayModePropertiesKHR.handle-is-valid")
def test_handle_is_valid(gpu: PhysicalDevice) -> None:
    for entry in some_displays(gpu):
        for mode in modes_of(gpu, entry.display):
            expect(mode.displayMode, "a handle that is not null", mode)
    refused = [scanout.mode for scanout in some_scanouts(gpu) if not scanout.is_accepted()]
    expect_none(refused, "mode whose plane capabilities the driver refuses to give")
    for entry in some_displays(gpu):
        query = ArrayQuery(gpu, MODES, (entry.display,), may_change=True)
        first = query.full
        for capacity in sorted({1, query.total}):
            bad = modes_with_bad_handles(gpu, entry, modes_from_one_call(query, capacity), first)
            expect_none(bad, "handle that is refused or is another mode's", note="asked again")


@requirement("VkDisplayModePropertiesKHR.mode-keeps-its-handle")
def test_mode_keeps_its_handle(gpu: PhysicalDevice, command: str) -> None:
    for entry in some_displays(gpu):
        first, query = (
            modes_of(gpu, entry.display),
            ArrayQuery(gpu, command, (entry.display,), may_change=True),
        )
        parameters = {mode.parameters for mode in first}
        for capacity in sorted({1, query.total}) * 2:
            renamed = [
                m
                for m in modes_from_one_call(query, capacity)
                if m.parameters in parameters and m not in first
            ]
            expect_none([mode.parameters for mode in renamed], f"mode with another handle than {MODES} gave")


@requirement("VkDisplayModePropertiesKHR.handle-stays-valid", fresh=True)
def test_handle_stays_valid(context: Context, gpu: PhysicalDevice) -> None:
    before = {scanout: scanout.capabilities() for scanout in some_scanouts(gpu) if scanout.is_accepted()}
    if not before or any(scanout.capabilities() != before[scanout] for scanout in before):
        blocked(
            "plane capabilities are refused or unstable from the start",
            kind="no-plane-capabilities",
        )
    note = list(other_display_calls(context, gpu))[-1] + ", and the lists were asked for again"
    refused = [scanout.mode for scanout in before if not scanout.is_accepted()]
    expect_none(refused, "handle that the driver refuses", note=note)
    for scanout, capabilities in before.items():
        expect_equal(scanout.capabilities(), capabilities, note=f"plane capabilities, {note}")


@requirement("VkDisplayModeParametersKHR.parameters-are-plausible")
def test_parameters_are_plausible(gpu: PhysicalDevice) -> None:
    for entry in some_displays(gpu):
        first_with: dict[int, Struct] = {}
        for mode in modes_of(gpu, entry.display):
            region, rate = mode.parameters.visibleRegion, mode.parameters.refreshRate
            expect(region.width and region.height, "a width and a height above zero", mode)
            expect(rate >= ONE_HERTZ, "a refresh rate in millihertz, of 1 Hz or more", mode)
            first = first_with.setdefault(mode.displayMode, mode)
            expect(first == mode, "another handle for other parameters", [first, mode])
