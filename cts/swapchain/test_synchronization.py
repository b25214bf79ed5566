"""Nothing that depends on a frame's rendering happens before that has ended, and no old frame comes back."""

from vkverdict.testing import (
    ExtendedWsi,
    Maintenance1Wsi,
    Screen,
    Wsi,
    blocked,
    require,
    requirement,
    vk,
)
from vkverdict.testing.swapchain import LARGER, USABLE, require_working
from vkverdict.testing.swapchain.numbered_frames import FrameWatcher
from vkverdict.testing.swapchain.other_queues import SharingWsi, with_other_presenter
from vkverdict.testing.swapchain.pacing import fastest_mode
from vkverdict.testing.swapchain.present_waits import PresentWaitWsi
from vkverdict.testing.swapchain.render_loop import OUT_OF_DATE, RenderLoop, as_setup, iterations
from vkverdict.testing.swapchain.slow_work import SlowWork, expect_frame_waits, present_after
from vkverdict.testing.swapchain.swapchains import Swapchain, present_fences
from vkverdict.testing.swapchain.window_changes import expect_first_frame, resize_next_swapchain

BURSTS = 50


def disturbed_swapchain(wsi: Wsi, how: str) -> tuple[Swapchain, int, Swapchain]:
    """A resized or retired swapchain, an image of it that is ready to present, and the newest swapchain."""
    loop = RenderLoop(wsi, spare_images=2)
    swapchain = loop.swapchain
    index = swapchain.acquire_and_draw()
    if how == "retired":
        return swapchain, index, wsi.swapchain(oldSwapchain=swapchain.handle)
    require(wsi.spare_image_count(swapchain), "the surface does not let two images be held at once")
    # A driver may learn of the resize only from a present, and some frames later.
    with as_setup(kind="out-of-date-loop-failed"):
        resize_next_swapchain(loop, LARGER)
        require("imageExtent" not in loop.changes, "the swapchain decides the size of this surface")
        loop.expect_frames_until_out_of_date(2 * len(swapchain.images))
    return swapchain, index, swapchain


@requirement("VkPresentInfoKHR.semaphores-are-waited-for")
def test_semaphores_are_waited_for(wsi: Wsi) -> None:
    require_working(wsi)
    swapchain = wsi.swapchain()
    work = SlowWork(wsi.context, wsi.queue)
    for position in (0, 1):
        drawn, wait = swapchain.new_semaphore(), [swapchain.new_semaphore()]
        wsi.queue.submit(signal=wait)
        wait.insert(position, drawn)
        note = f"the drawing signals pWaitSemaphores[{position}]"
        expect_frame_waits(wsi, swapchain, work, wait, drawn, note=note)


@requirement("VkPresentInfoKHR.other-queues-are-waited-for")
def test_other_queues_are_waited_for(wsi: Wsi, variant: str) -> None:
    apart, sharing = with_other_presenter(wsi, same_family=variant == "same-family")
    require_working(wsi)
    swapchain = apart.swapchain(**sharing)
    work = SlowWork(wsi.context, apart.queue)
    note = f"drawn in family {apart.queue.family}, presented in family {apart.queue.presenter.family}"
    for _ in range(2):
        drawn = swapchain.new_semaphore()
        expect_frame_waits(apart, swapchain, work, [drawn], drawn, note=note)


@requirement("VkPresentInfoKHR.other-devices-are-waited-for")
def test_other_devices_are_waited_for(wsi: SharingWsi) -> None:
    Screen(wsi).require_working()
    theirs, ours = wsi.shared_semaphore(wsi.context)
    swapchain = wsi.swapchain()
    work, drawn = SlowWork(wsi.context, wsi.other_queue()), swapchain.new_semaphore()
    note = "a second device signals pWaitSemaphores[1]"
    expect_frame_waits(wsi, swapchain, work, [drawn, ours], drawn, [theirs], note)


