"""The commands that write a picture to an image, and that read it back."""

from dataclasses import dataclass
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.swapchain.pictures import Size
from vkverdict.testing.swapchain.queues import memory_barrier

_LARGEST_UPDATE = 1 << 16
_BLACK = Struct("VkClearColorValue", float32=[0.0, 0.0, 0.0, 1.0])
COLOUR_RANGE = Struct(
    "VkImageSubresourceRange",
    aspectMask=vk.VK_IMAGE_ASPECT_COLOR_BIT,
    levelCount=1,
    layerCount=vk.VK_REMAINING_ARRAY_LAYERS,
)


def extent(size: Size) -> Struct:
    return Struct("VkExtent2D", width=size[0], height=size[1])


@dataclass
class Image:
    """A presentable image. Each method leaves it ready to be presented."""

    handle: Any
    presentable_layout: int
    layout: int = vk.VK_IMAGE_LAYOUT_UNDEFINED
    needs_clearing: bool = False
    """It fills a monitor, which would show undefined memory around the part that is drawn on."""

    def make_presentable(self, recorder: Dispatchable) -> None:
        self.change_layout(recorder, self.presentable_layout)

    def write(self, recorder: Dispatchable, buffer: int, data: bytes, size: Size) -> None:
        self.write_regions(recorder, buffer, data, [region(size)])

    def write_regions(self, recorder: Dispatchable, buffer: int, data: bytes, regions: list[Struct]) -> None:
        """The data is stored in the command buffer, so a failure's trace contains it."""
        data += bytes(-len(data) % 4)
        layout = self.change_layout(recorder, vk.VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL)
        for start in range(0, len(data), _LARGEST_UPDATE):
            part = data[start : start + _LARGEST_UPDATE]
            recorder.call("vkCmdUpdateBuffer", buffer, start, len(part), part)
        memory_barrier(recorder)
        recorder.call("vkCmdCopyBufferToImage", buffer, self.handle, layout, len(regions), regions)
        self.make_presentable(recorder)

    def read(self, recorder: Dispatchable, buffer: int, size: Size) -> None:
        layout = self.change_layout(recorder, vk.VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL)
        recorder.call("vkCmdCopyImageToBuffer", self.handle, layout, buffer, 1, [region(size)])
        self.make_presentable(recorder)

    def change_layout(self, recorder: Dispatchable, layout: int) -> int:
        """A shared presentable image has one layout for every use."""
        if self.needs_clearing:
            self.needs_clearing = False
            cleared = self.change_layout(recorder, vk.VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL)
            recorder.call("vkCmdClearColorImage", self.handle, cleared, _BLACK, 1, [COLOUR_RANGE])
        if self.presentable_layout == vk.VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR:
            layout = self.presentable_layout
        barrier = Struct(
            "VkImageMemoryBarrier",
            srcAccessMask=vk.VK_ACCESS_MEMORY_WRITE_BIT,
            dstAccessMask=vk.VK_ACCESS_MEMORY_READ_BIT | vk.VK_ACCESS_MEMORY_WRITE_BIT,
            oldLayout=self.layout,
            newLayout=layout,
            srcQueueFamilyIndex=vk.VK_QUEUE_FAMILY_IGNORED,
            dstQueueFamilyIndex=vk.VK_QUEUE_FAMILY_IGNORED,
            image=self.handle,
            subresourceRange=COLOUR_RANGE,
        )
        memory_barrier(recorder, barrier)
        self.layout = layout
        return layout


def region(size: Size, top: int = 0, start: int = 0) -> Struct:
    layer = Struct("VkImageSubresourceLayers", aspectMask=vk.VK_IMAGE_ASPECT_COLOR_BIT, layerCount=1)
    whole = Struct("VkExtent3D", width=size[0], height=size[1], depth=1)
    copy = Struct("VkBufferImageCopy", imageSubresource=layer, imageExtent=whole)
    return copy.but(bufferOffset=start, imageOffset=Struct("VkOffset3D", y=top)) if top else copy
