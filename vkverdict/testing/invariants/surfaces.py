"""Follows the creation and destruction of surfaces and swapchains."""

from contextlib import suppress
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.origins import Place
from vkverdict.api.values import UNWRITTEN, Native, Struct, UnwrittenError
from vkverdict.testing.core.platforms import CREATE_COMMANDS
from vkverdict.testing.invariants.model import Arguments, Model, after
from vkverdict.testing.invariants.state import SUCCESS, SurfaceState, SwapchainState, member, result_of

_PLATFORMS = {command: platform for platform, command in CREATE_COMMANDS.items()}
_SHARED_MODES = (
    vk.VK_PRESENT_MODE_SHARED_DEMAND_REFRESH_KHR,
    vk.VK_PRESENT_MODE_SHARED_CONTINUOUS_REFRESH_KHR,
)


@after(*_PLATFORMS)
def surface_created(model: Model, call: Call, arguments: Arguments) -> None:
    info, surface = arguments[1], SurfaceState(_PLATFORMS[call.command])
    for value in info.members.values() if isinstance(info, Struct) else ():
        if isinstance(value, Native) and "window" in value.details:
            surface.window = value.details["window"]
    surface.refresh_rate = model.refresh_rates.get(int(member(info, "displayMode")), 0)
    if handle := _handle_from(model, call, "pSurface", "VkSurfaceKHR.creation-gives-a-handle", surface):
        model.surfaces[handle] = surface


@after("vkCreateSwapchainKHR")
def swapchain_created(model: Model, call: Call, arguments: Arguments) -> None:
    swapchain = _new_swapchain(model, arguments[1])
    rule = "vkCreateSwapchainKHR.swapchain-is-created"
    if handle := _handle_from(model, call, "pSwapchain", rule, swapchain.surface):
        _add(model, handle, swapchain)


@after("vkCreateSharedSwapchainsKHR")
def shared_swapchains_created(model: Model, call: Call, arguments: Arguments) -> None:
    if isinstance(infos := arguments[2], list) and "pSwapchains" in call.outputs:
        for info, handle in zip(infos, call.outputs["pSwapchains"].value, strict=False):
            swapchain = _new_swapchain(model, info)
            if result_of(call) == SUCCESS and handle is not UNWRITTEN:
                _add(model, int(handle), swapchain)


@after("vkDestroySurfaceKHR", "vkDestroySwapchainKHR")
def destroyed(model: Model, call: Call, arguments: Arguments) -> None:
    known = model.surfaces if call.command == "vkDestroySurfaceKHR" else model.swapchains
    known.pop(int(arguments[1] or 0), None)


@after("vkGetDisplayModePropertiesKHR", "vkGetDisplayModeProperties2KHR")
def modes_listed(model: Model, call: Call, _arguments: Arguments) -> None:
    if result_of(call) == SUCCESS and (array := call.outputs.get("pProperties")):
        with suppress(UnwrittenError):
            for element in array.elements(min(array.written, array.capacity)):
                mode = element.members.get("displayModeProperties", element)
                model.refresh_rates[int(mode.displayMode)] = int(mode.parameters.refreshRate)


@after("vkCreateDisplayModeKHR")
def mode_created(model: Model, call: Call, _arguments: Arguments) -> None:
    """Its rate is the application's wish, which a driver may round. The handle may have been another's."""
    if result_of(call) == SUCCESS and "pMode" in call.outputs:
        with suppress(UnwrittenError):
            model.refresh_rates.pop(int(call.out), None)


def _handle_from(model: Model, call: Call, name: str, rule: str, surface: SurfaceState) -> int:
    if result_of(call) != SUCCESS or name not in call.outputs:
        return 0
    handle, place = call.outputs[name].value, Place(call.entry, name)
    if handle is UNWRITTEN or not int(handle):
        holds = ("written", place) if handle is UNWRITTEN else ("!=", place, 0)
        model.found(rule, call, "a handle", handle, holds, platform=surface.platform)
        return 0
    return int(handle)


def _new_swapchain(model: Model, info: Any) -> SwapchainState:
    if old := model.swapchains.get(int(member(info, "oldSwapchain"))):
        old.is_retired = True
    surface = model.surfaces.get(int(member(info, "surface"))) or SurfaceState()
    is_shared = member(info, "presentMode") in _SHARED_MODES
    return SwapchainState(surface, int(member(info, "minImageCount")), is_shared, _fits(info, surface))


def _add(model: Model, handle: int, swapchain: SwapchainState) -> None:
    own = swapchain.surface
    for other in list(model.swapchains.values()):
        is_on_the_window = other.surface is own or (own.window and other.surface.window == own.window)
        if is_on_the_window and not other.is_retired:
            other.fits = swapchain.fits = False  # The driver should have refused the second.
    # Two objects may have one handle. Then we cannot tell which a call means, and judge neither.
    if not model.swapchains.pop(handle, None) and swapchain.min_image_count:
        model.swapchains[handle] = swapchain


def _fits(info: Any, surface: SurfaceState) -> bool:
    if not (found := surface.capabilities):
        return False
    extent = [int(member(member(info, "imageExtent"), name)) for name in ("width", "height")]
    current = [int(found.currentExtent.width), int(found.currentExtent.height)]
    has_the_transform = int(member(info, "preTransform")) == int(found.currentTransform)
    return has_the_transform and current in (extent, [vk.UINT32_MAX] * 2)
