from contextlib import closing

from vkverdict.testing import (
    Context,
    PhysicalDevice,
    Scope,
    blocked,
    expect,
    expect_equal,
    expect_listed_result,
    expect_result,
    new_surface,
    require_success,
    requirement,
    vk,
    warn_if_failed,
)
from vkverdict.testing.display import (
    CREATE,
    configurations,
    display_state,
    display_surface_info,
    gave_a_handle,
    try_plane_surface,
)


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
