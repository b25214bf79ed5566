from typing import Any

from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    ArrayQuery,
    Context,
    PhysicalDevice,
    Struct,
    Targets,
    expect,
    expect_equal,
    fetch,
    requirement,
)
from vkverdict.testing.enumeration import sparse, without_undefined_stride

FORMATS = "vkGetPhysicalDeviceSparseImageFormatProperties"
MEMORY = "vkGetImageSparseMemoryRequirements"
MEMORY_WITHOUT_IMAGE = "vkGetDeviceImageSparseMemoryRequirements"


def image_argument(image: Any, command: str) -> Any:
    return image if command == MEMORY else Struct("VkImageSparseMemoryRequirementsInfo2", image=image)


@ARRAY_CONTRACT.row(FORMATS)
def test_formats(context: Context, gpu: PhysicalDevice) -> Targets:
    return [(gpu, *info.members.values()) for info in sparse.format_infos(context)]


@ARRAY_CONTRACT.row(f"{FORMATS}2", f"{FORMATS}2KHR")
def test_formats2(context: Context, gpu: PhysicalDevice) -> Targets:
    return [(gpu, info) for info in sparse.format_infos(context)]


@ARRAY_CONTRACT.row(MEMORY, f"{MEMORY}2", f"{MEMORY}2KHR", defined=without_undefined_stride)
def test_memory(context: Context, command: str) -> Targets:
    objects = sparse.sparse_objects(context)
    return [
        (objects.device, image_argument(objects.once(sparse.image, info), command))
        for info in sparse.image_infos(context)
    ]


@ARRAY_CONTRACT.row(MEMORY_WITHOUT_IMAGE, f"{MEMORY_WITHOUT_IMAGE}KHR", defined=without_undefined_stride)
def test_memory_without_image(context: Context) -> Targets:
    device, infos = sparse.sparse_objects(context).device, sparse.image_infos(context)
    return [(device, Struct("VkDeviceImageMemoryRequirements", pCreateInfo=info)) for info in infos]


@requirement(f"{FORMATS}2.agrees-with-first-form")
def test_formats_agree(context: Context, gpu: PhysicalDevice, command: str) -> None:
    for info in sparse.format_infos(context):
        first = fetch(gpu, FORMATS, *info.members.values())
        expect_equal([element.properties for element in fetch(gpu, command, info)], first)


@requirement("VkSparseImageMemoryRequirements2.agrees-with-first-form")
def test_memory_agrees(context: Context, command: str) -> None:
    objects = sparse.sparse_objects(context)
    for image in (objects.once(sparse.image, info) for info in sparse.image_infos(context)):
        first = fetch(objects.device, MEMORY, image, defined=without_undefined_stride)
        second = fetch(
            objects.device, command, image_argument(image, command), defined=without_undefined_stride
        )
        expect_equal([element.memoryRequirements for element in second], first)


@requirement(f"{MEMORY}.plain-image-has-none")
def test_plain_image_has_none(context: Context) -> None:
    objects = sparse.sparse_objects(context)
    query = ArrayQuery(objects.device, MEMORY, (objects.once(sparse.image, sparse.plain_image_info()),))
    for answer in (query.answered(None), query.answered(4)):
        expect_equal(answer.count, 0, answer.call, "the count")
        for array in answer.arrays:
            expect(not array.changed_after(0), "0 slots written", f"{array.written} slots", answer.call)
