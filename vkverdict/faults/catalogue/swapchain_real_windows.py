"""Faults that show only in a large window, in one with another visual, or on a compositor's output."""

from functools import cache
from typing import Any

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import chained
from vkverdict.faults.catalogue.swapchain_pixels import UPLOAD, WRITE
from vkverdict.faults.model import fault, oddity
from vkverdict.faults.raw_swapchains import (
    CREATE,
    PRESENT,
    answer_present,
    newest_swapchain,
    state_of,
    swap_red_and_blue,
    swapchain_fault,
)
from vkverdict.faults.raw_windows import WINDOW_HOOKS, window_of
from vkverdict.testing.surface.queries import SUPPORT
from vkverdict.window_systems.x11 import Attributes, attributes_of, xlib

XCB_SUPPORT, XLIB_SUPPORT = (f"vkGetPhysicalDevice{name}PresentationSupportKHR" for name in ("Xcb", "Xlib"))
_LARGE, _REQUEST_LIMIT = f"{PRESENT}.large-picture-arrives-whole", 1 << 24
_DIRECT_COLOR = 5
_VISUAL_CASES = "*-each-visual.xcb", "*.window-gets-its-alpha.xcb", "*.picture-*.xcb"


@cache
def _own_display() -> int:
    return int(xlib().XOpenDisplay(None))


def _window(surface: int) -> Attributes:
    window = window_of(surface)
    return attributes_of(_own_display(), window.window) if window else Attributes(0, 0, 0)


@swapchain_fault("large-frame-is-dropped", PRESENT, breaks=_LARGE, hangs=True)
def large_frame_is_dropped(real: Any, queue: int, info: Any) -> int:
    """Nothing is shown once a frame exceeds 16 MiB, the longest request that an X server takes."""
    size = state_of(info.pSwapchains[0]).info.imageExtent
    is_large = 4 * size.width * size.height > _REQUEST_LIMIT
    return answer_present(info, vk.VK_SUCCESS) if is_large else int(real(queue, info))


@fault("large-frame-loses-its-tail", WRITE, breaks=_LARGE, hangs=True)
def large_frame_loses_its_tail(real: Any, *arguments: Any) -> None:
    """A large frame is sent in bands, and the last band is not sent."""
    *first, count, regions = arguments
    real(*first, max(count - 1, 1), regions)


@oddity("large-images-are-refused", CREATE, reaches=(f"{_LARGE}.xcb.*",))
def large_images_are_refused(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The device has no memory for images of more than a million pixels."""
    is_large = info.imageExtent.width * info.imageExtent.height > 1 << 20
    return vk.VK_ERROR_OUT_OF_DEVICE_MEMORY if is_large else int(real(device, info, *rest))


@swapchain_fault(
    "direct-color-swaps-channels",
    UPLOAD,
    breaks=f"{PRESENT}.picture-suits-each-visual",
    also=WINDOW_HOOKS,
    reaches=_VISUAL_CASES,
)
def direct_color_swaps(real: Any, commands: int, buffer: int, offset: int, size: int, data: Any) -> None:
    """In a DirectColor window, red and blue are swapped."""
    if (swapchain := newest_swapchain()) and _window(swapchain.info.surface).visual_class == _DIRECT_COLOR:
        swap_red_and_blue(data, size)
    real(commands, buffer, offset, size, data)


def _knows_one_visual(command: str) -> None:
    first: dict[str, int] = {}

    @fault(f"{command}.knows-one-visual", command, breaks="covers-each-visual")
    def knows_one_visual(real: Any, *arguments: Any) -> int:
        """Only the first visual that was asked about is supported, though windows of others are."""
        return int(real(*arguments)) and first.setdefault("visual", arguments[-1]) == arguments[-1]


_knows_one_visual(XCB_SUPPORT)
_knows_one_visual(XLIB_SUPPORT)


@oddity("direct-color-is-unsupported", SUPPORT, also=WINDOW_HOOKS, may_warn=True, reaches=_VISUAL_CASES[:2])
def direct_color_is_unsupported(real: Any, gpu: int, family: int, surface: int, supported: Any) -> int:
    """A DirectColor window cannot be presented to, though the query for its visual says that it can."""
    result = int(real(gpu, family, surface, supported))
    supported[0] &= _window(surface).visual_class != _DIRECT_COLOR
    return result


@swapchain_fault(
    "alpha-is-left-at-zero",
    UPLOAD,
    breaks=f"{PRESENT}.window-gets-its-alpha",
    also=WINDOW_HOOKS,
    reaches=_VISUAL_CASES,
)
def alpha_is_left_at_zero(real: Any, commands: int, buffer: int, offset: int, size: int, data: Any) -> None:
    """A window of depth 32 gets the colours, and no alpha."""
    if (swapchain := newest_swapchain()) and _window(swapchain.info.surface).depth == 32:
        memoryview(ffi.buffer(data, size))[3::4] = bytes(size // 4)
    real(commands, buffer, offset, size, data)


@fault("alpha-mode-is-ignored", CREATE, breaks=f"{PRESENT}.alpha-is-blended", hangs=True)
def alpha_mode_is_ignored(real: Any, device: int, info: Any, *rest: Any) -> int:
    """Every swapchain is opaque."""
    info.compositeAlpha = vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR
    return int(real(device, info, *rest))


@fault("opaque-buffers-have-alpha", CREATE, breaks=f"{PRESENT}.opaque-ignores-alpha.wayland", hangs=True)
def opaque_buffers_have_alpha(real: Any, device: int, info: Any, *rest: Any) -> int:
    """The compositor is given buffers with alpha, whatever compositing was asked for."""
    info.compositeAlpha = vk.VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR
    return int(real(device, info, *rest))


@fault(
    "damage-lacks-a-rectangle", PRESENT, breaks="changed-regions-are-presented.wayland.several", hangs=True
)
def damage_lacks_a_rectangle(real: Any, queue: int, info: Any) -> int:
    """The compositor is not told of the last of several changed rectangles."""
    hint = chained(info, "VkPresentRegionsKHR")
    if hint and hint.pRegions and hint.pRegions.rectangleCount > 1:
        hint.pRegions.rectangleCount -= 1
    return int(real(queue, info))


@swapchain_fault("alpha-format-swaps-channels", UPLOAD, breaks=f"{PRESENT}.full-alpha-is-opaque", hangs=True)
def alpha_format_swaps_channels(
    real: Any, commands: int, buffer: int, offset: int, size: int, data: Any
) -> None:
    """A swapchain that is not opaque names the wrong format to the window system: red and blue swap."""
    if (
        swapchain := newest_swapchain()
    ) and swapchain.info.compositeAlpha != vk.VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR:
        swap_red_and_blue(data, size)
    real(commands, buffer, offset, size, data)
