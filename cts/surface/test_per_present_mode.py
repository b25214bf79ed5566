from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    Surface,
    Targets,
    expect,
    expect_equal,
    expect_in,
    expect_none,
    query_value,
    require_some,
    requirement,
    warn_unless,
)
from vkverdict.testing.surface import (
    CAPABILITIES2,
    COMPATIBLE_MODES,
    SCALING,
    UNDECIDED,
    chained_capabilities,
    compatibility,
    expect_same_members,
    fits_within,
    size_of,
    some_modes_to_ask_about,
    written,
)
from vkverdict.testing.swapchain import SHARED_MODES

COMPATIBILITY = COMPATIBLE_MODES.structure


@ARRAY_CONTRACT.row(
    CAPABILITIES2,
    platforms=PLATFORMS,
    inside=COMPATIBLE_MODES,
    without={
        "elements-match-full-list": "a short array holds the mode asked about, whatever its index",
        "command-is-provided": "the command's own row has it",
    },
)
def test_contract(surface: Surface) -> Targets:
    return [(surface.gpu, surface.info(mode)) for mode in some_modes_to_ask_about(surface)]


@requirement(f"{COMPATIBILITY}.mode-is-compatible-with-itself")
def test_mode_is_compatible_with_itself(surface: Surface) -> None:
    for mode in some_modes_to_ask_about(surface):
        query = compatibility(surface, mode)
        for capacity in range(1, min(query.total, 16) + 2):
            answer = query.answered(capacity)
            expect_in(mode, written(answer.elements(min(answer.count, capacity, query.total))), answer.call)


@requirement(f"{COMPATIBILITY}.compatible-modes-are-supported")
def test_compatible_modes_are_supported(surface: Surface) -> None:
    supported = surface.present_modes()
    for mode in some_modes_to_ask_about(surface):
        query = compatibility(surface, mode)
        for capacity in range(1, min(query.total, 16) + 1):
            answer = query.answered(capacity)
            unexpected = [
                one for one in written(answer.elements(min(answer.count, capacity))) if one not in supported
            ]
            expect_none(unexpected, "mode that the surface does not support", answer.call)


@requirement("VkSurfacePresentModeKHR.shared-modes-have-one-image")
def test_shared_modes_have_one_image(surface: Surface) -> None:
    modes = [mode for mode in some_modes_to_ask_about(surface) if mode in SHARED_MODES]
    for mode in require_some(modes, "the surface has no shared present mode"):
        call = query_value(surface.gpu, CAPABILITIES2, surface.info(mode))
        found = call.out.surfaceCapabilities
        expect_equal(
            (found.minImageCount, found.maxImageCount), (1, 1), call, "minImageCount and maxImageCount"
        )


@requirement(f"{SCALING}.scaled-extents-enclose-image-extents")
def test_scaled_extents_enclose_image_extents(surface: Surface) -> None:
    for mode in some_modes_to_ask_about(surface):
        call = chained_capabilities(surface, SCALING, mode)
        scaling, plain = call[SCALING], call.out.surfaceCapabilities
        judge = expect if scaling.supportedPresentScaling else warn_unless
        least, scaled = size_of(plain.minImageExtent), size_of(scaling.minScaledImageExtent)
        judge(
            scaled == UNDECIDED or fits_within(scaled, least),
            f"minScaledImageExtent of {least} or less",
            scaled,
            call,
        )
        most, scaled = size_of(plain.maxImageExtent), size_of(scaling.maxScaledImageExtent)
        judge(fits_within(most, scaled), f"maxScaledImageExtent of {most} or more", scaled, call)


@requirement(f"{SCALING}.compatible-modes-scale-alike")
def test_compatible_modes_scale_alike(surface: Surface) -> None:
    calls = {mode: chained_capabilities(surface, SCALING, mode) for mode in some_modes_to_ask_about(surface)}
    pairs = [
        (mode, other)
        for mode in calls
        for other in compatibility(surface, mode).full
        if other != mode and other in calls
    ]
    for mode, other in require_some(pairs, "no two present modes are compatible"):
        expect_same_members(
            calls[other][SCALING], calls[mode][SCALING], calls[other], f"compared with {mode!r}"
        )
