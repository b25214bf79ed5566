"""What holds for the result of any command: it is a listed code, and an error has a cause."""

from functools import cache, partial
from typing import TYPE_CHECKING, Any

from vkverdict.api import registry, vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import found_broken
from vkverdict.testing.invariants.state import OUT_OF_DATE, SurfaceState, result_of
from vkverdict.testing.verbs import Claim, expect, rerun_after_transient_error

if TYPE_CHECKING:
    from vkverdict.testing.invariants.model import Model

LISTED, SUCCEEDS = "VkResult.returns-listed-code", "VkResult.valid-call-succeeds"
HAS_A_CAUSE = "VkResult.error-has-a-cause"
_NO_ERROR = Claim("no error, since the call is valid and nothing has changed", no_error=True)
_INCOMPLETE, _UNKNOWN = int(vk.VK_INCOMPLETE), int(vk.VK_ERROR_UNKNOWN)
# With these a query says no, or asks for more room.
_ANSWERS = ("_NOT_SUPPORTED", "_NOT_ENOUGH_SPACE")
# These say no with VK_ERROR_INITIALIZATION_FAILED.
_MAY_REFUSE = ("vkCreateDisplayModeKHR", "vkAcquireDrmDisplayEXT", "vkAcquireXlibDisplayEXT")
# Each of these reports an event. The others may come of a machine's limits, or of how it is set up.
_EVENTS = (
    *(vk.VK_ERROR_DEVICE_LOST, vk.VK_ERROR_SURFACE_LOST_KHR, vk.VK_ERROR_OUT_OF_DATE_KHR),
    *(vk.VK_ERROR_NATIVE_WINDOW_IN_USE_KHR, vk.VK_ERROR_PRESENT_TIMING_QUEUE_FULL_EXT),
)


def expect_listed_result(call: Call, note: str = "") -> None:
    codes = [getattr(vk, code) for code in registry.command(call.command).codes]
    names = list(map(repr, codes))
    if call.result not in codes:
        found_broken("||", *(("==", call.result, code) for code in codes))
    expect(call.result in codes, Claim("one of " + ", ".join(names), results=names), call.result, call, note)


@cache
def returns_a_code(command: str) -> bool:
    return registry.command(command).returns == "VkResult" and bool(registry.command(command).codes)


def judge_code(model: "Model", call: Call, arguments: tuple[Any, ...]) -> None:
    """For any result other than VK_SUCCESS."""
    result = result_of(call)
    # The general rule gives an array in a structure VK_INCOMPLETE, also where the command does not list it.
    is_listed = result in _codes(call.command) or result == _INCOMPLETE
    if is_listed and (result > 0 or any(word in call.result.as_text() for word in _ANSWERS)):
        return
    if call.command in _MAY_REFUSE and result == vk.VK_ERROR_INITIALIZATION_FAILED:
        return
    surfaces, swapchains = model.subjects(arguments)
    surface = max(surfaces, key=lambda one: one.is_closed, default=SurfaceState())
    if not is_listed:
        where = {"platform": surface.platform} if swapchains else about(surface)
        model.check(LISTED, call, partial(expect_listed_result, call), **where)
        return
    is_disturbed = any(one.changes for one in surfaces) or not all(one.is_undisturbed for one in swapchains)
    if surface.is_closed or (result == OUT_OF_DATE and is_disturbed):
        model.if_it_blocks(call, None)
        return
    breach = partial(
        model.breach,
        call=call,
        expected=_NO_ERROR,
        observed=call.result,
        holds=(">=", call.result, 0),
        platform=surface.platform,
        variant=call.result.as_text().removeprefix("VK_").lower().replace("_", "-"),
    )
    # Another program may take a display, or hang the GPU, at any time.
    is_shared = surface.platform == "display" or call.command == "vkCreateDevice"
    is_the_drivers = result == _UNKNOWN or (result in _EVENTS and not is_shared)
    model.if_it_blocks(call, breach(SUCCEEDS) if is_the_drivers else None)
    if result == OUT_OF_DATE and swapchains and not is_shared:
        # Every render loop is ready for this error, so noticing it proves nothing.
        model.report(breach(HAS_A_CAUSE))
        rerun_after_transient_error(call)
    else:
        model.unless_noticed(breach(HAS_A_CAUSE))


def about(surface: SurfaceState) -> dict[str, Any]:
    """For a rule that the spec does not clearly hold a driver to once the window is gone."""
    lost = {"variant": "lost-window", "is_warning": True} if surface.is_closed else {}
    return {"platform": surface.platform, **lost}


@cache
def _codes(command: str) -> frozenset[int]:
    return frozenset(int(getattr(vk, code)) for code in registry.command(command).codes)
