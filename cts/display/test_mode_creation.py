from collections.abc import Iterator

from vkverdict.testing import (
    PhysicalDevice,
    Struct,
    blocked,
    expect,
    expect_clean_failures,
    expect_equal,
    expect_listed_result,
    expect_result,
    modes_of,
    require,
    requirement,
    unwritten_in,
    vk,
    warn_unless,
)
from vkverdict.testing.contract.arrays import comparable
from vkverdict.testing.contract.chains import unknown_input
from vkverdict.testing.display import Scanout, create_mode, planes_by_display, some_modes

CREATE = "vkCreateDisplayModeKHR"
REFUSED = vk.VK_ERROR_INITIALIZATION_FAILED
# A driver that keeps a number in 16 bits, or in a signed int, mistakes the first for a valid value.
TOO_LARGE = (1 << 31, vk.UINT32_MAX)


def similar_parameters(parameters: Struct) -> Iterator[Struct]:
    """A built-in mode's parameters, and others that a display may or may not take."""
    region = parameters.visibleRegion
    yield parameters
    yield parameters.but(refreshRate=max(parameters.refreshRate // 2, 1))
    yield parameters.but(visibleRegion=region.but(width=max(region.width // 2, 1)))


@requirement(f"{CREATE}.built-in-parameters-are-accepted", fresh=True)
def test_built_in_parameters_are_accepted(gpu: PhysicalDevice) -> None:
    for display, modes in some_modes(gpu):
        for mode in modes:
            expect_result(create_mode(gpu, display, mode.parameters), vk.VK_SUCCESS)


@requirement(f"{CREATE}.handle-is-valid", fresh=True)
def test_handle_is_valid(gpu: PhysicalDevice) -> None:
    planes = planes_by_display(gpu)
    for display, (built_in, *_) in some_modes(gpu):
        calls = [
            create_mode(gpu, display, parameters) for parameters in similar_parameters(built_in.parameters)
        ]
        for call in (call for call in calls if call.result == vk.VK_SUCCESS):
            handle = call.outputs["pMode"].value
            expect(not unwritten_in(handle) and handle, "a handle that is not null", handle, call)
            for plane in planes[display.display][:1]:
                if not Scanout(display, built_in, plane).is_accepted():
                    blocked(
                        "the driver refuses built-in modes too",
                        kind="invalid-handle",
                        command="vkGetDisplayModePropertiesKHR",
                    )
                accepted = Scanout(display, built_in.but(displayMode=handle), plane).is_accepted()
                observed = "they are given" if accepted else "they are refused"
                expect(accepted, "plane capabilities for the new mode", observed, call)


@requirement(f"{CREATE}.built-in-modes-are-unchanged", fresh=True)
def test_built_in_modes_are_unchanged(gpu: PhysicalDevice) -> None:
    for display, (built_in, *_) in some_modes(gpu):
        before = comparable(modes_of(gpu, display.display))
        if comparable(modes_of(gpu, display.display)) != before:
            blocked(
                "the list of modes changes by itself",
                kind="unsteady-answer",
                command="vkGetDisplayModePropertiesKHR",
            )
        calls = [
            create_mode(gpu, display, parameters) for parameters in similar_parameters(built_in.parameters)
        ]
        expect_equal(
            comparable(modes_of(gpu, display.display)), before, calls[-1], "the list of modes afterwards"
        )


@requirement("VkDisplayModeCreateInfoKHR.incompatible-mode-is-refused", fresh=True)
def test_incompatible_mode_is_refused(gpu: PhysicalDevice, variant: str) -> None:
    for display, (built_in, *_) in some_modes(gpu):
        usual, region = built_in.parameters, built_in.parameters.visibleRegion
        for excess in TOO_LARGE:
            if variant == "refresh-rate":
                call = create_mode(gpu, display, usual.but(refreshRate=usual.refreshRate | excess))
            else:
                huge = region.but(**{variant: getattr(region, variant) | excess})
                call = create_mode(gpu, display, usual.but(visibleRegion=huge))
            judge = warn_unless if variant == "refresh-rate" and not call.failed else expect
            judge(call.result == REFUSED, REFUSED, call.result, call)


@requirement(f"{CREATE}.returns-listed-code", fresh=True)
def test_returns_listed_code(gpu: PhysicalDevice) -> None:
    for display, (built_in, *_) in some_modes(gpu):
        for parameters in similar_parameters(built_in.parameters):
            expect_listed_result(create_mode(gpu, display, parameters))


@requirement(f"{CREATE}.unknown-structure-is-skipped", fresh=True)
def test_unknown_structure_is_skipped(gpu: PhysicalDevice) -> None:
    unknown = unknown_input(gpu)
    display, (built_in, *_) = some_modes(gpu)[0]
    without = create_mode(gpu, display, built_in.parameters)
    expect_result(create_mode(gpu, display, built_in.parameters, pNext=unknown), without.result)


@requirement(f"{CREATE}.failed-allocation-is-clean", fresh=True)
def test_failed_allocation_is_clean(gpu: PhysicalDevice) -> None:
    display, (built_in, *_) = some_modes(gpu)[0]
    is_refused = create_mode(gpu, display, built_in.parameters).result == vk.VK_ERROR_INITIALIZATION_FAILED
    require(not is_refused, "the driver creates no mode, even with a built-in one's parameters")
    expect_clean_failures(
        gpu, lambda allocator: create_mode(gpu, display, built_in.parameters, allocator), None
    )
