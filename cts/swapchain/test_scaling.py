import itertools

from vkverdict.testing import Maintenance1Wsi, Screen, Struct, driver_lacks, requirement, vk
from vkverdict.testing.swapchain import (
    LARGER,
    SMALLER,
    WINDOW_SIZE,
    expect_next_frame,
    is_readable,
    placed,
    quarters,
    require_working,
)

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


def expect_scaled(
    wsi: Maintenance1Wsi, scaling: int, gravity: tuple[int, int], size: tuple[int, int]
) -> None:
    """A swapchain that fits its window is made, and then the window is given another size."""
    wishes = Struct(SCALING, scalingBehavior=scaling, presentGravityX=gravity[0], presentGravityY=gravity[1])
    # A Wayland window has the size of its images, so there is nothing to scale to.
    if readable := is_readable(wsi) and wsi.surface.platform != "wayland":
        wsi.resize(WINDOW_SIZE)
    swapchain, note = wsi.expect_created(wsi.create_info(pNext=wishes)), f"with {wishes!r}"
    if not readable:
        wsi.expect_usable(swapchain, note)
        wsi.finish_with(swapchain)
        return
    exact = scaling == vk.VK_PRESENT_SCALING_ONE_TO_ONE_BIT_KHR
    picture = swapchain.pattern() if exact else quarters(swapchain.size)
    index = swapchain.ready_image(picture)
    wsi.resize(size)
    wsi.expect_success(swapchain.present(index), note=note)
    # With no gravity named, only a picture that fills the window has a known place.
    if all(gravity) or scaling == vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR:
        Screen(wsi).expect_shown(swapchain, placed(picture, size, scaling, gravity), note)
    wsi.finish_with(swapchain)
