"""Core and debug commands that are given a handle of the window system."""

from itertools import product

from vkverdict.testing import (
    Context,
    Device,
    PhysicalDevice,
    Struct,
    Wsi,
    displays_of,
    expect_equal,
    expect_none,
    expect_result,
    modes_of,
    require_success,
    requirement,
    rerun_if,
    some_displays,
    vk,
)
from vkverdict.testing.core.quarantine import PaddingAllocator, RecyclingAllocator
from vkverdict.testing.swapchain.annotations import (
    PrivateDataWsi,
    annotations,
    handles_of,
    set_name,
    use_debug_utils,
)


@requirement("vkSetPrivateData.swapchain-keeps-private-data")
def test_swapchain_keeps_private_data(wsi: PrivateDataWsi) -> None:
    slots, swapchain = (wsi.new_slot(), wsi.new_slot()), wsi.swapchain()
    values = {place: n << 40 | n for n, place in enumerate(product(handles_of(swapchain), slots), 1)}
    for place, value in values.items():
        expect_result(wsi.store(*place, value), vk.VK_SUCCESS)
    wsi.expect_usable(swapchain, "with private data")
    for place, value in values.items():
        expect_equal((call := wsi.load(*place)).out, value, call, "after a present")


@requirement("vkGetPrivateData.private-data-starts-at-zero")
def test_private_data_starts_at_zero(wsi: PrivateDataWsi) -> None:
    slot, allocator = wsi.new_slot(), RecyclingAllocator()
    # Keep a surface's set-up for its first swapchain out of this. failed-allocation-is-clean covers it.
    wsi.swapchain().destroy()
    for note in ("on the first swapchain", "after a swapchain with private data was destroyed"):
        swapchain = wsi.swapchain(allocator=allocator.callbacks)
        for handle in handles_of(swapchain):
            expect_equal((call := wsi.load(handle, slot)).out, 0, call, note)
            require_success(wsi.store(handle, slot, 7))
        swapchain.destroy()


@requirement("vkSetDebugUtilsObjectNameEXT.named-object-still-works")
def test_named_object_still_works(context: Context, variant: str) -> None:
    use_debug_utils(context, (allocator := PaddingAllocator()).callbacks)
    wsi = context.get(Wsi)
    swapchain, earlier = wsi.swapchain(), allocator.memory_errors()
    for handle in [wsi.surface.handle] if variant == "surface" else handles_of(swapchain):
        for call in annotations(wsi.device, handle):
            expect_result(call, vk.VK_SUCCESS)
    note = f"after the {variant} was named and tagged"
    expect_none(sorted(allocator.memory_errors() - earlier), "harm to the instance's memory", call, note)
    expect_equal(wsi.surface.capabilities(), wsi.support.capabilities, note=note)
    wsi.expect_usable(swapchain, note)
    wsi.expect_usable(wsi.expect_created(wsi.create_info(oldSwapchain=swapchain.handle), note), note)


@requirement("VkDebugUtilsObjectNameInfoEXT.name-can-be-removed")
def test_name_can_be_removed(context: Context) -> None:
    use_debug_utils(context, PaddingAllocator().callbacks)
    wsi = context.get(Wsi)
    for handle, name in product((wsi.swapchain().handle, wsi.surface.handle), ("first", "", "second", None)):
        expect_result(set_name(wsi.device, handle, name), vk.VK_SUCCESS)


@requirement("vkSetDebugUtilsObjectNameEXT.named-display-stays-the-same")
def test_named_display_stays_the_same(context: Context) -> None:
    some_displays(Context(context.session).get(PhysicalDevice))
    use_debug_utils(context)
    gpu = context.get(PhysicalDevice)
    before = [(one, modes_of(gpu, one.display)) for one in some_displays(gpu)]
    for display, modes in before:
        for handle in (display.display, *(mode.displayMode for mode in modes[:2])):
            for call in annotations(context.get(Device), handle):
                expect_result(call, vk.VK_SUCCESS)
    rerun_if(lambda: len(displays_of(gpu)) != len(before), "a monitor was plugged in or unplugged")
    for display, modes in before:
        found = [mode.parameters for mode in modes_of(gpu, display.display)]
        expect_equal(found, [mode.parameters for mode in modes], note="the modes, after naming")


@requirement("VkImageSwapchainCreateInfoKHR.null-swapchain-gives-plain-image")
def test_null_swapchain_gives_plain_image(context: Context, gpu: PhysicalDevice) -> None:
    device = gpu.shared_device("VK_KHR_swapchain")
    device.require("VkImageSwapchainCreateInfoKHR")
    info = Struct(
        "VkImageCreateInfo",
        pNext=Struct("VkImageSwapchainCreateInfoKHR", swapchain=vk.VK_NULL_HANDLE),
        imageType=vk.VK_IMAGE_TYPE_2D,
        format=vk.VK_FORMAT_R8G8B8A8_UNORM,
        extent=Struct("VkExtent3D", width=16, height=16, depth=1),
        mipLevels=1,
        arrayLayers=1,
        samples=vk.VK_SAMPLE_COUNT_1_BIT,
        usage=vk.VK_IMAGE_USAGE_SAMPLED_BIT,
    )
    expect_result(device.try_create(context, info), vk.VK_SUCCESS)
