"""Other ways to access a presentable image: views, render passes, and images bound to its memory."""

from collections.abc import Iterator
from contextlib import contextmanager

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.swapchain.images import COLOUR_RANGE, extent
from vkverdict.testing.swapchain.pictures import Colour
from vkverdict.testing.swapchain.screen import require_contents
from vkverdict.testing.swapchain.swapchains import Swapchain

FORMAT_LIST = "VkImageFormatListCreateInfo"
MUTABLE_IMAGE = vk.VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT | vk.VK_IMAGE_CREATE_EXTENDED_USAGE_BIT
"""The flags that the images of a swapchain with a mutable format have."""


def is_srgb(image_format: int) -> bool:
    return "_SRGB" in repr(image_format)


def stored_as(colour: Colour, view_format: int) -> Colour:
    """What a linear colour becomes when it is written through a view of that format."""

    def encoded(linear: float) -> float:
        return 12.92 * linear if linear <= 0.0031308 else 1.055 * linear ** (1 / 2.4) - 0.055

    red, green, blue = (round(255 * encoded(value / 255)) for value in colour)
    return (red, green, blue) if is_srgb(view_format) else colour


def create_view(swapchain: Swapchain, index: int, view_format: int) -> Call:
    info = Struct(
        "VkImageViewCreateInfo",
        image=swapchain.images[index].handle,
        viewType=vk.VK_IMAGE_VIEW_TYPE_2D,
        format=view_format,
        subresourceRange=COLOUR_RANGE.but(layerCount=1),
    )
    return swapchain.device.try_create(swapchain.dependents, info)


def render_colour(swapchain: Swapchain, index: int, view: int, view_format: int, colour: Colour) -> None:
    """A render pass that only clears needs no shader."""
    # The memory may hold that colour from an earlier swapchain.
    swapchain.draw(index, swapchain.pattern())
    require_contents(swapchain, index, swapchain.pattern())
    image, (width, height) = swapchain.images[index], swapchain.size
    render_pass = swapchain.device.create(swapchain.dependents, _clearing_pass(view_format))
    info = Struct("VkFramebufferCreateInfo", renderPass=render_pass, pAttachments=[view], layers=1)
    clear = Struct("VkClearColorValue", float32=[*(value / 255 for value in colour), 1.0])
    begin = Struct(
        "VkRenderPassBeginInfo",
        renderPass=render_pass,
        framebuffer=swapchain.device.create(swapchain.dependents, info.but(width=width, height=height)),
        renderArea=Struct("VkRect2D", extent=extent(swapchain.size)),
        pClearValues=[Struct("VkClearValue", color=clear)],
    )

    def render(recorder: Dispatchable) -> None:
        image.change_layout(recorder, vk.VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL)
        recorder.call("vkCmdBeginRenderPass", begin, vk.VK_SUBPASS_CONTENTS_INLINE)
        recorder.call("vkCmdEndRenderPass")
        image.make_presentable(recorder)

    swapchain.run(render)


def create_alias(swapchain: Swapchain) -> Call:
    """An image that can be bound to the memory of any of the swapchain's."""
    own = swapchain.info.members
    is_mutable = own.get("flags", 0) & vk.VK_SWAPCHAIN_CREATE_MUTABLE_FORMAT_BIT_KHR
    view_formats = [link for link in own.get("pNext", ()) if link.struct_name == FORMAT_LIST]
    info = Struct(
        "VkImageCreateInfo",
        pNext=[Struct("VkImageSwapchainCreateInfoKHR", swapchain=swapchain.handle), *view_formats],
        flags=MUTABLE_IMAGE if is_mutable else 0,
        imageType=vk.VK_IMAGE_TYPE_2D,
        format=swapchain.info.imageFormat,
        extent=Struct("VkExtent3D", width=swapchain.size[0], height=swapchain.size[1], depth=1),
        mipLevels=1,
        arrayLayers=swapchain.info.imageArrayLayers,
        samples=vk.VK_SAMPLE_COUNT_1_BIT,
        usage=swapchain.info.imageUsage,
        sharingMode=own.get("imageSharingMode", vk.VK_SHARING_MODE_EXCLUSIVE),
        **{name: own[name] for name in ("queueFamilyIndexCount", "pQueueFamilyIndices") if name in own},
    )
    return swapchain.device.try_create(swapchain.dependents, info)


def bind_alias(swapchain: Swapchain, alias: int, index: int, *chain: Struct, ignored_offset: int = 0) -> Call:
    memory = Struct("VkBindImageMemorySwapchainInfoKHR", swapchain=swapchain.handle, imageIndex=index)
    info = Struct("VkBindImageMemoryInfo", pNext=[memory, *chain], image=alias, memoryOffset=ignored_offset)
    return swapchain.device.call("vkBindImageMemory2", 1, [info])


@contextmanager
def through_alias(swapchain: Swapchain, alias: int, index: int) -> Iterator[None]:
    """In this block, commands use the alias in place of that image. The two share one layout."""
    image = swapchain.images[index]
    own, image.handle = image.handle, alias
    try:
        yield
    finally:
        image.handle = own


def _clearing_pass(view_format: int) -> Struct:
    layout = vk.VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL
    attachment = Struct(
        "VkAttachmentDescription",
        format=view_format,
        samples=vk.VK_SAMPLE_COUNT_1_BIT,
        loadOp=vk.VK_ATTACHMENT_LOAD_OP_CLEAR,
        stencilLoadOp=vk.VK_ATTACHMENT_LOAD_OP_DONT_CARE,
        initialLayout=layout,
        finalLayout=layout,
    )
    subpass = Struct(
        "VkSubpassDescription", pColorAttachments=[Struct("VkAttachmentReference", layout=layout)]
    )
    return Struct("VkRenderPassCreateInfo", pAttachments=[attachment], pSubpasses=[subpass])
