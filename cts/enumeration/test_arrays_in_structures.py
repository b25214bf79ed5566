from collections import Counter

from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    Inside,
    PhysicalDevice,
    Struct,
    Targets,
    expect_in,
    expect_none,
    fetch,
    requirement,
    vk,
)
from vkverdict.testing.enumeration import feature

PROPERTIES = "vkGetPhysicalDeviceProperties2"
FORMAT_PROPERTIES = "vkGetPhysicalDeviceFormatProperties2"
HOST_COPY = "VkPhysicalDeviceHostImageCopyProperties"
VULKAN_1_4 = "VkPhysicalDeviceVulkan14Properties"
LAYERED = "VkPhysicalDeviceLayeredApiPropertiesListKHR"
GPA = "VkPhysicalDeviceGpaPropertiesAMD"
MODIFIERS = Inside("VkDrmFormatModifierPropertiesListEXT", "pDrmFormatModifierProperties")
MODIFIERS_2 = Inside("VkDrmFormatModifierPropertiesList2EXT", MODIFIERS.member, f"{MODIFIERS.member}2")
FORMATS = (vk.VK_FORMAT_B8G8R8A8_UNORM, vk.VK_FORMAT_D16_UNORM)


@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside(HOST_COPY, "pCopySrcLayouts"))
@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside(HOST_COPY, "pCopyDstLayouts"))
@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside(VULKAN_1_4, "pCopySrcLayouts", "vulkan14-pCopySrcLayouts"))
@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside(VULKAN_1_4, "pCopyDstLayouts", "vulkan14-pCopyDstLayouts"))
@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside(LAYERED, "pLayeredApis"), indexed=True)
@ARRAY_CONTRACT.row(PROPERTIES, inside=Inside(GPA, "pPerfBlocks"))
def test_device_properties(gpu: PhysicalDevice) -> Targets:
    return [(gpu,)]


@ARRAY_CONTRACT.row(FORMAT_PROPERTIES, inside=MODIFIERS)
@ARRAY_CONTRACT.row(FORMAT_PROPERTIES, inside=MODIFIERS_2)
def test_modifiers(gpu: PhysicalDevice) -> Targets:
    return [(gpu, pixels) for pixels in FORMATS]


def modifiers_of(gpu: PhysicalDevice, pixels: int, inside: Inside) -> list[Struct]:
    return fetch(gpu, FORMAT_PROPERTIES, pixels, inside=inside)


@requirement(f"{HOST_COPY}.general-layout-is-listed")
def test_general_layout_is_listed(gpu: PhysicalDevice, variant: str) -> None:
    feature(gpu, "VkPhysicalDeviceHostImageCopyFeatures", "hostImageCopy")
    expect_in(vk.VK_IMAGE_LAYOUT_GENERAL, fetch(gpu, PROPERTIES, inside=Inside(HOST_COPY, variant)))


@requirement(f"{MODIFIERS.structure}.modifiers-are-unique")
def test_modifiers_are_unique(gpu: PhysicalDevice, variant: str) -> None:
    for pixels in FORMATS:
        if listed := modifiers_of(gpu, pixels, MODIFIERS if variant == MODIFIERS.name else MODIFIERS_2):
            times = Counter(entry.drmFormatModifier for entry in listed)
            expect_none(
                [f"{modifier:#x}" for modifier in times if times[modifier] > 1], "modifiers listed twice"
            )


@requirement(f"{MODIFIERS_2.structure}.second-list-has-the-features-of-the-first")
def test_second_list_has_the_features_of_the_first(gpu: PhysicalDevice) -> None:
    for pixels in FORMATS:
        second = modifiers_of(gpu, pixels, MODIFIERS_2)
        features = {entry.drmFormatModifier: entry.drmFormatModifierTilingFeatures for entry in second}
        if first := modifiers_of(gpu, pixels, MODIFIERS):
            lacking = [
                entry
                for entry in first
                if entry.drmFormatModifierTilingFeatures & ~features.get(entry.drmFormatModifier, 0)
            ]
            expect_none(lacking, "modifiers with features that the second list lacks")
