"""Work on another queue than the one that presents. With only one queue, that takes a second device."""

from typing import Any

from vkverdict.api import vk
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.core.context import Scope
from vkverdict.testing.surface.surfaces import family_indices
from vkverdict.testing.swapchain.queues import PresentQueue
from vkverdict.testing.swapchain.wsi import Wsi, can_present
from vkverdict.testing.verbs import driver_lacks, require_success

_DESCRIPTOR = vk.VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT
_BOTH_WAYS = vk.VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT | vk.VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT


def with_other_presenter(wsi: Wsi, same_family: bool) -> tuple[Wsi, dict[str, Any]]:
    """The same window on a device where a second queue presents, and the create info's members for that."""
    gpu, drawing = wsi.surface.gpu, wsi.device.family
    if same_family:
        if gpu.queue_families()[drawing].queueCount < 2:
            driver_lacks("a second queue in the family that draws and presents")
        return wsi.on_queue(PresentQueue.shared(gpu, drawing, wsi.extended, presenting_family=drawing)), {}
    others = (one for one in family_indices(gpu) if one != drawing)
    presenting = next((one for one in others if can_present(gpu, one, wsi.surface.handle)), None)
    if presenting is None:
        driver_lacks("a second queue family that presents")
    sharing = {
        "imageSharingMode": vk.VK_SHARING_MODE_CONCURRENT,
        "pQueueFamilyIndices": [drawing, presenting],
    }
    return wsi.on_queue(
        PresentQueue.shared(gpu, drawing, wsi.extended, presenting_family=presenting)
    ), sharing


class SharingWsi(Wsi):
    more_extensions = ("VK_KHR_external_semaphore_fd",)

    def other_queue(self) -> PresentQueue:
        """The queue of a second device."""
        return PresentQueue.shared(self.surface.gpu, self.device.family, True, self.more_extensions)

    def shared_semaphore(self, owner: Scope) -> tuple[Handle, Handle]:
        """One semaphore, as the second device's handle and as this one's."""
        gpu, other = self.surface.gpu, self.other_queue().device
        asked = Struct("VkPhysicalDeviceExternalSemaphoreInfo", handleType=_DESCRIPTOR)
        offered = gpu.call("vkGetPhysicalDeviceExternalSemaphoreProperties", asked, Out()).out
        if offered.externalSemaphoreFeatures & _BOTH_WAYS != _BOTH_WAYS:
            driver_lacks("semaphores that two devices can share")
        export = Struct("VkExportSemaphoreCreateInfo", handleTypes=_DESCRIPTOR)
        theirs = other.create(owner, Struct("VkSemaphoreCreateInfo", pNext=[export]))
        ours = self.device.create(owner, Struct("VkSemaphoreCreateInfo"))
        info = Struct("VkSemaphoreGetFdInfoKHR", semaphore=theirs, handleType=_DESCRIPTOR)
        fd = require_success(other.call("vkGetSemaphoreFdKHR", info, Out())).out
        info = Struct("VkImportSemaphoreFdInfoKHR", semaphore=ours, handleType=_DESCRIPTOR, fd=fd)
        ours.prepared_by = (require_success(self.device.call("vkImportSemaphoreFdKHR", info)).entry,)
        return theirs, ours
