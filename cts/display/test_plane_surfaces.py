from collections.abc import Iterator
from contextlib import closing
from typing import Any

from vkverdict.testing import (
    Context,
    PhysicalDevice,
    Scope,
    Struct,
    blocked,
    displays_of,
    expect,
    expect_equal,
    expect_listed_result,
    expect_result,
    new_surface,
    planes_of,
    require_some,
    require_success,
    requirement,
    vk,
    warn_if_failed,
)
from vkverdict.testing.display import (
    CREATE,
    Scanout,
    display_surface_info,
    gave_a_handle,
    some_scanouts,
    try_plane_surface,
)


def configurations(gpu: PhysicalDevice) -> list[Struct]:
    """A create info for each scanout, and one for each choice that a display or plane offers."""
    found: list[Struct] = []
    displays_seen, planes_seen = set(), set()
    for scanout in some_scanouts(gpu):
        if info := scanout.surface_info():
            found.append(info)
            if scanout.display.display not in displays_seen:
                found += display_choices(scanout, info)
            if scanout.plane.index not in planes_seen:
                found += plane_choices(scanout, info)
            displays_seen.add(scanout.display.display)
            planes_seen.add(scanout.plane.index)
    return require_some(list(dict.fromkeys(found)), "no plane has both an alpha mode and a transform")


def display_choices(scanout: Scanout, info: Struct) -> Iterator[Struct]:
    for transform in scanout.display.supportedTransforms.known_bits():
        yield info.but(transform=transform)
    if scanout.display.planeReorderPossible:
        yield from (info.but(planeStackIndex=index) for index in (0, scanout.plane.count - 1))


def plane_choices(scanout: Scanout, info: Struct) -> Iterator[Struct]:
    for mode in scanout.alpha_modes:
        levels = (0.0, 0.5, 1.0) if mode == vk.VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR else (1.0,)
        yield from (info.but(alphaMode=mode, globalAlpha=level) for level in levels)


def display_state(gpu: PhysicalDevice) -> list[Any]:
    return [*displays_of(gpu), *(plane.properties for plane in planes_of(gpu))]


@requirement(f"{CREATE}.every-configuration-gives-a-surface")
def test_every_configuration_gives_a_surface(gpu: PhysicalDevice) -> None:
    for info in configurations(gpu):
        with closing(Scope()) as scope:
            call = try_plane_surface(gpu, info, scope)
        expect_listed_result(call)
        warn_if_failed(call)
        if not call.failed:
            expect(gave_a_handle(call), "a handle that is not null", call.outputs["pSurface"].value, call)


@requirement("VkDisplaySurfaceCreateInfoKHR.global-alpha-is-ignored")
def test_global_alpha_is_ignored(gpu: PhysicalDevice) -> None:
    one_for_each_mode = {info.alphaMode: info for info in configurations(gpu)}
    one_for_each_mode.pop(vk.VK_DISPLAY_PLANE_ALPHA_GLOBAL_BIT_KHR, None)
    for info in one_for_each_mode.values():
        with closing(Scope()) as scope:
            require_success(try_plane_surface(gpu, info, scope))
        for level in (-1.0, 2.0):
            with closing(Scope()) as scope:
                expect_result(try_plane_surface(gpu, info.but(globalAlpha=level), scope), vk.VK_SUCCESS)


@requirement("VkDisplaySurfaceCreateInfoKHR.creation-changes-nothing", fresh=True)
def test_creation_changes_nothing(context: Context, gpu: PhysicalDevice) -> None:
    one_for_each_plane = {info.planeIndex: info for info in configurations(gpu)}
    before = display_state(gpu)
    if display_state(gpu) != before:
        blocked(
            "the displays or planes change by themselves",
            kind="unsteady-answer",
            command="vkGetPhysicalDeviceDisplay*",
        )
    for info in one_for_each_plane.values():
        call = require_success(try_plane_surface(gpu, info, context))
    expect_equal(display_state(gpu), before, call, "the displays and planes, with a surface on each plane")


@requirement("VkDisplaySurfaceCreateInfoKHR.image-extent-is-supported")
def test_image_extent_is_supported(context: Context, gpu: PhysicalDevice) -> None:
    wanted, limits = display_surface_info(gpu).imageExtent, new_surface(context).capabilities()
    least, most = limits.minImageExtent, limits.maxImageExtent
    fits = least.width <= wanted.width <= most.width and least.height <= wanted.height <= most.height
    expect(fits, f"surface capabilities that allow {wanted}", f"from {least} to {most}")
