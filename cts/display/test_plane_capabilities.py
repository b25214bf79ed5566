from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    PhysicalDevice,
    Targets,
    ValueQuery,
    expect,
    expect_equal,
    expect_result,
    query_value,
    requirement,
)
from vkverdict.testing.contract.chains import unknown_input
from vkverdict.testing.contract.values import ValueRow
from vkverdict.testing.display import CAPABILITIES, some_scanouts
from vkverdict.testing.verbs import with_enough_memory

CAPABILITIES_2 = "vkGetDisplayPlaneCapabilities2KHR"


@VALUE_CONTRACT.row(CAPABILITIES)
def test_contract(gpu: PhysicalDevice) -> Targets:
    return [(gpu, scanout.mode.displayMode, scanout.plane.index) for scanout in some_scanouts(gpu)]


@VALUE_CONTRACT.row(CAPABILITIES_2)
def test_contract_of_second_form(gpu: PhysicalDevice) -> Targets:
    return [(gpu, scanout.plane_info) for scanout in some_scanouts(gpu)]


@requirement("VkDisplayPlaneCapabilitiesKHR.an-alpha-mode-is-supported")
def test_an_alpha_mode_is_supported(gpu: PhysicalDevice) -> None:
    for scanout in some_scanouts(gpu):
        alpha = scanout.capabilities().supportedAlpha
        expect(alpha & alpha.all_known, "at least one VkDisplayPlaneAlphaFlagBitsKHR", alpha)


@requirement("VkDisplayPlaneCapabilitiesKHR.minimum-is-at-most-maximum")
def test_minimum_is_at_most_maximum(gpu: PhysicalDevice, variant: str) -> None:
    limit = variant.title().replace("-", "")
    for scanout in some_scanouts(gpu):
        capabilities = scanout.capabilities()
        least, most = getattr(capabilities, f"min{limit}"), getattr(capabilities, f"max{limit}")
        in_order = all(getattr(least, axis) <= getattr(most, axis) for axis in least.members)
        expect(in_order, f"min{limit} <= max{limit} on both axes", f"from {least} to {most}")


@requirement("VkDisplayPlaneCapabilitiesKHR.source-position-is-not-negative")
def test_source_position_is_not_negative(gpu: PhysicalDevice) -> None:
    for scanout in some_scanouts(gpu):
        capabilities = scanout.capabilities()
        least, most = capabilities.minSrcPosition, capabilities.maxSrcPosition
        expect(min(least.x, least.y, most.x, most.y) >= 0, "no negative offset", f"from {least} to {most}")


@requirement("VkDisplayPlaneCapabilitiesKHR.plane-can-show-something")
def test_plane_can_show_something(gpu: PhysicalDevice) -> None:
    for scanout in some_scanouts(gpu):
        capabilities = scanout.capabilities()
        for name in ("maxSrcExtent", "maxDstExtent"):
            largest = getattr(capabilities, name)
            expect(largest.width and largest.height, f"{name} above zero", largest)


@requirement("VkDisplayPlaneInfo2KHR.unknown-input-is-skipped")
def test_unknown_input_is_skipped(gpu: PhysicalDevice) -> None:
    unknown, info = unknown_input(gpu), some_scanouts(gpu)[0].plane_info
    without = query_value(gpu, CAPABILITIES_2, info)
    extended = info.but(pNext=unknown)
    call = with_enough_memory(ValueQuery(gpu, ValueRow(CAPABILITIES_2), (extended,)).ask())
    expect_result(call, without.result)
    expect_equal(call.out, without.out, call)
