from vkverdict.testing import ExtendedWsi, Maintenance1Wsi, Struct, require, requirement, vk
from vkverdict.testing.swapchain import require_shown_window
from vkverdict.testing.swapchain.loops import RenderLoop, as_control
from vkverdict.testing.swapchain.pacing import expect_paced, refresh_rate, unthrottled_mode

FIFO = vk.VK_PRESENT_MODE_FIFO_KHR


@requirement("VkPresentModeKHR.fifo-waits-for-the-display")
def test_fifo_waits_for_the_display(wsi: ExtendedWsi, variant: str) -> None:
    hertz = refresh_rate(wsi)
    loop = RenderLoop(wsi, presentMode=FIFO if variant == "first" else unthrottled_mode(wsi))
    if variant != "first":
        with as_control():
            loop.go_round()
            loop.situation, loop.changes["presentMode"] = f"after {loop.changes['presentMode']!r}", FIFO
            loop.replace(destroy_first=variant == "after-destroyed")
    expect_paced(loop, hertz)


@requirement("VkSwapchainPresentModeInfoKHR.switch-to-fifo-waits-for-the-display")
def test_switch_to_fifo_waits_for_the_display(wsi: Maintenance1Wsi) -> None:
    hertz, first = refresh_rate(wsi), unthrottled_mode(wsi)
    require(FIFO in wsi.support.compatible_modes(first), f"{first!r} cannot be switched to FIFO")
    require_shown_window(wsi.context, [FIFO])
    modes = Struct("VkSwapchainPresentModesCreateInfoKHR", pPresentModes=[first, FIFO])
    count = wsi.support.image_count(wsi.support.fewest_images([first, FIFO]))
    loop = RenderLoop(wsi, presentMode=first, pNext=modes, minImageCount=count)
    with as_control(kind="mode-switch-failed"):
        loop.go_round()
        loop.try_frame(None, Struct("VkSwapchainPresentModeInfoKHR", pPresentModes=[FIFO]))
    loop.situation = f"after a present that switched from {first!r}"
    expect_paced(loop, hertz)
