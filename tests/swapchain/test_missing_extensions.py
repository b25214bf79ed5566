from types import SimpleNamespace

import pytest

from vkverdict.results.model import SkipKind
from vkverdict.testing import Device, PhysicalDevice
from vkverdict.testing.verbs import Skipped

WANTED, NEEDED = "VK_KHR_swapchain_maintenance1", "VK_KHR_surface_maintenance1"
OTHERS = ["VK_KHR_swapchain", "VK_VERSION_1_1", "VK_KHR_get_physical_device_properties2"]


@pytest.mark.parametrize(
    ("listed", "hidden_by_loader", "kind", "reason"),
    [
        ([WANTED], [NEEDED], SkipKind.DRIVER_LACKS, f"{NEEDED}, on which its {WANTED} depends"),
        ([WANTED], [], SkipKind.BLOCKED, f"{WANTED} is offered without {NEEDED}, on which it depends"),
        ([], [], SkipKind.DRIVER_LACKS, WANTED),
    ],
)
def test_a_skip_names_the_extension_that_is_really_absent(listed, hidden_by_loader, kind, reason):
    device, gpu = object.__new__(Device), object.__new__(PhysicalDevice)
    gpu.extensions, gpu.available = listed, {*listed, *OTHERS}
    gpu.supported = lambda: {*gpu.available, *hidden_by_loader}
    device.gpu, device.session = gpu, SimpleNamespace(driver_entry_points=SimpleNamespace(library=""))
    with pytest.raises(Skipped) as skip:
        device.lacks(WANTED)
    assert (skip.value.kind, skip.value.detail) == (kind, reason)
