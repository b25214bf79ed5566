"""Faults and legal variations in a surface's capabilities."""

from collections.abc import Callable
from typing import Any

from vkverdict.api import vk
from vkverdict.faults.catalogue.surface_chains import on_second_form
from vkverdict.faults.model import Injection, fault, register
from vkverdict.faults.value_faults import on_output
from vkverdict.testing.surface.queries import CAPABILITIES, CAPABILITIES2, CAPABILITIES2_EXT

Change = Callable[[Any], None]
_first_extents: dict[int, tuple[int, int]] = {}


def changes_capabilities(breaks: str = "", may_warn: bool = False) -> Callable[[Change], Change]:
    """Registers a change by the function's name: a fault in the first form, or a variation in all three."""

    def add(change: Change) -> Change:
        @on_second_form(CAPABILITIES2)
        def second_form(out: Any, mode: int | None, surface: int) -> None:
            if surface:
                change(out.surfaceCapabilities)

        hooks = {CAPABILITIES: on_output(CAPABILITIES)(change)}
        if not breaks:
            hooks |= {CAPABILITIES2: second_form, CAPABILITIES2_EXT: on_output(CAPABILITIES2_EXT)(change)}
        name, rule = change.__name__.replace("_", "-"), breaks and f"{CAPABILITIES}.{breaks}"
        register(Injection(name, change.__doc__ or "", rule, hooks, may_warn=may_warn))
        return change

    return add


def _set(extent: Any, width: int, height: int) -> None:
    extent.width, extent.height = width, height


def _is_special(extent: Any) -> bool:
    return bool(extent.width == vk.UINT32_MAX)


@changes_capabilities("min-image-count-is-positive")
def no_minimum_image_count(found: Any) -> None:
    """minImageCount is 0."""
    found.minImageCount = 0


@changes_capabilities("max-image-count-is-zero-or-enough")
def max_image_count_below_min(found: Any) -> None:
    """maxImageCount is one below minImageCount."""
    found.maxImageCount = max(found.minImageCount - 1, 1)


@changes_capabilities("current-extent-is-a-size-or-special")
def current_extent_half_special(found: Any) -> None:
    """Only the width of currentExtent has the special value."""
    found.currentExtent.height = 0 if _is_special(found.currentExtent) else found.currentExtent.height


@changes_capabilities("extents-are-ordered")
def max_extent_is_zero_high(found: Any) -> None:
    """The height of maxImageExtent is 0."""
    found.maxImageExtent.height = 0


@changes_capabilities("extents-are-ordered")
def current_extent_above_max(found: Any) -> None:
    """currentExtent is one pixel wider than maxImageExtent."""
    if not _is_special(found.currentExtent):
        found.currentExtent.width = found.maxImageExtent.width + 1


@changes_capabilities("array-layers-are-positive")
def no_array_layers(found: Any) -> None:
    """maxImageArrayLayers is 0."""
    found.maxImageArrayLayers = 0


@changes_capabilities("some-transform-is-supported")
def no_surface_transform(found: Any) -> None:
    """supportedTransforms is empty."""
    found.supportedTransforms = 0


@changes_capabilities("current-transform-is-one-bit")
def current_transform_is_a_mask(found: Any) -> None:
    """currentTransform has two bits."""
    found.currentTransform = 3


@changes_capabilities("some-composite-alpha-is-supported")
def no_composite_alpha(found: Any) -> None:
    """supportedCompositeAlpha is empty."""
    found.supportedCompositeAlpha = 0


@changes_capabilities("color-attachment-is-supported")
def no_color_attachment_usage(found: Any) -> None:
    """supportedUsageFlags lacks the color attachment bit."""
    found.supportedUsageFlags &= ~vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT


@changes_capabilities("current-extent-is-special.headless")
def headless_surface_has_a_size(found: Any) -> None:
    """A headless surface reports a fixed currentExtent."""
    if _is_special(found.currentExtent):
        _set(found.currentExtent, 1280, 720)


