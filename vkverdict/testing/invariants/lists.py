"""What a list that succeeds must hold, in any state of its surface or swapchain.

The cases of these rules ask in many ways, but mostly about a surface or a swapchain that has had no use.
"""

from collections.abc import Callable
from functools import partial

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import Listed
from vkverdict.api.outputs import Output
from vkverdict.api.values import UNWRITTEN
from vkverdict.testing.comparisons import length_of
from vkverdict.testing.invariants.errors import about
from vkverdict.testing.invariants.model import Arguments, Model, after
from vkverdict.testing.invariants.state import SUCCESS, result_of
from vkverdict.testing.verbs import expect, expect_in, expect_none, expect_result

FORMATS, MODES = "vkGetPhysicalDeviceSurfaceFormatsKHR", "vkGetPhysicalDeviceSurfacePresentModesKHR"
IMAGES = "vkGetSwapchainImagesKHR"
_Check = Callable[..., bool]
"""`Model.check`, for one surface."""


@after(FORMATS, "vkGetPhysicalDeviceSurfaceFormats2KHR", MODES, "vkGetPhysicalDeviceSurfacePresentModes2EXT")
def surface_listed(model: Model, call: Call, arguments: Arguments) -> None:
    if not (surface := model.surface_in(arguments[1])):
        return
    check: _Check = partial(model.check, **about(surface))
    if (count := _whole_length(check, call, arguments, surface.counts)) is None:
        return
    key = call.command, surface.platform, int(count), [*call.outputs.values()][-1].raw
    if key not in model.sound_answers:
        judge = _judge_formats if "Formats" in call.command else _judge_modes
        if judge(check, _elements(call, count), call, surface.platform):
            model.note_sound_answer(key)


def _judge_formats(check: _Check, listed: Listed, call: Call, _platform: str) -> bool:
    has_some = check(f"{FORMATS}.some-format-is-listed", call, partial(_expect_at_least, 1, listed, call))
    defined = partial(_expect_defined_formats, listed, call)
    return has_some and check(f"{FORMATS}.undefined-is-not-listed", call, defined)


def _judge_modes(check: _Check, listed: Listed, call: Call, platform: str) -> bool:
    due = {"fifo-is-listed": vk.VK_PRESENT_MODE_FIFO_KHR}
    if platform == "wayland":
        due["wayland-lists-mailbox"] = vk.VK_PRESENT_MODE_MAILBOX_KHR
    return all(check(f"{MODES}.{rule}", call, partial(_expect_mode, due[rule], listed, call)) for rule in due)


@after(IMAGES)
def images_listed(model: Model, call: Call, arguments: Arguments) -> None:
    # A driver may free the images of a retired swapchain, and Android then lists null handles.
    if not (swapchain := model.swapchains.get(int(arguments[1]))) or swapchain.is_retired:
        return
    check: _Check = partial(model.check, platform=swapchain.surface.platform)
    if (count := _whole_length(check, call, arguments, swapchain.counts)) is None:
        return
    swapchain.images = listed = _elements(call, count)
    enough = partial(_expect_at_least, swapchain.min_image_count, listed, call)
    check("vkCreateSwapchainKHR.enough-images", call, enough, command="vkCreateSwapchainKHR")
    check(f"{IMAGES}.images-are-distinct", call, partial(_expect_distinct_handles, listed, call))


def _whole_length(check: _Check, call: Call, arguments: Arguments, counts: dict[str, int]) -> int | None:
    """The list's length, if the call has shown all of the list, and kept the count/array contract."""
    outputs, has_array = list(call.outputs.values()), arguments[-1] is not None
    if len(outputs) != 1 + has_array or result_of(call) < 0 or outputs[0].value is UNWRITTEN:
        return None
    count: int = outputs[0].value
    if not has_array:
        counts[call.command] = int(count)
        return None if int(count) else count
    array, counted = outputs[1], counts.get(call.command)
    # Only the cases of the contract use a short array, and they judge it.
    is_short = array.capacity <= int(count) if counted is None else array.capacity < counted
    if is_short or not array.capacity:
        return None
    if array.changed_after():
        check("array-results.nothing-written-past-capacity", call, partial(_expect_nothing_past, array, call))
        return None
    # A list that fills its array may have grown since it was counted.
    if result_of(call) != SUCCESS and int(count) < array.capacity:
        check("array-results.ample-array-returns-success", call, partial(expect_result, call, vk.VK_SUCCESS))
    is_whole = int(count) == array.written and (int(count) < array.capacity or int(count) == counted)
    return count if is_whole and result_of(call) == SUCCESS else None


def _elements(call: Call, count: int) -> Listed:
    """A query with no array shows the whole list only if that is empty."""
    _, *arrays = call.outputs.values()
    listed = arrays[0].elements(count) if arrays else Listed()
    listed.length = count
    return listed


def _expect_nothing_past(array: Output, call: Call) -> None:
    expect_none(array.changed_after(), "bytes changed past the capacity", call)


def _expect_at_least(least: int, listed: Listed, call: Call) -> None:
    count = length_of(listed) if listed.place else listed.length
    expect(count >= least, f"a list of {least} or more", count, call)


def _expect_mode(mode: int, listed: Listed, call: Call) -> None:
    _expect_at_least(1, listed, call)
    expect_in(mode, listed, call)


def _expect_defined_formats(listed: Listed, call: Call) -> None:
    entries = (one for one in listed if one is not UNWRITTEN)
    pairs = (one.surfaceFormat if "surfaceFormat" in one.members else one for one in entries)
    expect_none([one for one in pairs if one.format == vk.VK_FORMAT_UNDEFINED], "VK_FORMAT_UNDEFINED", call)


def _expect_distinct_handles(listed: Listed, call: Call) -> None:
    if len(set(listed) - {0}) < len(listed):
        bad = [one for number, one in enumerate(listed) if one == 0 or one in listed[:number]]
        expect_none(bad, "null or repeated handles", call)
