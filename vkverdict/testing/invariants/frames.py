"""What holds for every acquire and every present."""

from functools import partial
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import Place
from vkverdict.api.values import UNWRITTEN, Struct, unwritten_in
from vkverdict.testing.invariants.errors import about
from vkverdict.testing.invariants.model import Arguments, Model, after
from vkverdict.testing.invariants.state import (
    NO_MEMORY,
    NOT_READY,
    OUT_OF_DATE,
    SUBOPTIMAL,
    TIMEOUT,
    USABLE,
    Due,
    SwapchainState,
    chained,
    member,
    result_of,
)
from vkverdict.testing.verbs import expect, expect_equal, expect_none

ACQUIRE, PRESENT = "vkAcquireNextImageKHR", "vkQueuePresentKHR"
_STAYS_SUBOPTIMAL = "wsi-swapchain.suboptimal-has-a-cause"
_SIGNALS = (f"{ACQUIRE}.semaphore-is-signaled", f"{ACQUIRE}.fence-is-signaled")
_PRESENT_FENCE = "VkSwapchainPresentFenceInfoKHR.present-fence-is-signaled"
_BY_PRECEDENCE = (
    vk.VK_ERROR_DEVICE_LOST,
    vk.VK_ERROR_SURFACE_LOST_KHR,
    vk.VK_ERROR_OUT_OF_DATE_KHR,
    vk.VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT,
    vk.VK_ERROR_FULL_SCREEN_EXCLUSIVE_MODE_LOST_EXT,
    vk.VK_SUBOPTIMAL_KHR,
    vk.VK_SUCCESS,
)
_QUEUED = frozenset(map(int, _BY_PRECEDENCE[1:]))
"""With these results the queue operations take place. After any other error, pResults is undefined."""
_MILLISECOND = 1_000_000
_SHORTEST_JUDGED_WAIT = 10 * _MILLISECOND
_SWAPCHAINS_IN_A_ROW = 3


@after(ACQUIRE, "vkAcquireNextImage2KHR")
def acquired(model: Model, call: Call, arguments: Arguments) -> None:
    names = ("swapchain", "timeout", "semaphore", "fence")
    given = arguments[1:5] if call.command == ACQUIRE else [member(arguments[1], name) for name in names]
    if not (swapchain := model.swapchains.get(int(given[0]))):
        return
    result = result_of(call)
    if result in USABLE:
        # With another image held, this one may stay on the screen until the next present.
        for signal, rule in zip(given[2:], _SIGNALS, strict=True) if not swapchain.held else ():
            if signal is not None and int(signal):
                model.due[int(signal)] = Due(signal, rule, call, swapchain.surface.platform)
        _judge_index(model, call, swapchain)
    elif result in (NOT_READY, TIMEOUT):
        _judge_timeout(model, call, swapchain, int(given[1]))
    elif result == OUT_OF_DATE:
        swapchain.out_of_date = swapchain.out_of_date or (call, swapchain.surface.changes)


def _judge_index(model: Model, call: Call, swapchain: SwapchainState) -> None:
    if (index := call.entry.record.get("gave", {}).get("pImageIndex")) is None:
        return
    count = len(swapchain.images)
    if not 0 < count <= index and (index not in swapchain.held or swapchain.is_shared):
        swapchain.held[index] = call
        return
    found = partial(model.found, platform=swapchain.surface.platform)
    observed, place = call.outputs["pImageIndex"].value, Place(call.entry, "pImageIndex")
    if index in swapchain.held:
        rule, note = "held-image-is-not-returned", f"the application holds {sorted(swapchain.held)}"
        holds = ("!=", place, Place(swapchain.held[index].entry, "pImageIndex"))
        found(f"{ACQUIRE}.{rule}", call, "an image that is not held", observed, holds, note=note)
    else:
        limit = swapchain.images.length
        found(f"{ACQUIRE}.index-is-in-range", call, f"an index below {count}", observed, ("<", place, limit))