@changes_capabilities("current-extent-is-special.wayland")
def wayland_surface_has_a_size(found: Any) -> None:
    """A Wayland surface reports a fixed currentExtent."""
    headless_surface_has_a_size(found)


@changes_capabilities("min-extent-is-one-pixel")
def wayland_min_extent_is_zero(found: Any) -> None:
    """Where the swapchain decides the size, minImageExtent is 0 by 0."""
    if _is_special(found.currentExtent):
        _set(found.minImageExtent, 0, 0)


@changes_capabilities("extents-equal-window-size.xlib")
def x11_extents_are_a_range(found: Any) -> None:
    """An X11 surface takes any extent from 1 by 1."""
    _set(found.minImageExtent, 1, 1)


@fault("win32-extents-are-cached", CAPABILITIES, breaks="extents-equal-window-size.win32.resized")
@fault("x11-extents-are-cached", CAPABILITIES, breaks="extents-equal-window-size.xcb.resized")
def extents_are_cached(real: Any, gpu: int, surface: int, out: Any) -> int:
    """A surface keeps the size that its window had at the first query."""
    result = real(gpu, surface, out)
    if not result and not _is_special(out.currentExtent):
        first = _first_extents.setdefault(surface, (out.currentExtent.width, out.currentExtent.height))
        for extent in (out.currentExtent, out.minImageExtent, out.maxImageExtent):
            _set(extent, *first)
    return int(result)


@on_output.fault("win32-extent-half-zero", CAPABILITIES, breaks="extent-is-zero-in-both-or-neither.win32")
@on_output.fault("xlib-extent-half-zero", CAPABILITIES, breaks="extent-is-zero-in-both-or-neither.xlib")
@on_output.fault("xcb-extent-half-zero", CAPABILITIES, breaks="extent-is-zero-in-both-or-neither.xcb")
def thin_window_has_no_height(found: Any) -> None:
    """A window under 4 pixels high is reported with its width and a height of 0."""
    if found.currentExtent.height < 4:
        found.currentExtent.height = found.minImageExtent.height = found.maxImageExtent.height = 0


@changes_capabilities()
def unusual_capabilities(found: Any) -> None:
    """The surface is rotated, takes any number of stereo images, and has bits not yet defined."""
    found.maxImageCount = found.maxImageCount if found.maxImageCount == 1 else 0
    found.maxImageArrayLayers, found.currentTransform = 2, vk.VK_SURFACE_TRANSFORM_ROTATE_90_BIT_KHR
    found.supportedTransforms |= vk.VK_SURFACE_TRANSFORM_ROTATE_90_BIT_KHR | 1 << 20
    found.supportedCompositeAlpha = vk.VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR | 1 << 20


@changes_capabilities()
def exactly_one_image_count(found: Any) -> None:
    """minImageCount and maxImageCount are both 1."""
    found.minImageCount = found.maxImageCount = 1


@changes_capabilities(may_warn=True)
def current_transform_unsupported(found: Any) -> None:
    """currentTransform is INHERIT, which supportedTransforms lacks."""
    found.currentTransform = vk.VK_SURFACE_TRANSFORM_INHERIT_BIT_KHR


@on_output.fault("capabilities2-ext-disagrees", CAPABILITIES2_EXT, breaks="agrees-with-first-form")
def counter_form_disagrees(out: Any) -> None:
    """The form with counters reports one more array layer."""
    out.maxImageArrayLayers += 1


@on_output.fault("vblank-counter-everywhere", CAPABILITIES2_EXT, breaks="vblank-counter-needs-a-display")
def vblank_counter_everywhere(out: Any) -> None:
    """Every surface offers the vertical blanking counter."""
    out.supportedSurfaceCounters = vk.VK_SURFACE_COUNTER_VBLANK_BIT_EXT
