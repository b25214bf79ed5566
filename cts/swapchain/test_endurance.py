from itertools import cycle

from vkverdict.testing import ExtendedWsi, requirement, vk
from vkverdict.testing.swapchain import PRESENT_FENCES, require_working
from vkverdict.testing.swapchain.changing_windows import RESIZES, outdate
from vkverdict.testing.swapchain.loops import RenderLoop, as_control, rounds

FRAMES, FEWER_FRAMES, SWAPCHAINS, SURFACES, PILE = 1000, 300, 100, 40, 8


@requirement("VkSwapchainKHR.frames-go-on")
def test_frames_go_on(wsi: ExtendedWsi, variant: str) -> None:
    if variant == "present-fence":
        wsi.device.require(PRESENT_FENCES)
    mode = wsi.support.usual_mode if variant.endswith("-fence") else wsi.support.mode_named(variant)
    require_working(wsi)
    loop = RenderLoop(wsi, presentMode=mode)
    loop.with_acquire_fence, loop.with_present_fence = variant == "acquire-fence", variant == "present-fence"
    with as_control():
        loop.go_round()
    is_usual = mode == wsi.support.usual_mode and not variant.endswith("-fence")
    for frame in rounds(wsi.context, FRAMES if is_usual else FEWER_FRAMES, "frames"):
        loop.timeout = vk.UINT64_MAX if frame % 7 == 6 else int(wsi.patience * 1e9)
        loop.shown_frame() if frame % 101 == 100 else loop.frame()
        if frame % 97 == 50:
            loop.ask_for_too_many()
    loop.shown_frame()
    loop.warn_if_outdated()


@requirement("VkSwapchainKHR.swapchains-go-on")
def test_swapchains_go_on(wsi: ExtendedWsi, variant: str) -> None:
    require_working(wsi)
    modes, loop = cycle(wsi.support.unshared_modes), RenderLoop(wsi)
    with as_control():
        loop.frame()
        loop.replace(destroy_first=variant == "destroyed-first")
        loop.frame()
    for number in rounds(wsi.context, SWAPCHAINS, "swapchains"):
        loop.changes["presentMode"], loop.situation = next(modes), f"swapchain {number + 3} of the surface"
        if variant == "replaced" and wsi.surface.window and number % 2:
            outdate(loop, RESIZES[number % len(RESIZES)], frames=0)
        # Some pile up, as in an application that cannot tell when their presents are done.
        loop.replace(destroy_first=variant == "destroyed-first", keep_old=number < PILE)
        loop.frame()
    loop.shown_frame()
    loop.warn_if_outdated()


@requirement("VkSwapchainKHR.surfaces-go-on")
def test_surfaces_go_on(wsi: ExtendedWsi) -> None:
    require_working(wsi)
    for number in rounds(wsi.context, SURFACES, "surfaces"):
        with wsi.for_a_while() as part:
            loop = RenderLoop(part.on_another_surface())
            loop.situation = f"on surface {number + 1} of the window"
            loop.shown_frame() if number % 13 == 0 else loop.frame()
