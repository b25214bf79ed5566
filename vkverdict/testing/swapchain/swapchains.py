"""One swapchain, and a record of which images the application holds.

`acquire` and `present` return the driver's result for the test to check. `acquire_image`, `draw` and
`present_image` are for a case that is about something else. If they fail, that case is blocked.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.comparisons import length_of
from vkverdict.testing.contract.arrays import fetch
from vkverdict.testing.core.context import Scope
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.swapchain.images import Image
from vkverdict.testing.swapchain.pictures import Picture, Size, new_pattern
from vkverdict.testing.swapchain.queues import DRAWS, PresentQueue
from vkverdict.testing.swapchain.support import MOST_IMAGES, SHARED_MODES
from vkverdict.testing.swapchain.texels import Texels, texels_of
from vkverdict.testing.verbs import OUT_OF_MEMORY, blocked, blocked_by, driver_lacks

ACQUIRE, ACQUIRE_2 = "vkAcquireNextImageKHR", "vkAcquireNextImage2KHR"
USABLE = (vk.VK_SUCCESS, vk.VK_SUBOPTIMAL_KHR)
PRESENT_FENCES = "VkSwapchainPresentFenceInfoKHR"
_LARGEST_DRAW_SIZE = 160


@dataclass(slots=True)
class Acquisition:
    call: Call
    fence: int
    semaphore: int
    index: Any = None
    """The value that the driver wrote, if the acquire succeeded."""
    was_held: bool = False

    @property
    def succeeded(self) -> bool:
        return self.call.result in USABLE


class Swapchain:
    def __init__(
        self,
        queue: PresentQueue,
        info: Struct,
        handle: Handle,
        allocator: Any = None,
        on_display: bool = False,
    ) -> None:
        self.queue, self.device, self.info, self.handle = queue, queue.device, info, handle
        # Plain ints: arithmetic on values from a driver is logged, which is too slow for pixels.
        self.size: Size = int(info.imageExtent.width), int(info.imageExtent.height)
        self.draw_size: Size = min(self.size[0], _LARGEST_DRAW_SIZE), min(self.size[1], _LARGEST_DRAW_SIZE)
        """The part of each image that is drawn on."""
        self.is_shared = info.presentMode in SHARED_MODES
        self.on_display, self.has_presented = on_display, False
        self.held: list[int] = []
        self.dependents = Scope()
        """Objects that refer to its images, and so are destroyed before it."""
        self._allocator, self._after = allocator, Scope()
        self._patterns: dict[int, Picture] = {}
        self._pending: list[int] = []
        """Fences with a pending signal operation."""
        self._pending_semaphores: list[int] = []
        self._spare_semaphores: list[int] = []
        self._queue_was_used = self._destroyed = False
        handle.label = "swapchain"

    @cached_property
    def images(self) -> list[Image]:
        handles = fetch(self.device, command := "vkGetSwapchainImagesKHR", self.handle)
        if not all(handles) or len(set(handles)) < len(handles) or not 0 < len(handles) <= 4 * MOST_IMAGES:
            blocked(f"{command} gave no usable list", kind="unusable-list", command=command)
        layout = (
            vk.VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR if self.is_shared else vk.VK_IMAGE_LAYOUT_PRESENT_SRC_KHR
        )
        # A driver may free a retired swapchain's images at once, and give their handles out again.
        self.device.session.handles_were_reused |= bool(self.queue.live_images.intersection(handles))
        self.queue.live_images.update(handles)
        self._after.defer(self.queue.live_images.difference_update, handles)
        needs_clearing = self.on_display and self._can_be_cleared()
        return [Image(handle, layout, needs_clearing=needs_clearing) for handle in handles]

    def _can_be_cleared(self) -> bool:
        can_draw = self.device.gpu.queue_families()[self.queue.family].queueFlags & DRAWS
        is_target = self.info.imageUsage & vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
        return bool(can_draw and is_target and texels_of(self.info.imageFormat))

    @property
    def image_count(self) -> int:
        """Unlike `len(images)`, a reproducer can compute this from the driver's count."""
        return length_of([image.handle for image in self.images])

    @property
    def texels(self) -> Texels:
        return texels_of(self.info.imageFormat) or driver_lacks("a surface format with plain RGB values")

    def pattern(self, number: int = 0) -> Picture:
        """A test picture. The same number gives the same one, and no other swapchain has it."""
        if number not in self._patterns:
            self._patterns[number] = new_pattern(self.draw_size)
        return self._patterns[number]

    def new_fence(self) -> Handle:
        return self.device.create(self._after, Struct("VkFenceCreateInfo"))

    def new_semaphore(self) -> Handle:
        return self.device.create(self._after, Struct("VkSemaphoreCreateInfo"))

    def acquire(
        self, command: str = ACQUIRE, timeout: int | None = None, semaphore: int | None = None, fence: int = 0
    ) -> Acquisition:
        """By default it waits for up to the session's wait timeout, and signals a semaphore.

        Drivers have hung in waits on an acquire's fence, so only a case about that fence passes one.
        """
        count = len(self.images)
        if semaphore is None:
            semaphore = self._spare_semaphores.pop() if self._spare_semaphores else self.new_semaphore()
        timeout = int(self.device.session.wait_timeout * 1e9) if timeout is None else timeout
        if command == ACQUIRE:
            call = self.device.call(command, self.handle, timeout, semaphore, fence, Out())
        else:
            members = {"timeout": timeout, "semaphore": semaphore, "fence": fence, "deviceMask": 1}
            info = Struct("VkAcquireNextImageInfoKHR", swapchain=self.handle, **members)
            call = self.device.call(command, info, Out())
        if call.result not in USABLE:
            self._spare_semaphores += [semaphore] if semaphore else []
            return Acquisition(call, fence, semaphore)
        index = call.outputs["pImageIndex"].value
        acquisition = Acquisition(call, fence, semaphore, index, index in self.held)
        self._pending += [fence] if fence else []
        self._pending_semaphores += [semaphore] if semaphore else []
        if index not in range(count):
            # The driver may have signaled nothing, so a wait for the semaphore could hang.
            self.device.session.abandoned = True
        elif index not in self.held:
            self.held.append(index)
        return acquisition

    def index_of(self, acquisition: Acquisition) -> int:
        """Waits until the image may be used, and returns its index."""
        command, index = acquisition.call.command, acquisition.index
        self.require_free(acquisition)
        if acquisition.semaphore in self._pending_semaphores and not self.wait_for_semaphore(acquisition):
            blocked(f"{command} did not signal its semaphore", kind="not-signaled")
        if not acquisition.semaphore and not self.wait_for_fence(acquisition.fence):
            blocked(f"{command} did not signal its fence", kind="not-signaled")
        return int(index)

    def require_free(self, acquisition: Acquisition) -> None:
        """Blocks the case unless it got an image that it may use. The model judges the index."""
        command, index = acquisition.call.command, acquisition.index
        if not acquisition.succeeded:
            blocked_by(acquisition.call, kind="acquire-failed")
        if acquisition.was_held or index not in self.held:
            fault = f"{command} gave the index {index!r}, which is not that of a free image"
            blocked(fault, kind="wrong-image-index", command=command)

    def acquire_image(self, command: str = ACQUIRE) -> int:
        return self.index_of(self.acquire(command))

    def wait_for_fence(self, fence: int) -> bool:
        self._pending = [other for other in self._pending if other != fence]
        return self.queue.wait_for_fence(fence)

    def run(self, commands: Callable[[Dispatchable], None], signal: Sequence[int] = ()) -> None:
        """Submits the commands. It waits until they are done, unless they signal semaphores."""
        self._queue_was_used = True
        self.queue.submit([self.queue.record(self.dependents, commands)], signal=signal)
        if not signal:
            self.queue.wait_idle()

    def draw(
        self, index: int, picture: Picture | None = None, signal: Sequence[int] = (), alpha: int = 255
    ) -> None:
        """With no picture it only makes the image presentable."""
        image, buffer = self.images[index], self.queue.buffer
        if picture is None:
            return self.run(image.make_presentable, signal)
        self._require_usage(vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT)
        data = self.texels.encode(picture, alpha)
        return self.run(lambda recorder: image.write(recorder, buffer, data, picture.size), signal)

    def contents(self, index: int) -> Picture:
        self._require_usage(vk.VK_IMAGE_USAGE_TRANSFER_SRC_BIT)
        length = self.draw_size[0] * self.draw_size[1] * self.texels.pixel_size
        read = partial(self.images[index].read, buffer=self.queue.buffer, size=self.draw_size)
        return self.texels.decode(self.queue.read_back(self.dependents, read, length), self.draw_size)

    def acquire_and_draw(self, picture: Picture | None = None) -> int:
        """A shared presentable image is acquired only once."""
        index = self.held[0] if self.is_shared and self.held else self.acquire_image()
        self.draw(index, picture)
        return index

    def present(self, index: int, *chain: Struct, wait: Sequence[int] = (), results: bool = False) -> Call:
        return present([(self, index)], *chain, wait=wait, results=results)

    def present_image(self, index: int, *chain: Struct, wait: Sequence[int] = ()) -> Call:
        call = self.present(index, *chain, wait=wait)
        return call if call.result in USABLE else blocked_by(call, kind="present-failed")

    def drain(self) -> None:
        """Waits until earlier presents are done: it presents once more, and acquires all the other images."""
        if self.is_shared:
            return
        self.draw(index := self.held[0] if self.held else self.acquire_image())
        self.present_image(index)
        timeout = int(self.device.session.wait_timeout * 1e9 / 5)
        while len(self.held) < len(self.images) - 1 and (acquired := self.acquire(timeout=timeout)).succeeded:
            self.index_of(acquired)

    def release(self, command: str, indices: Sequence[int]) -> Call:
        info = Struct("VkReleaseSwapchainImagesInfoKHR", swapchain=self.handle, pImageIndices=list(indices))
        call = self.device.call(command, info)
        if not call.failed:
            self.held = [index for index in self.held if index not in indices]
        return call

    def wait_for_semaphore(self, acquisition: Acquisition, signal: Sequence[int] = ()) -> bool:
        """Whether the acquire's semaphore is signaled in time. The same submission then signals `signal`."""
        self._pending_semaphores.remove(acquisition.semaphore)
        is_signaled = self.queue.wait_for_semaphores([acquisition.semaphore], signal)
        self._spare_semaphores.append(acquisition.semaphore)
        return is_signaled

    def record_present(self, index: int, result: int, fence: int) -> None:
        self._queue_was_used = True
        self.has_presented |= result in USABLE
        if self.on_display:
            # A present changes the display's state, and that must not affect later cases.
            self.device.session.is_last_case = True
            self.device.session.display_has_presented |= self.has_presented
        if int(result) not in OUT_OF_MEMORY:
            self._pending += [fence] if fence else []
            if not self.is_shared:
                self.held.remove(index)

    def destroy(self) -> None:
        """If one of its fences or semaphores stays pending, it ends the case and destroys nothing."""
        if self._destroyed:
            return
        self._destroyed = True
        if self._pending_semaphores and not self.queue.is_stuck:
            self.queue.wait_for_semaphores(self._pending_semaphores)
        if self.queue.is_stuck or not all(map(self.queue.wait_for_fence, self._pending)):
            blocked("a fence or semaphore stays unsignaled", kind="not-signaled")
        if self._queue_was_used:
            for queue in dict.fromkeys([self.queue, self.queue.presenter]):
                queue.call("vkQueueWaitIdle")
        self.dependents.close()
        self.device.call("vkDestroySwapchainKHR", self.handle, self._allocator)
        self._after.close()

    def _require_usage(self, bit: int) -> None:
        if not self.info.imageUsage & bit:
            driver_lacks(f"{bit!r} for images of this surface")
        self.queue.require_real_work()


def present(
    images: Sequence[tuple[Swapchain, int]],
    *chain: Struct,
    wait: Sequence[int] = (),
    results: bool = False,
    **changes: Any,
) -> Call:
    info = Struct(
        "VkPresentInfoKHR",
        pNext=list(chain),
        pWaitSemaphores=list(wait) or None,
        pSwapchains=[swapchain.handle for swapchain, _ in images],
        pImageIndices=[index for _, index in images],
        pResults=Out(length=len(images), spare=4) if results else None,
    )
    call = images[0][0].queue.presenter.call("vkQueuePresentKHR", info.but(**changes))
    fences = next((link.pFences for link in chain if "pFences" in link.members), [0] * len(images))
    for (swapchain, index), fence in zip(images, fences, strict=True):
        swapchain.record_present(index, call.result, fence)
    return call


def present_fences(*fences: int) -> Struct:
    """One for each swapchain of a present."""
    return Struct(PRESENT_FENCES, pFences=list(fences))
