import itertools

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.offers import WINDOW_SIZE
from vkverdict.testing.presenting.routines import (
    LARGER,
    SMALLER,
    expect_presented,
    require_working,
    visible_pattern,
)
from vkverdict.testing.presenting.scaling import placed, quarters
from vkverdict.testing.presenting.screen import Screen, is_readable
from vkverdict.testing.presenting.stages import MaintenanceStage
from vkverdict.testing.verbs import driver_lacks

SCALING = "VkSwapchainPresentScalingCreateInfoKHR"


@requirement(f"{SCALING}.scaling-is-applied")
def test_scaling_is_applied(stage: MaintenanceStage, variant: str) -> None:
    require_working(stage)
    if variant == "none":
        swapchain = stage.expect_created(stage.settings(pNext=Struct(SCALING)))
        picture = visible_pattern(stage, swapchain)
        expect_presented(stage, swapchain, swapchain.ready_image(picture), picture)
        return
    scaling = getattr(vk, f"VK_PRESENT_SCALING_{variant.upper().replace('-', '_')}_BIT_KHR")
    offered = stage.offers.scaling(stage.offers.usual_mode)
    if not offered.supportedPresentScaling & scaling:
        driver_lacks(f"{scaling!r} on this surface")
    gravities = itertools.product(
        offered.supportedPresentGravityX.known_bits(), offered.supportedPresentGravityY.known_bits()
    )
    for number, (gravity, size) in enumerate(
        itertools.product(list(gravities) or [(0, 0)], (SMALLER, LARGER))
    ):
        expect_scaled(stage, scaling, gravity, size, number)


def expect_scaled(
    stage: MaintenanceStage, scaling: int, gravity: tuple[int, int], size: tuple[int, int], number: int
) -> None:
    """A swapchain that fits its window is made, and then the window is given another size."""
    wishes = Struct(SCALING, scalingBehavior=scaling, presentGravityX=gravity[0], presentGravityY=gravity[1])
    if readable := is_readable(stage):
        stage.resize(WINDOW_SIZE)
    swapchain, note = stage.expect_created(stage.settings(pNext=wishes)), f"with {wishes!r}"
    if not readable:
        stage.expect_usable(swapchain, note)
        swapchain.destroy()
        return
    exact = scaling == vk.VK_PRESENT_SCALING_ONE_TO_ONE_BIT_KHR
    picture = swapchain.pattern(number) if exact else quarters(swapchain.size)
    index = swapchain.ready_image(picture)
    stage.resize(size)
    stage.expect_success(swapchain.present(index), note=note)
    # With no gravity named, only a picture that fills the window has a known place.
    if all(gravity) or scaling == vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR:
        Screen(stage).expect_shown(swapchain, placed(picture, size, scaling, gravity), note)
    swapchain.destroy()
