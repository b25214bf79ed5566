from collections.abc import Iterator

from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    Call,
    Struct,
    Surface,
    Targets,
    expect,
    query_value,
    require,
    requirement,
    vk,
    warn_unless,
)
from vkverdict.testing.contract.arrays import member_of
from vkverdict.testing.surface import (
    CAPABILITIES,
    CAPABILITIES2,
    CAPABILITIES2_EXT,
    UNDECIDED,
    WIDE_USAGE,
    capabilities_by,
    chained_capabilities,
    expect_same_members,
    fits_within,
    modes_to_ask_about,
    rerun_if_resized,
    size_of,
)

PAGE = "VkSurfaceCapabilitiesKHR"


def every_capabilities(command: str, surface: Surface) -> Iterator[tuple[Struct, Call]]:
    """The plain answer, then the answer for each present mode if the command takes one."""
    yield capabilities_by(command, surface)
    for mode in modes_to_ask_about(surface) if command == CAPABILITIES2 else ():
        call = query_value(surface.gpu, command, surface.info(mode))
        yield call.out.surfaceCapabilities, call


@VALUE_CONTRACT.row(CAPABILITIES, CAPABILITIES2_EXT, platforms=PLATFORMS)
def test_contract(surface: Surface) -> Targets:
    rerun_if_resized(surface)
    return [(surface.gpu, surface.handle)]


@VALUE_CONTRACT.row(CAPABILITIES2, platforms=PLATFORMS, unchained=[WIDE_USAGE])
def test_contract_of_second_form(surface: Surface) -> Targets:
    rerun_if_resized(surface)
    return [(surface.gpu, surface.info(mode)) for mode in (None, *modes_to_ask_about(surface))]


@requirement(f"{PAGE}.min-image-count-is-positive")
def test_min_image_count_is_positive(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        expect(found.minImageCount >= 1, "minImageCount of 1 or more", found.minImageCount, call)


@requirement(f"{PAGE}.max-image-count-is-zero-or-enough")
def test_max_image_count_is_zero_or_enough(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        least, most = found.minImageCount, found.maxImageCount
        expect(most == 0 or most >= least, f"maxImageCount of 0, or of {least} or more", most, call)


@requirement(f"{PAGE}.current-extent-is-a-size-or-special")
def test_current_extent_is_a_size_or_special(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        current = size_of(found.currentExtent)
        holds = current == UNDECIDED or vk.UINT32_MAX not in current
        expect(holds, "0xFFFFFFFF in both parts of currentExtent, or in neither", current, call)


@requirement(f"{PAGE}.extents-are-ordered")
def test_extents_are_ordered(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        least, current, most = map(size_of, (found.minImageExtent, found.currentExtent, found.maxImageExtent))
        expect(fits_within(least, most), f"maxImageExtent of {least} or more", most, call)
        if vk.UINT32_MAX not in current:
            between = fits_within(least, current) and fits_within(current, most)
            expect(between, f"currentExtent from {least} to {most}", current, call)


@requirement(f"{PAGE}.array-layers-are-positive")
def test_array_layers_are_positive(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        layers = found.maxImageArrayLayers
        expect(layers >= 1, "maxImageArrayLayers of 1 or more", layers, call)


@requirement(f"{PAGE}.some-transform-is-supported")
def test_some_transform_is_supported(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        expect(found.supportedTransforms, "a bit in supportedTransforms", found.supportedTransforms, call)


@requirement(f"{PAGE}.current-transform-is-one-bit")
def test_current_transform_is_one_bit(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        current, supported = found.currentTransform, found.supportedTransforms
        expect(current.bit_count() == 1, "one bit in currentTransform", current, call)
        warn_unless(current & supported, f"a currentTransform among {supported!r}", current, call)


@requirement(f"{PAGE}.some-composite-alpha-is-supported")
def test_some_composite_alpha_is_supported(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        modes = found.supportedCompositeAlpha
        expect(modes, "a bit in supportedCompositeAlpha", modes, call)


@requirement(f"{PAGE}.color-attachment-is-supported")
def test_color_attachment_is_supported(surface: Surface, command: str) -> None:
    for found, call in every_capabilities(command, surface):
        usage, wanted = found.supportedUsageFlags, vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT
        expect(usage & wanted, f"supportedUsageFlags with {wanted!r}", usage, call)


@requirement(f"{CAPABILITIES2}.agrees-with-first-form")
@requirement(f"{CAPABILITIES2_EXT}.agrees-with-first-form")
def test_agrees_with_first_form(surface: Surface, command: str) -> None:
    first, (second, call) = surface.capabilities(), capabilities_by(command, surface)
    require(surface.capabilities() == first, "the surface's capabilities changed between two queries")
    expect_same_members(second, first, call, f"compared with {CAPABILITIES}")


@requirement("VkSurfaceCapabilities2EXT.vblank-counter-needs-a-display")
def test_vblank_counter_needs_a_display(surface: Surface, command: str) -> None:
    found, call = capabilities_by(command, surface)
    counters, vblank = found.supportedSurfaceCounters, vk.VK_SURFACE_COUNTER_VBLANK_BIT_EXT
    expect(not counters & vblank, f"supportedSurfaceCounters without {vblank!r}", counters, call)


@requirement("VkSurfaceCapabilities2KHR.wide-usage-holds-all-usage")
def test_wide_usage_holds_all_usage(surface: Surface) -> None:
    call = chained_capabilities(surface, WIDE_USAGE)
    wide = member_of(call[WIDE_USAGE], "usage")
    narrow = capabilities_by(CAPABILITIES2, surface)[0].supportedUsageFlags
    expect(isinstance(wide, int), "usage to be written", wide, call)
    low_bits = wide & 0x7FFF_FFFF
    note = "supportedUsageFlags, against the low 31 bits of usage"
    expect(narrow == low_bits, f"the bits {low_bits:#x}", narrow, call, note)
