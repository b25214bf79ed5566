from vkverdict.testing import (
    ExtendedWsi,
    Screen,
    Wsi,
    expect,
    require,
    requirement,
)
from vkverdict.testing.swapchain import (
    LARGER,
    PRESENT_FENCES,
    SMALLER,
    USABLE,
    present,
    require_working,
    visible_pattern,
)
from vkverdict.testing.swapchain.frames import expect_most_severe_result
from vkverdict.testing.swapchain.render_loop import RenderLoop, as_setup
from vkverdict.testing.swapchain.swapchains import present_fences
from vkverdict.testing.swapchain.window_changes import suboptimal_acquires

PAGE = "wsi-swapchain"


@requirement(f"{PAGE}.suboptimal-acquire-signals")
def test_suboptimal_acquire_signals(wsi: Wsi, command: str, variant: str) -> None:
    loop = RenderLoop(wsi)
    loop.command, loop.with_acquire_fence = command, variant == "fence"
    with as_setup():
        loop.expect_frame()
    swapchain, note = loop.swapchain, "after a resize, it returned VK_SUBOPTIMAL_KHR"
    for acquired in suboptimal_acquires(loop, fenced=variant == "fence"):
        is_free = acquired.index in swapchain.held and not acquired.was_held
        expect(is_free, "the index of an image that is not held", acquired.index, acquired.call, note)
        if acquired.fence:
            wsi.expect_signaled(swapchain.wait_for_fence(acquired.fence), "fence", acquired.call, note)
        if acquired.semaphore:
            wsi.expect_signaled(swapchain.wait_for_semaphore(acquired), "semaphore", acquired.call, note)


@requirement(f"{PAGE}.suboptimal-swapchain-goes-on")
def test_suboptimal_swapchain_goes_on(wsi: ExtendedWsi) -> None:
    require_working(wsi)
    loop = RenderLoop(wsi)
    loop.with_present_fence = wsi.device.has(PRESENT_FENCES)
    with as_setup():
        loop.expect_frame()
    first_size, loop.situation = loop.swapchain.size, "on a swapchain that is older than its window's size"
    for size in (LARGER, SMALLER, first_size):
        wsi.resize(size)
        if any(loop.expect_frame_or_out_of_date().failed for _ in range(len(loop.swapchain.images) + 1)):
            break
    else:
        picture = visible_pattern(wsi, loop.swapchain)
        if picture and not loop.expect_frame_or_out_of_date(picture).failed:
            Screen(wsi).expect_shown(loop.swapchain, picture, "once the window had its first size again")
    require(loop.was_suboptimal, "a resize does not make the swapchain suboptimal")


@requirement(f"{PAGE}.trouble-spares-other-swapchains")
def test_trouble_spares_other_swapchains(wsi: ExtendedWsi, variant: str) -> None:
    require(variant != "lost" or wsi.surface.platform != "win32", "only its owner destroys a Win32 window")
    require_working(wsi)
    broken = wsi.another()
    healthy, other = wsi.swapchain(), broken.swapchain(spare_images=3)
    indices = [other.acquire_and_draw() for _ in range(min(broken.spare_image_count(other) + 1, 4))]
    if variant == "resized":
        broken.resize(LARGER)
    elif variant == "retired":
        broken.swapchain(oldSwapchain=other.handle)
    else:
        broken.window.close()
    for frame, index in enumerate(indices):
        wsi.expect_success(
            (acquired := healthy.acquire()).call, note=f"after presents beside a {variant} one"
        )
        picture, place = visible_pattern(wsi, healthy, frame), (frame + 1) % 2
        healthy.draw(own := healthy.index_of(acquired), picture)
        images = [(other, index)]
        images.insert(place, (healthy, own))
        fences = [one.new_fence() for one, _ in images] if wsi.device.has(PRESENT_FENCES) else []
        call = present(images, *([present_fences(*fences)] if fences else []), results=True)
        results = call.outputs["pResults"].value
        note = f"pSwapchains[{1 - place}] was {variant}, and pResults holds {results}"
        expect(results[place] in USABLE, f"success in pResults[{place}]", results[place], call, note)
        expect_most_severe_result(call, note)
        if fences:
            wsi.expect_signaled(healthy.wait_for_fence(fences[place]), "present fence", call, note)
        if picture:
            Screen(wsi).expect_shown(healthy, picture, note)