def _judge_timeout(model: Model, call: Call, swapchain: SwapchainState, timeout: int) -> None:
    result, platform = result_of(call), swapchain.surface.platform
    if timeout == vk.UINT64_MAX:
        rule, expected = "forward-progress", "an image or an error, since no time was set"
    elif timeout == 0 and result == TIMEOUT:
        rule, expected = "zero-timeout-returns-not-ready", "VK_NOT_READY, since the timeout is 0"
    elif timeout >= _MILLISECOND and result == NOT_READY:  # A clock may round less than that to nothing.
        rule, expected = "expired-timeout-returns-timeout", "VK_TIMEOUT, since the timeout is not 0"
    else:
        return judge_waiting_time(model, call, timeout, f"{ACQUIRE}.timeout-is-waited-out", platform)
    holds = ("!=", call.result, vk.VK_TIMEOUT if result == TIMEOUT else vk.VK_NOT_READY)
    return model.found(f"{ACQUIRE}.{rule}", call, expected, call.result, holds, **about(swapchain.surface))


def judge_waiting_time(model: Model, call: Call, timeout: int, rule: str, platform: str) -> None:
    """For a call that timed out. A busy machine can only make it look longer."""
    if timeout >= _SHORTEST_JUDGED_WAIT and call.nanoseconds < timeout / 2:
        expected = f"a wait of {timeout / _MILLISECOND:g} ms"
        model.found(rule, call, expected, "VK_TIMEOUT in under half of that", platform=platform)


@after("vkReleaseSwapchainImagesKHR", "vkReleaseSwapchainImagesEXT")
def released(model: Model, call: Call, arguments: Arguments) -> None:
    # After an error the images may be anywhere, so we no longer claim that they are held.
    swapchain = model.swapchains.get(int(member(arguments[1], "swapchain")))
    indices = member(arguments[1], "pImageIndices", ())
    if not isinstance(arguments[1], Struct) or isinstance(indices, int):
        model.swapchains.clear()
    elif swapchain:
        for index in indices:
            swapchain.held.pop(int(index), None)


@after(PRESENT)
def presented(model: Model, call: Call, arguments: Arguments) -> None:
    handles, indices = member(info := arguments[1], "pSwapchains"), member(info, "pImageIndices")
    if isinstance(handles, int) or isinstance(indices, int):
        return model.swapchains.clear()  # A test gave raw addresses, so we cannot tell what it presented.
    if (result := result_of(call)) in NO_MEMORY and len(handles) == 1:
        return None
    swapchains = [model.swapchains.get(int(handle)) for handle in handles]
    # Without pResults, the call's result is known to be a swapchain's own only if there is no other.
    results: list[int | None] = [result if len(handles) == 1 or not result else None] * len(handles)
    if "pResults" in call.outputs and result in _QUEUED:
        platform = next((one.surface.platform for one in swapchains if one), "")
        results = _judge_results(model, call, platform) or results
    fences = chained(info, "pFences") if result in _QUEUED else []
    for number, (swapchain, index, own) in enumerate(zip(swapchains, indices, results, strict=False)):
        if swapchain:
            swapchain.held.pop(int(index), None)
            if number < len(fences) and int(fences[number]):
                model.due[int(fences[number])] = Due(
                    fences[number], _PRESENT_FENCE, call, swapchain.surface.platform
                )
            if own is not None:
                place = Place(call.entry, f"pResults[{number}]" if len(handles) > 1 and result else "")
                _judge_own_result(model, call, swapchain, own, place)
    return None


def expect_each_result_written(call: Call) -> None:
    results, codes = call.outputs["pResults"], registry.command(PRESENT).codes
    expect_none(unwritten_in(results.value, "pResults"), "results left unwritten", call)
    is_listed = all(any(one == getattr(vk, code) for code in codes) for one in results.value)
    expect(is_listed, "one of the command's codes for each swapchain", results.value, call)
    expect_none(results.changed_before() + results.changed_after(), "bytes changed outside pResults", call)


