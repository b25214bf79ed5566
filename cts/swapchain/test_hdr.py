"""HDR metadata and local dimming."""

from vkverdict.testing import Struct, driver_lacks, machine_lacks, requirement, vk
from vkverdict.testing.swapchain import expect_next_frame, require_working
from vkverdict.testing.swapchain.hdr import (
    DIMMING_SUPPORT,
    SET_DIMMING,
    SET_METADATA,
    DimmingWsi,
    HdrWsi,
    MetadataTrace,
    VividWsi,
    contradictory,
    mastered,
    partly_unknown,
)


@requirement(f"{SET_METADATA}.metadata-is-accepted")
def test_metadata_is_accepted(wsi: HdrWsi) -> None:
    wsi.require_presentation()
    for info in wsi.colour_spaces():
        swapchain, space = wsi.swapchain(info), f"in {info.imageColorSpace!r}"
        wsi.set_metadata({swapchain: mastered()})
        wsi.expect_frame(swapchain, f"{space}, with metadata from before the first acquire")
        for name, metadata in partly_unknown():
            swapchain.ready_image()
            wsi.set_metadata({swapchain: metadata})
            wsi.expect_frame(swapchain, f"{space}, after metadata with {name}")
        for name, metadata in contradictory():
            wsi.set_metadata({swapchain: metadata})
            wsi.expect_frame(swapchain, f"{space}, after metadata with {name}", may_refuse=True)
        wsi.set_metadata({swapchain: mastered(1)})
        wsi.finish_with(swapchain)


@requirement(f"{SET_METADATA}.several-swapchains-take-metadata")
def test_several_swapchains_take_metadata(wsi: HdrWsi) -> None:
    wsi.require_presentation()
    other = wsi.another()
    first, second = wsi.swapchain(wsi.colour_spaces()[0]), other.swapchain(other.colour_spaces()[-1])
    for both in ([first, second], [second, first]):
        wsi.set_metadata({swapchain: mastered(step) for step, swapchain in enumerate(both)})
        wsi.expect_frame(first, "after metadata for two swapchains")
        other.expect_frame(second, "after metadata for two swapchains")
    successor = wsi.swapchain(first.info.but(oldSwapchain=first.handle))
    wsi.set_metadata({first: mastered(2), successor: mastered(3)})
    if not first.on_display:
        first.destroy()
    wsi.expect_frame(successor, "after metadata for it and for the swapchain that it retired")


@requirement(f"{SET_METADATA}.compositor-gets-the-metadata")
def test_compositor_gets_the_metadata(wsi: HdrWsi) -> None:
    other = wsi.another()
    trace = MetadataTrace(wsi)
    first, second = (one.swapchain(one.colour_spaces()[0]) for one in (wsi, other))
    wsi.set_metadata({first: mastered(), second: mastered()})
    for _ in range(3):
        trace.show(second, second.ready_image())
        if passed_on := trace.committed(other):
            break
    else:
        machine_lacks("a compositor that the driver gives HDR metadata to")
    for given, due, note in (
        ({}, (0, 0), "at the first present after it was set"),
        ({second: mastered(1), first: mastered(2)}, (2, 1), "after one call for two swapchains"),
        ({}, (2, 1), "a present later"),
        ({second: mastered(3)}, (2, 3), "after a call for the second swapchain alone"),
    ):
        if given:
            wsi.set_metadata(given)
        for window, swapchain, step in zip((wsi, other), (first, second), due, strict=True):
            trace.show(swapchain, swapchain.ready_image())
            trace.expect_committed(window, mastered(step), passed_on, note)


@requirement("VkHdrVividDynamicMetadataHUAWEI.dynamic-metadata-is-accepted")
def test_dynamic_metadata_is_accepted(wsi: VividWsi) -> None:
    wsi.require_presentation()
    swapchain = wsi.swapchain(wsi.colour_spaces()[0])
    for size in (13, 0, 64):
        dynamic = Struct("VkHdrVividDynamicMetadataHUAWEI", pDynamicMetadata=b"\1".ljust(size, b"\0"))
        wsi.set_metadata({swapchain: mastered().but(pNext=[dynamic] if size else None)})
        wsi.expect_frame(swapchain, f"after {size} bytes of dynamic metadata")


@requirement("VkDisplayNativeHdrSurfaceCapabilitiesAMD.local-dimming-can-be-set")
def test_local_dimming_can_be_set(wsi: DimmingWsi) -> None:
    if wsi.support.chained(DIMMING_SUPPORT).localDimmingSupport != vk.VK_TRUE:
        driver_lacks("local dimming on this surface")
    require_working(wsi)
    for at_first in (vk.VK_FALSE, vk.VK_TRUE):
        dimming = Struct("VkSwapchainDisplayNativeHdrCreateInfoAMD", localDimmingEnable=at_first)
        swapchain = wsi.expect_created(wsi.create_info(pNext=[dimming]), f"localDimmingEnable is {at_first}")
        for number, later in enumerate((not at_first, at_first)):
            wsi.device.call(SET_DIMMING, swapchain.handle, int(later))
            expect_next_frame(wsi, swapchain, number=number, note=f"local dimming was set to {int(later)}")
        wsi.finish_with(swapchain)
