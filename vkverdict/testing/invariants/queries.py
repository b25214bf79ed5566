"""What holds for a surface's and a swapchain's answers in any state.

The cases of these rules ask in many ways, but mostly about a surface or a swapchain that has had no use.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import Listed, Place
from vkverdict.api.values import UNWRITTEN, Struct, unwritten_in
from vkverdict.testing.comparisons import length_of
from vkverdict.testing.invariants.errors import about
from vkverdict.testing.invariants.model import Arguments, Model, after
from vkverdict.testing.invariants.state import SUCCESS, SurfaceState, member, result_of
from vkverdict.testing.verbs import expect, expect_equal, expect_in, expect_none, expect_result

FORMATS, MODES = "vkGetPhysicalDeviceSurfaceFormatsKHR", "vkGetPhysicalDeviceSurfacePresentModesKHR"
IMAGES, _CAPABILITIES = "vkGetSwapchainImagesKHR", "vkGetPhysicalDeviceSurfaceCapabilities"
RATE_FITS_CYCLE = "VkDisplayModeParametersKHR.rate-fits-refresh-cycle"
_RATE_TOLERANCE = 500
"""As one part in so many. That is twice the difference between 60 and 59.94 Hz."""
_LONGEST_LIST = 1024


def _are_ordered(found: Struct) -> bool:
    extents = [found.minImageExtent, found.currentExtent, found.maxImageExtent]
    if vk.UINT32_MAX in extents[1].members.values():
        del extents[1]
    sides = ([one.width for one in extents], [one.height for one in extents])
    return all(side[0] <= side[1] <= side[-1] for side in sides)


CAPABILITY_RULES: dict[str, tuple[str, Callable[[Struct], object]]] = {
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
    surface, output = _surface_in(model, arguments), call.outputs.get("pSurfaceCapabilities")
    if not (surface and output) or result_of(call) != SUCCESS or surface.last_answer == output.raw:
        return
    surface.last_answer, surface.capabilities, found = output.raw, None, output.value
    found = found.surfaceCapabilities if "surfaceCapabilities" in found.members else found
    check = _checker(model, surface)
    if check("valid-usage-for-pointers.output-is-written", call, partial(_expect_written, found)):
        surface.capabilities = found
        for rule, (names, holds) in CAPABILITY_RULES.items():
            if not holds(found):
                check(
                    f"VkSurfaceCapabilitiesKHR.{rule}",
                    call,
                    partial(_expect_members, found, names, holds, call),
                )


def _expect_written(found: Struct) -> None:
    expect_none(unwritten_in(found), "members left unwritten")


def _expect_members(found: Struct, names: str, holds: Callable[[Struct], object], call: Call) -> None:
    values = [getattr(found, name) for name in names.split()]
    expect(holds(found), f"{', '.join(names.split())} as the rule says", values, call)


@after(FORMATS, "vkGetPhysicalDeviceSurfaceFormats2KHR")
def formats_listed(model: Model, call: Call, arguments: Arguments) -> None:
    if not (surface := _surface_in(model, arguments)):
        return
    check = _checker(model, surface)
    if (listed := _whole_list(check, call, arguments, surface.counts)) is None:
        return
    check(
        f"{FORMATS}.some-format-is-listed",
        call,
        lambda: expect(length_of(listed) >= 1, "1 format or more", length_of(listed), call),
    )

    def expect_defined() -> None:
        entries = (one.surfaceFormat if "surfaceFormat" in one.members else one for one in listed)
        expect_none(
            [one for one in entries if one.format == vk.VK_FORMAT_UNDEFINED], "VK_FORMAT_UNDEFINED", call
        )

    check(f"{FORMATS}.undefined-is-not-listed", call, expect_defined)


@after(MODES, "vkGetPhysicalDeviceSurfacePresentModes2EXT")
def modes_listed(model: Model, call: Call, arguments: Arguments) -> None:
    if not (surface := _surface_in(model, arguments)):
        return
    check = _checker(model, surface)
    if (listed := _whole_list(check, call, arguments, surface.counts)) is not None:
        check(f"{MODES}.fifo-is-listed", call, partial(expect_in, vk.VK_PRESENT_MODE_FIFO_KHR, listed))
        if surface.platform == "wayland":
            mailbox = vk.VK_PRESENT_MODE_MAILBOX_KHR
            check(f"{MODES}.wayland-lists-mailbox", call, partial(expect_in, mailbox, listed))


@after(IMAGES)
def images_listed(model: Model, call: Call, arguments: Arguments) -> None:
    if not (swapchain := model.swapchains.get(int(arguments[1]))):
        return
    check = partial(model.check, platform=swapchain.surface.platform)
    if (listed := _whole_list(check, call, arguments, swapchain.counts)) is None:
        return
    swapchain.image_count, least = max(swapchain.image_count, len(listed)), swapchain.min_image_count
    if first := swapchain.images:
        earlier = first.outputs["pSwapchainImages"].elements(
            first.entry.record["gave"]["pSwapchainImageCount"]
        )
        same = partial(expect_equal, listed, earlier, call)
        check("lifetime-of-retrieved-results.results-are-invariant", call, same)
        return
    if "pSwapchainImages" in call.outputs:
        swapchain.images = call

    def expect_enough() -> None:
        expect(length_of(listed) >= least, f"{least} images or more", length_of(listed), call)

    def expect_distinct() -> None:
        bad = [one for number, one in enumerate(listed) if one == 0 or one in listed[:number]]
        expect_none(bad, "null or repeated handles", call)

    check("vkCreateSwapchainKHR.enough-images", call, expect_enough, command="vkCreateSwapchainKHR")
    check(f"{IMAGES}.images-are-distinct", call, expect_distinct)


def _whole_list(
    check: Callable[..., bool], call: Call, arguments: Arguments, counts: dict[str, int]
) -> Listed | None:
    """The list, if the call had room for all of it and kept the count/array contract."""
    outputs = list(call.outputs.values())
    counter, array = outputs[0] if outputs else None, outputs[-1] if arguments[-1] is not None else None
    if not counter or counter is array or result_of(call) < 0 or (count := counter.value) is UNWRITTEN:
        return None
    if not array:
        counts[call.command] = int(count)
        return None
    # Only the cases of the contract use a short array, and they judge it. So they do a wrong count.
    if array.capacity < counts.get(call.command, _LONGEST_LIST) or array.capacity > _LONGEST_LIST:
        return None
    is_intact = check(
        "array-results.nothing-written-past-capacity",
        call,
        lambda: expect_none(array.changed_after(), "bytes changed past the capacity", call),
    )
    # A list may have grown since it was counted.
    if not is_intact or (result_of(call) != SUCCESS and int(count) >= array.capacity):
        return None
    if not check(
        "array-results.ample-array-returns-success", call, partial(expect_result, call, vk.VK_SUCCESS)
    ):
        return None
    is_counted = int(count) == array.written == counts[call.command]
    return array.elements(count) if is_counted or not (int(count) or array.written) else None


@after("vkGetRefreshCycleDurationGOOGLE", "vkGetSwapchainTimingPropertiesEXT")
def refresh_cycle_given(model: Model, call: Call, arguments: Arguments) -> None:
    """Before the first present, the display may be in another mode."""
    swapchain, output = model.swapchains.get(int(arguments[1])), next(iter(call.outputs.values()), None)
    if not (swapchain and output and swapchain.presents) or swapchain.is_retired or result_of(call):
        return
    duration, rate = output.value.members["refreshDuration"], swapchain.surface.refresh_rate
    if not (rate and duration is not UNWRITTEN and int(duration)):
        return
    cycle, place = 10**12 // rate, Place(call.entry, f"{output.name}.refreshDuration")
    if abs(int(duration) - cycle) > (slack := cycle // _RATE_TOLERANCE):
        holds = ("&&", (">=", place, cycle - slack), ("<=", place, cycle + slack))
        expected = f"a refresh cycle of the mode's {rate / 1000:g} Hz"
        observed = f"{int(duration)} ns, which is {1e9 / int(duration):.5g} Hz"
        model.found(RATE_FITS_CYCLE, call, expected, observed, holds, platform=swapchain.surface.platform)


def _checker(model: Model, surface: SurfaceState) -> Callable[..., bool]:
    return partial(model.check, **about(surface))


def _surface_in(model: Model, arguments: Arguments) -> SurfaceState | None:
    given: Any = arguments[1]
    return model.surfaces.get(int(member(given, "surface") if isinstance(given, Struct) else given or 0))
