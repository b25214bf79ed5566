"""The valid ways to make a surface on a display plane."""

from collections.abc import Iterator
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct, unwritten_in
from vkverdict.testing.core.context import Scope
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.display.displays import Scanout, displays_of, planes_of, some_scanouts
from vkverdict.testing.verbs import require, require_some, with_enough_memory

CREATE = "vkCreateDisplayPlaneSurfaceKHR"


def configurations(gpu: PhysicalDevice) -> list[Struct]:
    """One for each scanout; and, changing one thing at a time, each choice that a display or plane has."""
    found: list[Struct] = []
    displays_seen, planes_seen = set(), set()
    for scanout in some_scanouts(gpu):
        if info := scanout.surface_info():
            found.append(info)
            if scanout.display.display not in displays_seen:
                found += _choices_of_display(scanout, info)
            if scanout.plane.index not in planes_seen:
                found += _choices_of_plane(scanout, info)
            displays_seen.add(scanout.display.display)
            planes_seen.add(scanout.plane.index)
    return require_some(list(dict.fromkeys(found)), "no plane has both an alpha mode and a transform")


def try_plane_surface(gpu: PhysicalDevice, info: Struct, owner: Scope) -> Call:
    instance = gpu.instance
    require(instance.dispatch.has(CREATE), "the driver leaves the making of surfaces to the loader")
    call = with_enough_memory(instance.call(CREATE, info, None, Out()))
    if call.result == vk.VK_SUCCESS and gave_a_handle(call):
        owner.defer(instance.call, "vkDestroySurfaceKHR", call.out, None)
    return call


def gave_a_handle(call: Call) -> bool:
    (output,) = call.outputs.values()
    return not unwritten_in(output.value) and bool(output.value)


def display_state(gpu: PhysicalDevice) -> list[Any]:
    return [*displays_of(gpu), *(plane.properties for plane in planes_of(gpu))]


def _choices_of_display(scanout: Scanout, info: Struct) -> Iterator[Struct]:
    for transform in scanout.display.supportedTransforms.known_bits():
        yield info.but(transform=transform)
    if scanout.display.planeReorderPossible:
        yield from (info.but(planeStackIndex=index) for index in (0, scanout.plane.count - 1))


def _choices_of_plane(scanout: Scanout, info: Struct) -> Iterator[Struct]:
    for mode in scanout.alpha_modes:
        levels = (0.0, 0.5, 1.0) if mode == vk.VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR else (1.0,)
        yield from (info.but(alphaMode=mode, globalAlpha=level) for level in levels)
