import itertools

from vkverdict.testing import Maintenance1Wsi, Screen, Struct, driver_lacks, require, requirement, vk
from vkverdict.testing.swapchain import LARGER, SMALLER, expect_next_frame, require_working
from vkverdict.testing.swapchain.scaling import expected_in_window, quadrants
from vkverdict.testing.swapchain.screen import is_readable
from vkverdict.testing.swapchain.support import WINDOW_SIZE

SCALING = "VkSwapchainPresentScalingCreateInfoKHR"


@requirement(f"{SCALING}.scaling-is-applied")
def test_scaling_is_applied(wsi: Maintenance1Wsi, variant: str) -> None:
    require_working(wsi)
    if variant == "none":
        expect_next_frame(wsi, wsi.expect_created(wsi.create_info(pNext=Struct(SCALING))))
        return
    scaling = getattr(vk, f"VK_PRESENT_SCALING_{variant.upper().replace('-', '_')}_BIT_KHR")
    offered = wsi.support.chained("VkSurfacePresentScalingCapabilitiesKHR", wsi.support.usual_mode)
    if not offered.supportedPresentScaling & scaling:
        driver_lacks(f"{scaling!r} on this surface")
    gravities = itertools.product(
        offered.supportedPresentGravityX.known_bits(), offered.supportedPresentGravityY.known_bits()
    )
    for gravity, size in itertools.product(list(gravities) or [(0, 0)], (SMALLER, LARGER)):
        expect_scaled(wsi, scaling, gravity, size)
    require(can_see_scaling(wsi), "the swapchain presents, but the surface has no other size to scale to")


def can_see_scaling(wsi: Maintenance1Wsi) -> bool:
    """A Wayland window has the size of its images."""
    return is_readable(wsi) and wsi.surface.platform in ("xcb", "xlib", "win32")


def expect_scaled(
    wsi: Maintenance1Wsi, scaling: int, gravity: tuple[int, int], size: tuple[int, int]
) -> None:
    """Creates a swapchain that fits its window, then resizes the window and presents."""
    members = Struct(SCALING, scalingBehavior=scaling, presentGravityX=gravity[0], presentGravityY=gravity[1])
    if readable := can_see_scaling(wsi):
        wsi.resize(WINDOW_SIZE)
    swapchain, note = wsi.expect_created(wsi.create_info(pNext=members)), f"with {members!r}"
    if not readable:
        wsi.expect_usable(swapchain, note)
        wsi.discard(swapchain)
        return
    exact = scaling == vk.VK_PRESENT_SCALING_ONE_TO_ONE_BIT_KHR
    picture = swapchain.pattern() if exact else quadrants(swapchain.size)
    index = swapchain.acquire_and_draw(picture)
    wsi.resize(size)
    wsi.expect_success(swapchain.present(index), note=note)
    # With no gravity named, only a picture that fills the window has a known place.
    if all(gravity) or scaling == vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR:
        Screen(wsi).expect_shown(swapchain, expected_in_window(picture, size, scaling, gravity), note)
    wsi.discard(swapchain)
