import pytest

from cts.surface.test_device_groups import overlap
from vkverdict.api import vk
from vkverdict.api.values import Enumerant, Struct
from vkverdict.testing.contract.values import ValueQuery, ValueRow
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.surface.formats import srgb_counterpart
from vkverdict.testing.surface.queries import CAPABILITIES2, PROTECTION, SCALING
from vkverdict.testing.surface.surfaces import Surface


@pytest.mark.parametrize(
    ("given", "twin"),
    [
        (vk.VK_FORMAT_B8G8R8A8_UNORM, vk.VK_FORMAT_B8G8R8A8_SRGB),
        (vk.VK_FORMAT_A8B8G8R8_SRGB_PACK32, vk.VK_FORMAT_A8B8G8R8_UNORM_PACK32),
        (vk.VK_FORMAT_A2B10G10R10_UNORM_PACK32, None),
        (vk.VK_FORMAT_R16G16B16A16_SFLOAT, None),
        (Enumerant(77777, "VkFormat"), None),
    ],
)
def test_srgb_counterpart(given, twin):
    assert srgb_counterpart(given) == twin


@pytest.mark.parametrize(
    ("other", "overlaps"),
    [
        ((10, 0, 5, 10), False),
        ((9, 9, 5, 5), True),
        ((2, 2, 0, 5), False),
        ((5, 10, 2, 2), False),
        ((-5, -5, vk.UINT32_MAX, vk.UINT32_MAX), True),
    ],
)
def test_rectangles_overlap_only_where_they_share_a_pixel(other, overlaps):
    def rectangle(x, y, width, height):
        return Struct("", offset=Struct("", x=x, y=y), extent=Struct("", width=width, height=height))

    assert overlap(rectangle(0, 0, 10, 10), rectangle(*other)) is overlaps


def capabilities_query(mode):
    extensions = {
        "VK_KHR_surface_protected_capabilities",
        "VK_EXT_surface_maintenance1",
        "VK_EXT_full_screen_exclusive",
    }
    info = Surface(None, "xcb", vk.VK_NULL_HANDLE).info(mode)
    return ValueQuery(Dispatchable(None, None, None, frozenset(extensions)), ValueRow(CAPABILITIES2), (info,))


def test_an_output_is_chained_only_with_the_input_that_it_needs():
    assert capabilities_query(None).chainable == [PROTECTION]
    with_mode = capabilities_query(vk.VK_PRESENT_MODE_FIFO_KHR).chainable
    assert with_mode == ["VkSurfacePresentModeCompatibilityKHR", SCALING, PROTECTION]


def test_each_present_mode_records_its_answer_separately():
    modes = (None, vk.VK_PRESENT_MODE_FIFO_KHR, vk.VK_PRESENT_MODE_MAILBOX_KHR)
    assert len({capabilities_query(mode).topic("xcb") for mode in modes}) == 3
