"""An application's whole use of a window, from creating the instance to destroying it."""

from collections.abc import Callable
from contextlib import suppress

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.surface.queries import CAPABILITIES2, FORMATS2, query_surface
from vkverdict.testing.surface.surfaces import family_indices
from vkverdict.testing.surface.windows import connection_arguments
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.other_windows import on_window
from vkverdict.testing.swapchain.present_ids import ID_FEATURE, IDS, present_ids
from vkverdict.testing.swapchain.swapchains import ACQUIRE, ACQUIRE_2, USABLE, Swapchain, present_fences
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Wsi
from vkverdict.testing.verbs import NO_VERDICT, Skipped, blocked_by
from vkverdict.window_systems.glfw import Window

_MODES = "VkSwapchainPresentModesCreateInfoKHR"
_WITH_POINTERS = ("VK_EXT_hdr_metadata", "VK_GOOGLE_display_timing")


def run_lifecycle(
    context: Context, window: Window | None = None, also: Callable[[Wsi, Swapchain], object] | None = None
) -> None:
    """The case needs a fresh instance. Each call gets every chained structure that the driver supports."""
    gpu = context.get(PhysicalDevice)
    if window:
        asking = f"vkGetPhysicalDevice{context.platform.title()}PresentationSupportKHR"
        gpu.call(asking, 0, *connection_arguments(context))
    wsi: Wsi = _with_all_extensions(gpu)(context)
    wsi = on_window(wsi, window) if window else wsi
    for query in filter(gpu.has, (CAPABILITIES2, FORMATS2)):
        query_surface(query, wsi.surface)
    old: Swapchain | None = None
    modes = wsi.support.unshared_modes
    try:
        require_shown_window(context, modes)
    except Skipped:
        modes = []
    for mode in modes if len(modes) > 1 else [wsi.support.usual_mode] * 2:
        info = _with_pnext_chain(wsi, wsi.create_info(presentMode=mode))
        swapchain = wsi.swapchain(info.but(oldSwapchain=old.handle) if old else info)
        if old:
            old.destroy()
        if also:
            also(wsi, swapchain)
        _present_frames(wsi, swapchain)
        old = swapchain


def _with_all_extensions(gpu: PhysicalDevice) -> type[Wsi]:
    has_ids = gpu.has(IDS) and gpu.features(ID_FEATURE.struct_name).presentId == vk.VK_TRUE

    class AllExtensionsWsi(ExtendedWsi):
        more_extensions = (*filter(gpu.has, _WITH_POINTERS), *(["VK_KHR_present_id"] if has_ids else []))
        more_features = (ID_FEATURE,) if has_ids else ()

    return AllExtensionsWsi


def _with_pnext_chain(wsi: Wsi, info: Struct) -> Struct:
    chain, families = [], list(family_indices(wsi.surface.gpu))
    if wsi.device.has("VkImageFormatListCreateInfo"):
        chain.append(Struct("VkImageFormatListCreateInfo", pViewFormats=[info.imageFormat]))
    if wsi.device.has(_MODES):
        # Other rules report a surface that does not list its compatible modes.
        with suppress(*NO_VERDICT):
            modes = wsi.support.compatible_modes(info.presentMode)
            info = info.but(minImageCount=max(info.minImageCount, wsi.support.min_image_count(modes)))
            chain.append(Struct(_MODES, pPresentModes=modes))
    sharing = vk.VK_SHARING_MODE_CONCURRENT if len(families) > 1 else vk.VK_SHARING_MODE_EXCLUSIVE
    return info.but(pNext=chain, imageSharingMode=sharing, pQueueFamilyIndices=families)


def _present_frames(wsi: Wsi, swapchain: Swapchain) -> None:
    """FIFO does its work after the present returns, so it gets one frame more than there are images."""
    device, is_fifo = wsi.device, swapchain.info.presentMode == vk.VK_PRESENT_MODE_FIFO_KHR
    if device.has("vkSetHdrMetadataEXT"):
        device.call("vkSetHdrMetadataEXT", 1, [swapchain.handle], [Struct("VkHdrMetadataEXT")])
    for frame in range(len(swapchain.images) + 1 if is_fifo else 2):
        index = swapchain.acquire_image(ACQUIRE_2 if frame % 2 and device.has(ACQUIRE_2) else ACQUIRE)
        swapchain.draw(index, signal=[drawn := swapchain.new_semaphore()])
        whole = Struct(
            "VkPresentRegionKHR", pRectangles=[Struct("VkRectLayerKHR", extent=extent(swapchain.size))]
        )
        chain = [
            Struct("VkPresentTimesInfoGOOGLE", pTimes=[Struct("VkPresentTimeGOOGLE", presentID=frame)]),
            present_ids([frame + 1], IDS),
            # Old validation layers reject any structure after this one.
            Struct("VkPresentRegionsKHR", pRegions=[whole]),
        ]
        chain = [link for link in chain if device.has(link.struct_name)]
        if any(link.struct_name == _MODES for link in swapchain.info.pNext):
            chain.insert(
                0, Struct("VkSwapchainPresentModeInfoKHR", pPresentModes=[swapchain.info.presentMode])
            )
            chain.insert(0, present_fences(swapchain.new_fence()))
        if (call := swapchain.present(index, *chain, wait=[drawn], results=True)).result not in USABLE:
            blocked_by(call, kind="lifecycle-failed")