def expect_most_severe_result(call: Call, note: str = "") -> list[Any]:
    """For a present that was given pResults. Returns those results."""
    results: list[Any] = call.outputs["pResults"].value
    listed = set(results) <= set(_BY_PRECEDENCE)
    expect(listed, "one of the command's codes for each swapchain", results, call, note)
    most_severe = min(results, key=_BY_PRECEDENCE.index)
    expect_equal(call.result, most_severe, call, note or f"pResults holds {results}")
    return results


def _judge_results(model: Model, call: Call, platform: str) -> list[int | None]:
    """Each swapchain's own result, or nothing if they cannot be trusted."""
    output, result = call.outputs["pResults"], result_of(call)
    results = [None if one is UNWRITTEN else int(one) for one in output.value]
    if set(results) == {result} and not (output.changed_before() or output.changed_after()):
        return results
    written = partial(expect_each_result_written, call)
    if not model.check("VkPresentInfoKHR.each-result-is-written", call, written, platform=platform):
        return []
    # The spec gives no order for other errors, such as a lack of memory for one swapchain.
    if result in USABLE or _QUEUED.issuperset(results):
        agrees = partial(expect_most_severe_result, call)
        if not model.check(f"{PRESENT}.result-sums-up-swapchains", call, agrees, platform=platform):
            return []
    return results


def _judge_own_result(model: Model, call: Call, swapchain: SwapchainState, result: int, place: Place) -> None:
    surface = swapchain.surface
    if result == OUT_OF_DATE:
        swapchain.out_of_date = swapchain.out_of_date or (call, surface.changes)
    if result not in USABLE:
        return
    # A driver that compares sizes takes frames again once the window is back at its old size.
    if swapchain.out_of_date and swapchain.out_of_date[1] == surface.changes:
        first, expected = swapchain.out_of_date[0], vk.VK_ERROR_OUT_OF_DATE_KHR
        model.found(
            f"{ACQUIRE}.out-of-date-is-final",
            call,
            expected,
            vk.VK_SUBOPTIMAL_KHR if result else vk.VK_SUCCESS,
            ("||", ("!=", first.result, expected), ("<", place, 0)),
            command=first.command,
            platform=surface.platform,
            is_warning=first.command == PRESENT,  # Only the acquire's page says what later presents must do.
            note=f"{first.command} had found the swapchain out of date",
        )
    swapchain.presents += 1
    if swapchain.is_undisturbed:
        _judge_suboptimal(model, call, swapchain, result == SUBOPTIMAL, place)


def _judge_suboptimal(
    model: Model, call: Call, swapchain: SwapchainState, is_suboptimal: bool, place: Place
) -> None:
    """A driver may come to prefer another swapchain at any time. But that one should then be optimal."""
    surface, is_long = swapchain.surface, swapchain.presents >= 2 * max(len(swapchain.images), 2)
    if not is_suboptimal:
        if is_long:
            surface.suboptimal_swapchains = 0
        return
    swapchain.suboptimal_presents += 1
    surface.suboptimal_swapchains += swapchain.suboptimal_presents == 1
    if is_long and swapchain.suboptimal_presents == swapchain.presents:
        observed = "VK_SUBOPTIMAL_KHR from every present of a new swapchain"
    elif surface.suboptimal_swapchains >= _SWAPCHAINS_IN_A_ROW:
        observed = f"VK_SUBOPTIMAL_KHR from {_SWAPCHAINS_IN_A_ROW} new swapchains in a row"
    else:
        return
    expected, holds = "VK_SUCCESS, since nothing has changed", ("!=", place, vk.VK_SUBOPTIMAL_KHR)
    model.found(_STAYS_SUBOPTIMAL, call, expected, observed, holds, platform=surface.platform)
