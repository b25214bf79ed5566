from vkverdict.testing import ExtendedWsi, Maintenance1Wsi, Struct, require, requirement, vk
from vkverdict.testing.swapchain.pacing import expect_paced, refresh_rate, unthrottled_mode
from vkverdict.testing.swapchain.render_loop import RenderLoop, as_setup
from vkverdict.testing.swapchain.visibility import require_shown_window

FIFO = vk.VK_PRESENT_MODE_FIFO_KHR


@requirement("VkPresentModeKHR.fifo-waits-for-the-display")
def test_fifo_waits_for_the_display(wsi: ExtendedWsi, variant: str) -> None:
    hertz = refresh_rate(wsi)
    loop = RenderLoop(wsi, presentMode=FIFO if variant == "first" else unthrottled_mode(wsi))
    if variant != "first":
        loop.cycle_all_images()
        with as_setup():
            loop.situation, loop.changes["presentMode"] = f"after {loop.changes['presentMode']!r}", FIFO
            loop.expect_replaced(destroy_first=variant == "after-destroyed")
    expect_paced(loop, hertz)


@requirement("VkSwapchainPresentModeInfoKHR.switch-to-fifo-waits-for-the-display")
def test_switch_to_fifo_waits_for_the_display(wsi: Maintenance1Wsi) -> None:
    hertz, first = refresh_rate(wsi), unthrottled_mode(wsi)
    require(FIFO in wsi.support.compatible_modes(first), f"{first!r} cannot be switched to FIFO")
    require_shown_window(wsi.context, [FIFO])
    modes = Struct("VkSwapchainPresentModesCreateInfoKHR", pPresentModes=[first, FIFO])
    count = wsi.support.image_count(wsi.support.min_image_count([first, FIFO]))
    loop = RenderLoop(wsi, presentMode=first, pNext=modes, minImageCount=count)
    loop.cycle_all_images(kind="mode-switch-failed")
    with as_setup(kind="mode-switch-failed"):
        loop.expect_frame_or_out_of_date(None, Struct("VkSwapchainPresentModeInfoKHR", pPresentModes=[FIFO]))
    loop.situation = f"after a present that switched from {first!r}"
    expect_paced(loop, hertz)
