from cts.contract import ARRAY_CONTRACT
from vkverdict.testing.arrays import Inside
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.rows import Targets

PROPERTIES = "vkGetPhysicalDeviceProperties2"


@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside("VkPhysicalDeviceHostImageCopyProperties", "pCopySrcLayouts"))
def test_copy_source_layouts(gpu: PhysicalDevice) -> Targets:
    gpu.require("VkPhysicalDeviceHostImageCopyProperties")
    return [(gpu,)]
