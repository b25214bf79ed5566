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
    contradictory_metadata,
    incomplete_metadata,
    sample_metadata,
)


@requirement(f"{SET_METADATA}.metadata-is-accepted")
def test_metadata_is_accepted(wsi: HdrWsi) -> None:
    wsi.require_presentation()
    for info in wsi.colour_spaces():
        swapchain, space = wsi.swapchain(info), f"in {info.imageColorSpace!r}"
        wsi.set_metadata({swapchain: sample_metadata()})
        wsi.expect_frame(swapchain, f"{space}, with metadata from before the first acquire")
        for name, metadata in incomplete_metadata():
            swapchain.acquire_and_draw()
            wsi.set_metadata({swapchain: metadata})
            wsi.expect_frame(swapchain, f"{space}, after metadata with {name}")
        for name, metadata in contradictory_metadata():
            wsi.set_metadata({swapchain: metadata})
            wsi.expect_frame(swapchain, f"{space}, after metadata with {name}", may_refuse=True)
        wsi.set_metadata({swapchain: sample_metadata(1)})
        wsi.discard(swapchain)


@requirement(f"{SET_METADATA}.several-swapchains-take-metadata")
def test_several_swapchains_take_metadata(wsi: HdrWsi) -> None:
    wsi.require_presentation()
    other = wsi.another()
    first, second = wsi.swapchain(wsi.colour_spaces()[0]), other.swapchain(other.colour_spaces()[-1])
    for both in ([first, second], [second, first]):
        wsi.set_metadata({swapchain: sample_metadata(step) for step, swapchain in enumerate(both)})
        wsi.expect_frame(first, "after metadata for two swapchains")
        other.expect_frame(second, "after metadata for two swapchains")
    successor = wsi.swapchain(first.info.but(oldSwapchain=first.handle))
    wsi.set_metadata({first: sample_metadata(2), successor: sample_metadata(3)})
    if not first.on_display:
        first.destroy()
    wsi.expect_frame(successor, "after metadata for it and for the swapchain that it retired")


@requirement(f"{SET_METADATA}.compositor-gets-the-metadata")
def test_compositor_gets_the_metadata(wsi: HdrWsi) -> None:
    other = wsi.another()
    trace = MetadataTrace(wsi)
    first, second = (one.swapchain(one.colour_spaces()[0]) for one in (wsi, other))
    wsi.set_metadata({first: sample_metadata(), second: sample_metadata()})
    for _ in range(3):
        trace.present_image(second, second.acquire_and_draw())
        if forwarded := trace.committed(other):
            break
    else:
        machine_lacks("a compositor that the driver gives HDR metadata to")
    for given, expected, note in (
        ({}, (0, 0), "at the first present after it was set"),
        (
            {second: sample_metadata(1), first: sample_metadata(2)},
            (2, 1),
            "after one call for two swapchains",
        ),
        ({}, (2, 1), "a present later"),
        ({second: sample_metadata(3)}, (2, 3), "after a call for the second swapchain alone"),
    ):
        if given:
            wsi.set_metadata(given)
        for window, swapchain, step in zip((wsi, other), (first, second), expected, strict=True):
            trace.present_image(swapchain, swapchain.acquire_and_draw())
            trace.expect_committed(window, sample_metadata(step), forwarded, note)


@requirement("VkHdrVividDynamicMetadataHUAWEI.dynamic-metadata-is-accepted")
def test_dynamic_metadata_is_accepted(wsi: VividWsi) -> None:
    wsi.require_presentation()
    swapchain = wsi.swapchain(wsi.colour_spaces()[0])
    for size in (13, 0, 64):
        dynamic = Struct("VkHdrVividDynamicMetadataHUAWEI", pDynamicMetadata=b"\1".ljust(size, b"\0"))
        wsi.set_metadata({swapchain: sample_metadata().but(pNext=[dynamic] if size else None)})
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
        wsi.discard(swapchain)
