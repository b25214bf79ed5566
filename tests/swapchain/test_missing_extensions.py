from types import SimpleNamespace

import pytest

from vkverdict.testing import Device
from vkverdict.testing.verbs import Skipped

WANTED, NEEDED = "VK_KHR_swapchain_maintenance1", "VK_KHR_surface_maintenance1"
OTHERS = ["VK_KHR_swapchain", "VK_VERSION_1_1", "VK_KHR_get_physical_device_properties2"]


@pytest.mark.parametrize(
    ("listed", "reason"), [([WANTED], f"{NEEDED}, on which its {WANTED} depends"), ([], WANTED)]
)
def test_a_skip_names_the_extension_that_is_really_absent(listed, reason):
    device = object.__new__(Device)
    device.gpu = SimpleNamespace(extensions=listed, available={*listed, *OTHERS})
    device.session = SimpleNamespace(driver_entry_points=SimpleNamespace(library=""))
    with pytest.raises(Skipped) as skip:
        device.lacks(WANTED)
    assert skip.value.detail == reason
