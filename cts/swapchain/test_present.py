from vkverdict.api import vk
from vkverdict.api.values import UNWRITTEN
from vkverdict.testing.allocators import Allocator
from vkverdict.testing.cases import requirement
from vkverdict.testing.presenting.drawing import keep_busy
from vkverdict.testing.presenting.routines import (
    LARGER,
    SMALLER,
    expect_presented,
    require_working,
    take_several,
    visible_pattern,
)
from vkverdict.testing.presenting.screen import Screen
from vkverdict.testing.presenting.stages import OUT_OF_MEMORY, Stage
from vkverdict.testing.presenting.swapchains import USABLE, present
from vkverdict.testing.verbs import blocked, expect, expect_equal, expect_none, expect_result

BY_PRECEDENCE = (
    vk.VK_ERROR_DEVICE_LOST,
    vk.VK_ERROR_SURFACE_LOST_KHR,
    vk.VK_ERROR_OUT_OF_DATE_KHR,
    vk.VK_SUBOPTIMAL_KHR,
    vk.VK_SUCCESS,
)


@requirement("vkQueuePresentKHR.acquired-image-is-presented")
def test_acquired_image_is_presented(stage: Stage) -> None:
    swapchain = stage.swapchain()
    for frame in range(2 * len(swapchain.images)):
        stage.expect_success(swapchain.present(swapchain.ready_image()), note=f"frame {frame}")


@requirement("vkQueuePresentKHR.held-images-go-in-any-order")
def test_held_images_go_in_any_order(stage: Stage) -> None:
    require_working(stage)
    swapchain = stage.swapchain(spare_images=2)
    first, second, third = take_several(stage, swapchain, 3)
    for number, index in enumerate((first, second, third)):
        swapchain.draw(index, visible_pattern(stage, swapchain, number))
    for number, index in ((2, third), (0, first), (1, second)):
        note = f"the image that was acquired as number {number + 1} of 3"
        expect_presented(stage, swapchain, index, visible_pattern(stage, swapchain, number), note=note)


@requirement("VkPresentInfoKHR.each-result-is-written")
def test_each_result_is_written(stage: Stage, variant: str) -> None:
    stages = [stage] if variant == "one-swapchain" else [stage, stage.another(), stage.another()]
    swapchains = [one.swapchain() for one in stages]
    call = present([(swapchain, swapchain.ready_image()) for swapchain in swapchains], results=True)
    if call.result not in USABLE:
        blocked(f"{call.command} returned {call.result!r}")
    results = call.outputs["pResults"]
    fitting = all(result in USABLE for result in results.value)
    expect(fitting, "VK_SUCCESS or VK_SUBOPTIMAL_KHR for each swapchain", results.value, call)
    expect_none(results.changed_before() + results.changed_after(), "bytes changed outside pResults", call)


@requirement("vkQueuePresentKHR.result-sums-up-swapchains")
def test_result_sums_up_swapchains(stage: Stage, variant: str) -> None:
    stages = [stage, stage.another()]
    images = [(swapchain := one.swapchain(), swapchain.ready_image()) for one in stages]
    resized = ("first-resized", "last-resized").index(variant)
    stages[resized].resize(LARGER)
    call = present(images, results=True)
    results = call.outputs["pResults"].value
    if UNWRITTEN in results or not set(results) <= set(BY_PRECEDENCE):
        blocked(f"pResults holds {results} (see the each-result-is-written cases)")
    expect_equal(call.result, min(results, key=BY_PRECEDENCE.index), call, f"pResults holds {results}")
    untouched = results[1 - resized]
    expect(untouched in USABLE, "success for the window that was left alone", untouched, call)


@requirement("VkPresentInfoKHR.each-swapchain-gets-its-image")
def test_each_swapchain_gets_its_image(stage: Stage) -> None:
    require_working(stage)
    stages = [stage, stage.another(SMALLER), stage.another(LARGER)]
    swapchains = [one.swapchain(spare_images=2) for one in stages]
    images = []
    for number, (one, swapchain) in enumerate(zip(stages, swapchains, strict=True)):
        # The indices differ, and the images that are not to be shown hold another picture.
        *others, index = take_several(one, swapchain, min(number, one.spare(swapchain)) + 1)
        for other in others:
            swapchain.draw(other, visible_pattern(one, swapchain, 9))
        swapchain.draw(index, visible_pattern(one, swapchain, number))
        images.append((swapchain, index))
    stage.expect_success(present(images))
    for number, (one, swapchain) in enumerate(zip(stages, swapchains, strict=True)):
        if picture := visible_pattern(one, swapchain, number):
            Screen(one).expect_shown(swapchain, picture, f"the window of pSwapchains[{number}]")


@requirement("VkPresentInfoKHR.semaphores-are-waited-for")
def test_semaphores_are_waited_for(stage: Stage) -> None:
    require_working(stage)
    swapchain = stage.swapchain()
    for frame in range(2):
        index, picture = swapchain.take(), visible_pattern(stage, swapchain, frame)
        early, late = swapchain.new_semaphore(), swapchain.new_semaphore()
        swapchain.run(lambda recorder: keep_busy(recorder, stage.workshop.buffer), signal=[early])
        swapchain.draw(index, picture, signal=[late])
        stage.expect_success(swapchain.present(index, wait=[early, late] if frame else [late, early]))
        if picture:
            Screen(stage).expect_shown(swapchain, picture, "drawn by the work that signals a semaphore")


@requirement("vkQueuePresentKHR.lack-of-memory-changes-nothing")
def test_lack_of_memory_changes_nothing(stage: Stage) -> None:
    stage.require_presentation()
    # Whatever a surface sets up for its first swapchain is the subject of failed-allocation-is-clean.
    stage.swapchain().destroy()
    allocator = Allocator()
    swapchain = stage.swapchain(allocator=allocator.callbacks)
    index = swapchain.ready_image()
    allocator.refuse = allocator.requests
    call = swapchain.present(index)
    allocator.refuse = None
    if not allocator.refused:
        stage.context.note = "the present allocates nothing through the callbacks"
    stage.context.abandoned = call.result == vk.VK_ERROR_DEVICE_LOST
    stage.expect_success(call, *USABLE, *OUT_OF_MEMORY, vk.VK_ERROR_DEVICE_LOST)
    if call.result in OUT_OF_MEMORY:
        expect_result(swapchain.present(index), *USABLE, note="the same image, after memory had run out")
