"""What holds for a surface's capabilities in any state, and for the refresh cycle of a display."""

from collections.abc import Callable
from functools import partial

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import UNWRITTEN, Struct, unwritten_in
from vkverdict.testing.invariants.errors import about
from vkverdict.testing.invariants.model import Arguments, Model, after
from vkverdict.testing.invariants.state import SUCCESS, result_of
from vkverdict.testing.verbs import expect, expect_none

_CAPABILITIES = "vkGetPhysicalDeviceSurfaceCapabilities"
_RATE_FITS_CYCLE = "VkDisplayModeParametersKHR.rate-fits-refresh-cycle"
_RATE_TOLERANCE = 500
"""As one part in so many. That is twice the difference between 60 and 59.94 Hz."""


def _are_ordered(found: Struct) -> bool:
    extents = [found.minImageExtent, found.currentExtent, found.maxImageExtent]
    if vk.UINT32_MAX in extents[1].members.values():
        del extents[1]
    sides = ([one.width for one in extents], [one.height for one in extents])
    return all(side[0] <= side[1] <= side[-1] for side in sides)


_WIDE_USAGE = "VkImageUsageFlags2CreateInfoKHR"
_CAPABILITY_RULES: dict[str, tuple[str, Callable[[Struct], object]]] = {
    "min-image-count-is-positive": ("minImageCount", lambda it: it.minImageCount >= 1),
    "max-image-count-is-zero-or-enough": (
        "maxImageCount",
        lambda it: it.maxImageCount == 0 or it.maxImageCount >= it.minImageCount,
    ),
    "extents-are-ordered": ("minImageExtent currentExtent maxImageExtent", _are_ordered),
    "array-layers-are-positive": ("maxImageArrayLayers", lambda it: it.maxImageArrayLayers >= 1),
    "some-transform-is-supported": ("supportedTransforms", lambda it: it.supportedTransforms != 0),
    "current-transform-is-one-bit": ("currentTransform", lambda it: it.currentTransform.bit_count() == 1),
    "some-composite-alpha-is-supported": (
        "supportedCompositeAlpha",
        lambda it: it.supportedCompositeAlpha != 0,
    ),
    "color-attachment-is-supported": (
        "supportedUsageFlags",
        lambda it: it.supportedUsageFlags & vk.VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT != 0,
    ),
}
"""For each rule of VkSurfaceCapabilitiesKHR: the members to show, and what must hold."""


@after(f"{_CAPABILITIES}KHR", f"{_CAPABILITIES}2KHR", f"{_CAPABILITIES}2EXT")
def capabilities_given(model: Model, call: Call, arguments: Arguments) -> None:
    surface, output = model.surface_in(arguments[1]), call.outputs.get("pSurfaceCapabilities")
    if not (surface and output) or result_of(call) != SUCCESS:
        return
    surface.capabilities = model.sound_answers.get(output.raw)
    if surface.capabilities:
        return
    found = (
        output.value.surfaceCapabilities if "surfaceCapabilities" in output.value.members else output.value
    )
    check: Callable[..., bool] = partial(model.check, **about(surface))
    # The page can be read as saying that the chained structure gets the usage instead.
    is_moved = _WIDE_USAGE in call.outputs and unwritten_in(found) == ["supportedUsageFlags"]
    how = {"variant": "wide-usage", "is_warning": True} if is_moved else {}
    if not check("valid-usage-for-pointers.output-is-written", call, partial(_expect_written, found), **how):
        return
    surface.capabilities = found
    # An answer that is all wrong is one defect, so the first broken rule stands for the rest.
    if rule := next((rule for rule, (_, holds) in _CAPABILITY_RULES.items() if not holds(found)), ""):
        check(f"VkSurfaceCapabilitiesKHR.{rule}", call, partial(_expect_members, found, rule, call))
    else:
        model.note_sound_answer(output.raw, found)


def _expect_written(found: Struct) -> None:
    expect_none(unwritten_in(found), "members left unwritten")


def _expect_members(found: Struct, rule: str, call: Call) -> None:
    names, holds = _CAPABILITY_RULES[rule]
    values = [getattr(found, name) for name in names.split()]
    expect(holds(found), f"{', '.join(names.split())} as the rule says", values, call)


@after("vkGetRefreshCycleDurationGOOGLE", "vkGetSwapchainTimingPropertiesEXT")
def refresh_cycle_given(model: Model, call: Call, arguments: Arguments) -> None:
    """Before the first present, the display may be in another mode."""
    swapchain, output = model.swapchains.get(int(arguments[1])), next(iter(call.outputs.values()), None)
    if not (swapchain and output and swapchain.presents) or swapchain.is_retired or result_of(call):
        return
    rate, given = swapchain.surface.refresh_rate, output.value.members["refreshDuration"]
    if rate and given is not UNWRITTEN and int(given):
        fits = partial(expect_cycle_of_rate, output.value.refreshDuration, rate, call)
        model.check(_RATE_FITS_CYCLE, call, fits, platform=swapchain.surface.platform)


def expect_cycle_of_rate(nanoseconds: int, millihertz: int, call: Call) -> None:
    cycle = 10**12 // int(millihertz)
    slack = cycle // _RATE_TOLERANCE
    observed = f"{nanoseconds} ns, which is {1e9 / int(nanoseconds):.5g} Hz"
    expected = f"a refresh cycle of the mode's {int(millihertz) / 1000:g} Hz"
    expect(cycle - slack <= nanoseconds <= cycle + slack, expected, observed, call)
