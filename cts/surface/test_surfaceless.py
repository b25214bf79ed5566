from vkverdict.testing import Context, Struct, Surface, expect, requirement, vk
from vkverdict.testing.comparisons import note_difference
from vkverdict.testing.contract.arrays import member_of
from vkverdict.testing.surface import (
    FORMATS,
    PROTECTION,
    capabilities_by,
    chained_capabilities,
    expect_same_entries,
    formats_by,
    with_and_without_surface,
)


@requirement(f"{FORMATS}.surfaceless-answer-is-the-same")
def test_surfaceless_formats_are_the_same(context: Context, command: str) -> None:
    surface, no_surface = with_and_without_surface(context)
    real = formats_by(command, surface)
    expect_same_entries(formats_by(command, no_surface), real, "against a real surface")


@requirement(f"{PROTECTION}.surfaceless-protection-is-the-same")
def test_surfaceless_protection_is_the_same(context: Context) -> None:
    real, call = (chained_capabilities(surface, PROTECTION) for surface in with_and_without_surface(context))
    expected, observed = real[PROTECTION].supportsProtected, member_of(call[PROTECTION], "supportsProtected")
    expect(observed == expected, f"supportsProtected of {expected!r}, as on a real surface", observed, call)


@requirement("VkSurfaceCapabilities2KHR.surfaceless-gives-placeholders")
def test_surfaceless_gives_placeholders(surface: Surface, command: str) -> None:
    placeholders = Struct(
        "VkSurfaceCapabilitiesKHR",
        minImageCount=vk.UINT32_MAX,
        maxImageCount=vk.UINT32_MAX,
        currentExtent=Struct("VkExtent2D", width=vk.UINT32_MAX, height=vk.UINT32_MAX),
        currentTransform=vk.VK_SURFACE_TRANSFORM_INHERIT_BIT_KHR,
    )
    found, call = capabilities_by(command, surface)
    differing = [
        f"{name} is {found.members[name]!r}"
        for name, value in placeholders.members.items()
        if found.members[name] != value
    ]
    if differing:
        note_difference(
            [member_of(found, name) for name in placeholders.members], [*placeholders.members.values()]
        )
    expect(not differing, placeholders, differing or placeholders, call)