@requirement("VkSwapchainPresentFenceInfoKHR.present-fence-follows-semaphores")
def test_present_fence_follows_semaphores(wsi: Maintenance1Wsi, variant: str) -> None:
    wsi.require_presentation()
    if variant == "healthy":
        index = (swapchain := wsi.swapchain()).acquire_and_draw()
    else:
        swapchain, index, _ = disturbed_swapchain(wsi, variant)
    work, fence = SlowWork(wsi.context, wsi.queue), swapchain.new_fence()
    call = present_after(work, swapchain, index, present_fences(fence))
    wsi.expect_success(call, *USABLE, OUT_OF_DATE)
    if not swapchain.wait_for_fence(fence):
        blocked("the present fence stays unsignaled", kind="refused-fence-not-signaled")
    work.expect_done("the present fence was signaled", call, f"it returned {call.result!r}")


@requirement("vkWaitForPresentKHR.id-follows-semaphores")
def test_id_follows_semaphores(wsi: PresentWaitWsi) -> None:
    index = (swapchain := wsi.swapchain()).acquire_and_draw()
    work = SlowWork(wsi.context, wsi.queue)
    wsi.expect_success(call := present_after(work, swapchain, index, wsi.ids(1)))
    wsi.expect_complete(swapchain, 1)
    work.expect_done("its id completed", call)


@requirement("wsi-swapchain.reacquired-image-follows-semaphores")
def test_reacquired_image_follows_semaphores(wsi: Wsi) -> None:
    wsi.require_presentation()
    loop = RenderLoop(wsi, presentMode=fastest_mode(wsi))
    loop.cycle_all_images()
    index = (swapchain := loop.swapchain).acquire_and_draw()
    work = SlowWork(wsi.context, wsi.queue)
    wsi.expect_success(call := present_after(work, swapchain, index))
    for _ in range(2 * len(swapchain.images)):
        # A semaphore would be waited for behind the work.
        acquired = swapchain.index_of(swapchain.acquire(semaphore=0, fence=swapchain.new_fence()))
        if acquired == index:
            return work.expect_done("its image was acquired again, with a signaled fence,", call)
        if swapchain.images[acquired].layout == vk.VK_IMAGE_LAYOUT_UNDEFINED:
            swapchain.draw(acquired)
        swapchain.present_image(acquired)
    return require(False, "the driver did not give the same image again")


@requirement("wsi-swapchain.refused-present-uses-its-semaphore")
def test_refused_present_uses_its_semaphore(wsi: Wsi, variant: str) -> None:
    require_working(wsi)
    old, index, newest = disturbed_swapchain(wsi, variant)
    wsi.queue.submit(signal=[semaphore := old.new_semaphore()])
    require(old.present(index, wait=[semaphore]).result == OUT_OF_DATE, "the driver refused no present")
    wsi.queue.wait_idle()
    new = wsi.swapchain(oldSwapchain=old.handle) if newest is old else newest
    new, _ = expect_first_frame(wsi, new, Swapchain.draw)
    note = "a present that was out of date had waited for the same semaphore"
    expect_frame_waits(wsi, new, SlowWork(wsi.context, wsi.queue), [semaphore], semaphore, note=note)


@requirement("VkPresentModeKHR.frames-appear-in-order")
def test_frames_appear_in_order(wsi: ExtendedWsi, variant: str) -> None:
    screen, mode = Screen(wsi), wsi.support.mode_named(variant)
    screen.require_working()
    swapchain = wsi.swapchain(presentMode=mode, spare_images=2)
    watcher, most = FrameWatcher(screen, swapchain), min(wsi.spare_image_count(swapchain) + 1, 3)
    # Present in bursts of each length, so that several requests are in the driver's queue at once.
    for burst in iterations(wsi.context, BURSTS, "bursts", throttled=24):
        if not watcher.expect_burst_in_order(burst % most + 1):
            return
    pictures = [swapchain.pattern(number) for number in range(most)]
    for index in [swapchain.acquire_and_draw(picture) for picture in pictures]:
        swapchain.present_image(index)
    screen.expect_shown(swapchain, pictures[-1], f"the last frame in {mode!r}")
