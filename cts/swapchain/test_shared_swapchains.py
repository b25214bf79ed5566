"""Swapchains of several display planes that share their images."""

from vkverdict.testing import (
    Allocator,
    expect,
    expect_clean_failures,
    expect_equal,
    expect_none,
    requirement,
    vk,
    warn_unless,
)
from vkverdict.testing.swapchain import expect_mode_set
from vkverdict.testing.swapchain.display_swapchains import (
    SHARE,
    DisplaySwapchainWsi,
    SharedSwapchains,
    are_handles,
)
from vkverdict.testing.swapchain.swapchains import present

INCOMPATIBLE = vk.VK_ERROR_INCOMPATIBLE_DISPLAY_KHR


@requirement(f"{SHARE}.swapchains-are-created")
def test_swapchains_are_created(wsi: DisplaySwapchainWsi, variant: str) -> None:
    shared, allocator = SharedSwapchains([wsi] if variant == "one" else wsi.on_two_planes()), Allocator()
    for alone in [target.swapchain() for target in shared.targets]:
        alone.destroy()
    call = shared.create(allocator.callbacks)
    wsi.expect_success(call, vk.VK_SUCCESS, INCOMPATIBLE, note="each can be created by itself")
    if call.failed:
        warn_unless(variant != "one", "a swapchain, since it has no other to match", call.result, call)
        allocator.expect_all_freed(call)
        return
    output = call.outputs["pSwapchains"]
    expect_none(output.changed_after(), "bytes written past pSwapchains", call)
    expect(are_handles(output.value), "a handle of its own for each swapchain", output.value, call)
    for swapchain in shared.adopt(call, allocator.callbacks):
        count, fewest = len(swapchain.images), swapchain.info.minImageCount
        expect(count >= fewest, f"{fewest} images or more", count, call)


@requirement(f"{SHARE}.failed-allocation-is-clean")
def test_failed_allocation_is_clean(wsi: DisplaySwapchainWsi) -> None:
    shared = SharedSwapchains(wsi.on_two_planes())
    for swapchain in shared.swapchains():
        swapchain.destroy()
    expect_clean_failures(wsi.device, shared.create, shared.destroy)


@requirement(f"{SHARE}.images-are-shared")
def test_images_are_shared(wsi: DisplaySwapchainWsi) -> None:
    swapchains = SharedSwapchains(wsi.on_two_planes()).swapchains()
    first, second = ([image.handle for image in one.images] for one in swapchains)
    expect_equal(len(second), len(first), note="the number of images in the second swapchain")
    warn_unless(second == first, first, second, note="the images of the second swapchain")


@requirement(f"{SHARE}.each-swapchain-presents")
def test_each_swapchain_presents(wsi: DisplaySwapchainWsi) -> None:
    shared = SharedSwapchains(wsi.on_two_planes())
    swapchains, drawn = shared.swapchains(), set()
    for _ in range(len(swapchains[0].images) + 1):
        taken = [(swapchain, swapchain.acquire_image()) for swapchain in swapchains]
        for swapchain, index in taken:
            # Draw only once, since the other swapchain may be showing the image after that.
            if (image := swapchain.images[index].handle) not in drawn:
                drawn.add(image)
                swapchain.draw(index)
        wsi.expect_success(present(taken))
    for number, target in enumerate(shared.targets):
        if target.monitor:
            expect_mode_set(target, f"for swapchain {number}")


@requirement(f"{SHARE}.survivor-stays-usable")
def test_survivor_stays_usable(wsi: DisplaySwapchainWsi, variant: str) -> None:
    swapchains = SharedSwapchains(wsi.on_two_planes()).swapchains()
    destroyed, survivor = swapchains if variant == "first-destroyed" else swapchains[::-1]
    count = len(survivor.images)
    destroyed.destroy()
    for _ in range(count + 1):
        wsi.expect_usable(survivor, "after the other swapchain was destroyed")
