from cts.contract.values import VALUE_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    Context,
    PhysicalDevice,
    Targets,
    expect,
    expect_equal,
    query_value,
    requirement,
)
from vkverdict.testing.surface import SUPPORT, connection_arguments, family_indices, shared_handle

XCB = "vkGetPhysicalDeviceXcbPresentationSupportKHR"
XLIB = "vkGetPhysicalDeviceXlibPresentationSupportKHR"
WIN32 = "vkGetPhysicalDeviceWin32PresentationSupportKHR"
WAYLAND = "vkGetPhysicalDeviceWaylandPresentationSupportKHR"


@VALUE_CONTRACT.row(SUPPORT, platforms=PLATFORMS)
def test_contract(context: Context, gpu: PhysicalDevice) -> Targets:
    return [(gpu, family, shared_handle(context, gpu)) for family in family_indices(gpu)]


def each_family(context: Context, gpu: PhysicalDevice) -> Targets:
    return [(gpu, family, *connection_arguments(context)) for family in family_indices(gpu)]


test_xcb_contract = VALUE_CONTRACT.row(XCB, platforms=["xcb"])(each_family)
test_xlib_contract = VALUE_CONTRACT.row(XLIB, platforms=["xlib"])(each_family)
test_win32_contract = VALUE_CONTRACT.row(WIN32, platforms=["win32"])(each_family)
test_wayland_contract = VALUE_CONTRACT.row(WAYLAND, platforms=["wayland"])(each_family)


@requirement(f"{XCB}.covers-surface-support", fresh=True)
@requirement(f"{XLIB}.covers-surface-support", fresh=True)
@requirement(f"{WAYLAND}.covers-surface-support", fresh=True)
@requirement(f"{WIN32}.covers-surface-support", fresh=True)
def test_covers_surface_support(context: Context, gpu: PhysicalDevice, command: str) -> None:
    families, connection = family_indices(gpu), connection_arguments(context)
    before_any_surface = [gpu.call(command, family, *connection) for family in families]
    surface = shared_handle(context, gpu)
    for family, early in enumerate(before_any_surface):
        if query_value(gpu, SUPPORT, family, surface).out:
            expect(early.result, "VK_TRUE", early.result, early, "it can present to a surface there")
        later = gpu.call(command, family, *connection)
        expect_equal(early.result, later.result, early, "before a surface existed, compared with after")
