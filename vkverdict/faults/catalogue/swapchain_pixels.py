"""Faults in what swapchain images hold and windows show.

A hook cannot change a driver's presentation engine, so most of these change the pixels on their way into
or out of the image, or delay a present.
"""

import time
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained, number
from vkverdict.faults.model import fault
from vkverdict.faults.raw_swapchains import (
    ACQUIRE,
    CREATE,
    PRESENT,
    RELEASE,
    answer_present,
    newest_swapchain,
    present_one,
    record_acquire,
    state_of,
    swap_red_and_blue,
    swapchain_fault,
    swapchain_oddity,
)
from vkverdict.faults.value_faults import on_output
from vkverdict.testing.surface.queries import CAPABILITIES, CAPABILITIES2, SCALING

UPLOAD, WRITE, READ = "vkCmdUpdateBuffer", "vkCmdCopyBufferToImage", "vkCmdCopyImageToBuffer"
_SCALED = f"{PRESENT}.scaling-is-applied"


@fault("picture-upside-down", WRITE, READ, breaks=f"{PRESENT}.picture-reaches-window", hangs=True)
def upside_down(real: Any, *arguments: Any) -> None:
    """Images are stored from the bottom up, and shown from the top down."""
    region = arguments[-1]
    height, region.imageExtent.height = region.imageExtent.height, 1
    for row in range(height):
        region.bufferOffset, region.imageOffset.y = 4 * region.imageExtent.width * row, height - 1 - row
        real(*arguments)


@fault("picture-wrong-when-narrow", WRITE, READ, breaks=f"{PRESENT}.picture-fills-any-size", hangs=True)
def wrong_when_narrow(real: Any, *arguments: Any) -> None:
    """The rows of an image under four pixels wide are shown in reverse."""
    if arguments[-1].imageExtent.width < 4:
        return upside_down(real, *arguments)
    real(*arguments)


@swapchain_fault("picture-swaps-channels", UPLOAD, breaks=f"{PRESENT}.picture-keeps-its-colors", hangs=True)
def swaps_channels(real: Any, commands: int, buffer: int, offset: int, size: int, data: Any) -> None:
    """In B8G8R8A8_UNORM, red and blue are swapped."""
    if (swapchain := newest_swapchain()) and swapchain.info.imageFormat == vk.VK_FORMAT_B8G8R8A8_UNORM:
        swap_red_and_blue(data, size)
    real(commands, buffer, offset, size, data)


