from itertools import cycle

from vkverdict.testing import ExtendedWsi, requirement, vk
from vkverdict.testing.swapchain import PRESENT_FENCES, require_working
from vkverdict.testing.swapchain.pacing import fastest_mode
from vkverdict.testing.swapchain.present_waits import PresentWaitWsi
from vkverdict.testing.swapchain.render_loop import RenderLoop, as_setup, iterations
from vkverdict.testing.swapchain.window_changes import RESIZES, resize_next_swapchain

FRAMES, FEWER_FRAMES, SWAPCHAINS, SURFACES, KEPT_SWAPCHAINS = 1000, 300, 100, 40, 8


@requirement("VkSwapchainKHR.frames-go-on")
def test_frames_go_on(wsi: ExtendedWsi, variant: str) -> None:
    if variant == "present-fence":
        wsi.device.require(PRESENT_FENCES)
    mode = fastest_mode(wsi) if variant.endswith("-fence") else wsi.support.mode_named(variant)
    require_working(wsi)
    loop = RenderLoop(wsi, presentMode=mode)
    loop.with_acquire_fence, loop.with_present_fence = variant == "acquire-fence", variant == "present-fence"
    loop.cycle_all_images()
    goes_far = mode in (wsi.support.usual_mode, fastest_mode(wsi))
    for frame in iterations(wsi.context, FRAMES if goes_far else FEWER_FRAMES, "frames"):
        loop.timeout = vk.UINT64_MAX if frame % 7 == 6 else int(wsi.wait_timeout * 1e9)
        if frame % 101 == 100:
            loop.expect_shown_frame()
        else:
            loop.expect_frame()
        if frame % 97 == 50:
            loop.expect_all_images_presented()
    loop.expect_shown_frame()


@requirement("VkSwapchainKHR.ids-go-on")
def test_ids_go_on(wsi: PresentWaitWsi) -> None:
    loop = RenderLoop(wsi, presentMode=fastest_mode(wsi))
    loop.cycle_all_images()
    for frame in iterations(wsi.context, FRAMES, "frames"):
        loop.expect_frame(None, wsi.ids(last := frame + 1))
        # A wait lasts until the next refresh, so most frames go without.
        if frame % 53 == 52:
            wsi.expect_complete(loop.swapchain, last, f"for id {last}")
    wsi.expect_complete(loop.swapchain, last, f"for id {last}, the last")


@requirement("VkSwapchainKHR.swapchains-go-on")
def test_swapchains_go_on(wsi: ExtendedWsi, variant: str) -> None:
    require_working(wsi)
    modes, loop = cycle(wsi.support.unshared_modes), RenderLoop(wsi)
    with as_setup():
        loop.expect_frame()
        loop.expect_replaced(destroy_first=variant == "destroyed-first")
        loop.expect_frame()
    resizes = variant == "replaced" and wsi.surface.window
    for number in iterations(wsi.context, SWAPCHAINS, "swapchains"):
        loop.changes["presentMode"], loop.situation = next(modes), f"swapchain {number + 3} of the surface"
        if resizes and number % 2:
            resize_next_swapchain(loop, RESIZES[number % len(RESIZES)])
        # Some old swapchains are kept, as by an application that cannot tell when their presents are done.
        loop.expect_replaced(destroy_first=variant == "destroyed-first", keep_old=number < KEPT_SWAPCHAINS)
        loop.expect_frame()
    loop.expect_shown_frame()


@requirement("VkSwapchainKHR.surfaces-go-on")
def test_surfaces_go_on(wsi: ExtendedWsi) -> None:
    require_working(wsi)
    for number in iterations(wsi.context, SURFACES, "surfaces"):
        with wsi.scoped() as part:
            loop = RenderLoop(part.on_another_surface())
            loop.situation = f"on surface {number + 1} of the window"
            if number % 13 == 0:
                loop.expect_shown_frame()
            else:
                loop.expect_frame()
