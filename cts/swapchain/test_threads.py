"""Calls from several threads, wherever the spec leaves the locking to the driver."""

from functools import partial

from vkverdict.testing import (
    Context,
    Instance,
    Library,
    Out,
    PhysicalDevice,
    Screen,
    Wsi,
    expect,
    expect_equal,
    expect_result,
    require_success,
    requirement,
    rerun_if,
    vk,
)
from vkverdict.testing.core.workers import Worker, together
from vkverdict.testing.surface.surfaces import (
    create_info,
    create_surface,
    family_indices,
    shared_surface,
    shared_window,
)
from vkverdict.testing.swapchain import LARGER, SMALLER, require_working, visible_pattern
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.threads import call_blocked_by_acquire, query_all, queue_lock

PAGE = "threading-behavior"


@requirement(f"{PAGE}.threads-get-the-same-answers")
def test_threads_get_the_same_answers(context: Context, library: Library, platform: str) -> None:
    # One of the queries belongs to an extension for displays.
    context.keep(Instance, library.without(library.left_out - {"VK_KHR_display"}).shared_instance)
    wsi = context.get(Wsi)
    wsi.require_presentation()
    surfaces = [wsi.surface, wsi.surface if platform == "display" else wsi.another(LARGER).surface]
    swapchain, note = wsi.swapchain(), "four threads query two surfaces, and a fifth presents"
    alone = [query_all(surface) for surface in surfaces]
    sizes = [surface.capabilities() for surface in surfaces]
    rerun_if(lambda: sizes != [surface.capabilities() for surface in surfaces], "a surface changed")

    def ask(which: int) -> None:
        for _ in range(2):
            for (call, answer), (_, expected) in zip(query_all(surfaces[which]), alone[which], strict=True):
                expect_equal(answer, expected, call, note)

    def render() -> None:
        for _ in range(len(swapchain.images) + 1):
            wsi.expect_frame_presented(swapchain, swapchain.acquire(), note=note)

    together(context, [partial(render), *(partial(ask, which) for which in (0, 1, 0, 1))], note)


@requirement(f"{PAGE}.first-queries-can-overlap", fresh=True)
def test_first_queries_can_overlap(
    context: Context, gpu: PhysicalDevice, command: str, platform: str
) -> None:
    # libxcb's table of extensions is not thread-safe while it grows, so another instance fills it first.
    shared_surface(context, PhysicalDevice.of(context.get(Library).shared_instance()))
    info, note = create_info(gpu, platform, shared_window(context)), "four threads ask at once"
    surface, families = create_surface(gpu, platform, info, context, is_second=True), family_indices(gpu)
    calls = together(context, [partial(gpu.call, command, families[0], surface, Out())] * 4, note)
    later = require_success(gpu.call(command, families[0], surface, Out()))
    for call in calls:
        expect_result(call, vk.VK_SUCCESS, note=note)
        expect_equal(call.out, later.out, call, note)


@requirement(f"{PAGE}.windows-work-side-by-side")
def test_windows_work_side_by_side(context: Context, wsi: Wsi, variant: str) -> None:
    require_working(wsi)
    last, note = wsi.another(SMALLER), "each of three threads makes swapchains for a window of its own"
    windows = [wsi, wsi.another(LARGER), last.on_another_device() if variant == "two-devices" else last]
    locks = [queue_lock(one) for one in windows]

    def run(which: int) -> Swapchain:
        own = windows[which]
        for _ in range(3):
            own.expect_created(own.create_info(), note).destroy()
        swapchain = own.expect_created(own.create_info(), note)
        for picture in [*[None] * len(swapchain.images), visible_pattern(own, swapchain)]:
            acquired = swapchain.acquire()
            with locks[which]:
                own.expect_frame_presented(swapchain, acquired, picture, note)
        return swapchain

    swapchains = together(context, [partial(run, which) for which in range(len(windows))], note)
    for own, swapchain in zip(windows, swapchains, strict=True):
        if picture := visible_pattern(own, swapchain):
            Screen(own).expect_shown(swapchain, picture, note)


@requirement(f"{PAGE}.swapchain-passes-between-threads")
def test_swapchain_passes_between_threads(context: Context, wsi: Wsi) -> None:
    require_working(wsi)
    note = "made by a thread that has ended, acquired from by the first thread, presented to by others"
    swapchain = Worker(context, wsi.expect_created, wsi.create_info(), note).result(note)
    for picture in [*[None] * len(swapchain.images), last := visible_pattern(wsi, swapchain)]:
        Worker(context, wsi.expect_frame_presented, swapchain, swapchain.acquire(), picture, note).result(
            note
        )
    if last:
        Screen(wsi).expect_shown(swapchain, last, note)
    wsi.expect_frame_presented(
        swapchain, Worker(context, swapchain.acquire).result(), note="acquired by another thread"
    )
    Worker(context, wsi.discard, swapchain).result("destroyed by another thread")


@requirement(f"{PAGE}.blocked-acquire-holds-up-nothing")
def test_blocked_acquire_holds_up_nothing(wsi: Wsi) -> None:
    wsi.require_presentation()
    exhausted, other = wsi.swapchain(), wsi.another()
    swapchains = [other.swapchain()]

    def work() -> None:
        if (acquired := swapchains[-1].acquire(timeout=0)).succeeded:
            other.expect_frame_presented(swapchains[-1], acquired)
        wsi.surface.capabilities()
        swapchains.append(other.swapchain(oldSwapchain=swapchains[-1].handle))
        wsi.device.call("vkDeviceWaitIdle")

    stuck = call_blocked_by_acquire(wsi, exhausted, work)
    observed = f"it waited for that acquire, for about {wsi.wait_timeout / 2:.2g} s" if stuck else "it did"
    expect(not stuck, "the call returns meanwhile", observed, stuck, "another swapchain's acquire is blocked")
