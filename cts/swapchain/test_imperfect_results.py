from vkverdict.testing import (
    ExtendedWsi,
    Screen,
    Struct,
    Wsi,
    expect,
    expect_result,
    require,
    requirement,
    vk,
)
from vkverdict.testing.swapchain import (
    LARGER,
    PRESENT_FENCES,
    SMALLER,
    USABLE,
    expect_gravest_result,
    present,
    present_fences,
    require_working,
    visible_pattern,
)
from vkverdict.testing.swapchain.changing_windows import outdate, suboptimal_acquires
from vkverdict.testing.swapchain.loops import RenderLoop, as_control

PAGE = "wsi-swapchain"


@requirement(f"{PAGE}.suboptimal-acquire-signals")
def test_suboptimal_acquire_signals(wsi: Wsi, command: str, variant: str) -> None:
    loop = RenderLoop(wsi)
    loop.command, loop.with_acquire_fence = command, variant == "fence"
    with as_control():
        loop.frame()
    swapchain, note = loop.swapchain, "after a resize, it returned VK_SUBOPTIMAL_KHR"
    for acquired in suboptimal_acquires(loop, fenced=variant == "fence"):
        is_free = acquired.index in swapchain.held and not acquired.was_held
        expect(is_free, "the index of an image that is not held", acquired.index, acquired.call, note)
        if acquired.fence:
            wsi.expect_signaled(swapchain.wait_for(acquired.fence), "fence", acquired.call, note)
        if acquired.semaphore:
            wsi.expect_signaled(swapchain.is_ready(acquired), "semaphore", acquired.call, note)


@requirement(f"{PAGE}.suboptimal-swapchain-goes-on")
def test_suboptimal_swapchain_goes_on(wsi: ExtendedWsi) -> None:
    require_working(wsi)
    loop = RenderLoop(wsi)
    loop.with_present_fence = wsi.device.has(PRESENT_FENCES)
    with as_control():
        loop.frame()
    first_size, loop.situation = loop.swapchain.size, "on a swapchain that is older than its window's size"
    for size in (LARGER, SMALLER, first_size):
        wsi.resize(size)
        if any(loop.try_frame().failed for _ in range(len(loop.swapchain.images) + 1)):
            return
    if (picture := visible_pattern(wsi, loop.swapchain)) and not loop.try_frame(picture).failed:
        Screen(wsi).expect_shown(loop.swapchain, picture, "once the window had its first size again")


@requirement(f"{PAGE}.trouble-spares-other-swapchains")
def test_trouble_spares_other_swapchains(wsi: ExtendedWsi, variant: str) -> None:
    require(variant != "lost" or wsi.surface.platform != "win32", "only its owner destroys a Win32 window")
    require_working(wsi)
    troubled = wsi.another()
    sound, other = wsi.swapchain(), troubled.swapchain(spare_images=3)
    indices = [other.ready_image() for _ in range(min(troubled.spare(other) + 1, 4))]
    if variant == "resized":
        troubled.resize(LARGER)
    elif variant == "retired":
        troubled.swapchain(oldSwapchain=other.handle)
    else:
        troubled.window.close()
    for frame, index in enumerate(indices):
        wsi.expect_success((acquired := sound.acquire()).call, note=f"after presents beside a {variant} one")
        picture, place = visible_pattern(wsi, sound, frame), (frame + 1) % 2
        sound.draw(own := sound.index_of(acquired), picture)
        images = [(other, index)]
        images.insert(place, (sound, own))
        fences = [one.new_fence() for one, _ in images] if wsi.device.has(PRESENT_FENCES) else []
        call = present(images, *[present_fences(*fences)] * bool(fences), results=True)
        results = call.outputs["pResults"].value
        note = f"pSwapchains[{1 - place}] was {variant}, and pResults holds {results}"
        expect(results[place] in USABLE, f"success in pResults[{place}]", results[place], call, note)
        expect_gravest_result(call, note)
        if fences:
            wsi.expect_signaled(sound.wait_for(fences[place]), "present fence", call, note)
        if picture:
            Screen(wsi).expect_shown(sound, picture, note)


@requirement(f"{PAGE}.refused-present-uses-its-semaphore")
def test_refused_present_uses_its_semaphore(wsi: Wsi, variant: str) -> None:
    wsi.require_presentation()
    loop = RenderLoop(wsi, spare_images=2)
    swapchain = loop.swapchain
    indices = [swapchain.ready_image() for _ in range(min(wsi.spare(swapchain), 2))]
    if variant == "retired":
        wsi.swapchain(oldSwapchain=swapchain.handle)
    else:
        # A driver may hear of the resize only from a present, and some frames later.
        with as_control(kind="out-of-date-loop-failed"):
            outdate(loop, LARGER, frames=2 * len(swapchain.images))
    for index in indices:
        wsi.queue.submit(signal=[semaphore := swapchain.new_semaphore()])
        call = swapchain.present(index, wait=[semaphore])
        if call.result == vk.VK_ERROR_OUT_OF_DATE_KHR:
            wsi.queue.wait_idle()
            again = wsi.queue.call(
                "vkQueueSubmit", 1, [Struct("VkSubmitInfo", pSignalSemaphores=[semaphore])], 0
            )
            note = "a present that was out of date had waited for it"
            expect_result(again, vk.VK_SUCCESS, note=note)
            wsi.expect_signaled(wsi.queue.passes([semaphore]), "semaphore", again, note)
