from vkverdict.testing import (
    Context,
    Library,
    PhysicalDevice,
    Struct,
    Surface,
    expect,
    expect_equal,
    requirement,
    vk,
)
from vkverdict.testing.contract.arrays import member_of
from vkverdict.testing.core.instances import SURFACELESS_QUERY
from vkverdict.testing.surface import (
    FORMATS,
    PROTECTION,
    capabilities_by,
    chained_capabilities,
    expect_same_entries,
    formats_by,
)
from vkverdict.testing.surface.surfaces import shared_surface


def with_and_without_surface(context: Context) -> tuple[Surface, Surface]:
    """A real surface and the null one, both on an instance with the surfaceless query enabled."""
    gpu = PhysicalDevice.of(context.get(Library).shared_instance(SURFACELESS_QUERY))
    return shared_surface(context, gpu), Surface(gpu, context.platform, vk.VK_NULL_HANDLE)


@requirement(f"{FORMATS}.surfaceless-answer-is-the-same")
def test_surfaceless_formats_are_the_same(context: Context, command: str) -> None:
    surface, no_surface = with_and_without_surface(context)
    real = formats_by(command, surface)
    expect_same_entries(formats_by(command, no_surface), real, "compared with a real surface")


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
    for name, placeholder in placeholders.members.items():
        expect_equal(member_of(found, name), placeholder, call, name)