@fault("picture-blended-with-black", UPLOAD, breaks=f"{PRESENT}.opaque-ignores-alpha", hangs=True)
def blended_with_black(real: Any, commands: int, buffer: int, offset: int, size: int, data: Any) -> None:
    """Colours are multiplied by their alpha, even on an opaque surface."""
    pixels = memoryview(ffi.buffer(data, size))
    pixels[:] = bytes(value * pixels[at | 3] // 255 for at, value in enumerate(pixels))
    real(commands, buffer, offset, size, data)


@on_output.fault(
    "transform-offered-and-ignored", CAPABILITIES, breaks=f"{PRESENT}.transform-is-undone", hangs=True
)
def transform_ignored(capabilities: Any) -> None:
    """Rotation by 180 degrees is offered, and images are shown as they are."""
    capabilities.supportedTransforms |= vk.VK_SURFACE_TRANSFORM_ROTATE_180_BIT_KHR


def _offer(capabilities: Any, scaling: int, gravity: int = 0) -> None:
    if offered := chained(capabilities, SCALING):
        offered.supportedPresentScaling, gravities = scaling, vk.VK_PRESENT_GRAVITY_MIN_BIT_KHR | gravity
        offered.supportedPresentGravityX = offered.supportedPresentGravityY = gravities


@on_output.fault("scaling-offered-and-ignored", CAPABILITIES2, breaks=_SCALED, hangs=True)
def scaling_ignored(capabilities: Any) -> None:
    """Stretching is offered, and images are shown at their own size."""
    _offer(capabilities, vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR)


@on_output.fault("gravity-offered-and-ignored", CAPABILITIES2, breaks=_SCALED, hangs=True)
def gravity_ignored(capabilities: Any) -> None:
    """Centered gravity is offered, but images are always shown at the top left."""
    _offer(capabilities, vk.VK_PRESENT_SCALING_ONE_TO_ONE_BIT_KHR, vk.VK_PRESENT_GRAVITY_CENTERED_BIT_KHR)


@swapchain_fault(
    "frames-change-places",
    PRESENT,
    breaks="frames-appear-in-order",
    hangs=True,
    also={ACQUIRE: record_acquire},
)
def frames_change_places(real: Any, queue: int, info: Any) -> int:
    """The last two frames of a burst are shown in reverse."""
    swapchain, index = state_of(info.pSwapchains[0]), info.pImageIndices[0]
    if index not in swapchain.held or info.pNext:
        return int(real(queue, info))
    swapchain.notes["burst"] = swapchain.notes.get("burst") or len(swapchain.held) > 2
    swapchain.held.remove(index)
    if len(swapchain.held) == 1 and swapchain.notes.pop("burst"):
        swapchain.notes["waiting"] = index
        return vk.VK_SUCCESS
    result = int(real(queue, info))
    if "waiting" in swapchain.notes:
        present_one(real, queue, info.pSwapchains[0], swapchain.notes.pop("waiting"))
    return result


@swapchain_fault("mailbox-lags-a-frame", PRESENT, breaks="latest-picture-is-shown", hangs=True)
def mailbox_lags(real: Any, queue: int, info: Any) -> int:
    """In MAILBOX a frame is shown only when the next one is presented."""
    swapchain = state_of(info.pSwapchains[0])
    if swapchain.info.presentMode != vk.VK_PRESENT_MODE_MAILBOX_KHR:
        return int(real(queue, info))
    earlier, swapchain.notes["waiting"] = swapchain.notes.get("waiting"), info.pImageIndices[0]
    return vk.VK_SUCCESS if earlier is None else present_one(real, queue, info.pSwapchains[0], earlier)


@fault("no-rectangles-means-no-change", PRESENT, breaks="changed-regions-are-presented", hangs=True)
def no_rectangles_no_change(real: Any, queue: int, info: Any) -> int:
    """A region with no rectangles is treated as an image that has not changed."""
    hint = chained(info, "VkPresentRegionsKHR")
    is_empty = hint and hint.pRegions and not hint.pRegions.rectangleCount
    return vk.VK_SUCCESS if is_empty else int(real(queue, info))


@fault("image-lacks-last-row", WRITE, breaks=f"{CREATE}.images-keep-what-is-copied")
def lacks_last_row(real: Any, *arguments: Any) -> None:
    """Images are one row short."""
    arguments[-1].imageExtent.height = max(arguments[-1].imageExtent.height - 1, 1)
    real(*arguments)


@fault("render-area-too-narrow", "vkCmdBeginRenderPass", breaks=f"{CREATE}.images-are-color-attachments")
def render_area_too_narrow(real: Any, commands: int, begin: Any, contents: int) -> None:
    """Rendering to an image stops at the last multiple of eight columns."""
    begin.renderArea.extent.width &= ~7
    real(commands, begin, contents)


@swapchain_fault(
    "view-keeps-image-format", "vkCreateImageView", breaks=f"{CREATE}.mutable-images-take-other-views"
)
def view_keeps_image_format(real: Any, device: int, info: Any, *rest: Any) -> int:
    """A view has the swapchain's format, whichever was asked for."""
    if swapchain := newest_swapchain():
        info.format = swapchain.info.imageFormat
    return int(real(device, info, *rest))


@swapchain_fault("deferred-memory-comes-late", WRITE, breaks=f"{ACQUIRE}.deferred-images-are-backed")
def deferred_memory_comes_late(real: Any, *arguments: Any) -> None:
    """With deferred allocation, the first copy to an image is lost."""
    swapchain = newest_swapchain()
    if swapchain and swapchain.info.flags & vk.VK_SWAPCHAIN_CREATE_DEFERRED_MEMORY_ALLOCATION_BIT_KHR:
        image = f"image {number(arguments[2])}"
        if not swapchain.notes.get(image):
            swapchain.notes[image] = True
            return
    real(*arguments)


def _read_differs_the_second_time(real: Any, *arguments: Any) -> None:
    swapchain, image = newest_swapchain(), f"image {number(arguments[1])}"
    if swapchain and swapchain.notes.get(image) and swapchain.notes.get("given back"):
        return upside_down(real, *arguments)
    if swapchain:
        swapchain.notes[image] = True
    real(*arguments)


_READING = {READ: _read_differs_the_second_time}


@swapchain_fault("present-flips-in-place", PRESENT, breaks="contents-survive-presentation", also=_READING)
@swapchain_fault("release-spoils-contents", RELEASE, breaks="contents-survive-release", also=_READING)
def comes_back_upside_down(real: Any, *arguments: Any) -> int:
    """An image that was given back is upside down when it is next acquired."""
    if swapchain := newest_swapchain():
        swapchain.notes["given back"] = True
    return int(real(*arguments))


@fault(
    "bind-ignores-image-index",
    "vkBindImageMemory2",
    breaks=f"{PRESENT}.bound-image-shares-memory",
    hangs=True,
)
def bind_ignores_index(real: Any, device: int, count: int, infos: Any) -> int:
    """An image is always bound to the memory of the swapchain's first."""
    if memory := chained(infos, "VkBindImageMemorySwapchainInfoKHR"):
        memory.imageIndex = 0
    return int(real(device, count, infos))


def _record_alias(real: Any, device: int, count: int, infos: Any) -> int:
    if memory := chained(infos, "VkBindImageMemorySwapchainInfoKHR"):
        state_of(memory.swapchain).notes.setdefault("aliases", set()).add(number(infos.image))
    return int(real(device, count, infos))


@swapchain_oddity("alias-reads-differently", READ, may_warn=True, also={"vkBindImageMemory2": _record_alias})
def alias_reads_differently(real: Any, *arguments: Any) -> None:
    """What is drawn through a bound image is shown, but a copy from the swapchain's own is upside down."""
    aliases = (swapchain := newest_swapchain()) and swapchain.notes.get("aliases")
    if aliases and number(arguments[1]) not in aliases:
        return upside_down(real, *arguments)
    real(*arguments)


@swapchain_fault(
    "nothing-shown-after-hand-over", PRESENT, breaks=f"{CREATE}.old-swapchain-is-replaced", hangs=True
)
def nothing_shown_after_hand_over(real: Any, queue: int, info: Any) -> int:
    """A swapchain that replaces one of its own size shows nothing."""
    created = state_of(info.pSwapchains[0]).info
    if created.oldSwapchain and state_of(created.oldSwapchain).info.imageExtent == created.imageExtent:
        return answer_present(info, vk.VK_SUCCESS)
    return int(real(queue, info))


@swapchain_fault(
    "retired-frame-lands-late", PRESENT, breaks="frames-keep-order-across-swapchains", hangs=True
)
def retired_frame_lands_late(real: Any, queue: int, info: Any) -> int:
    """The last frame of a retired swapchain is shown after the first of the one that replaces it."""
    swapchain = state_of(info.pSwapchains[0])
    if swapchain.retired and not info.pNext:
        swapchain.notes["late"] = info.pImageIndices[0]
        return answer_present(info, vk.VK_SUCCESS)
    result, old = int(real(queue, info)), swapchain.info.oldSwapchain
    if old and "late" in state_of(old).notes:
        time.sleep(0.05)
        present_one(real, queue, old, state_of(old).notes.pop("late"))
    return result
