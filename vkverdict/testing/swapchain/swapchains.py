"""One swapchain, with an account of which images the application holds.

`acquire` and `present` give the driver's answer to be judged. `take`, `draw` and `show` serve a case that is
about something else, and skip it as blocked when they go wrong.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.contract.arrays import fetch
from vkverdict.testing.core.context import Scope
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.swapchain.images import Image
from vkverdict.testing.swapchain.pictures import Picture, Size, new_pattern
from vkverdict.testing.swapchain.queues import PresentQueue
from vkverdict.testing.swapchain.support import MOST_IMAGES, SHARED_MODES
from vkverdict.testing.swapchain.texels import Texels, texels_of
from vkverdict.testing.verbs import OUT_OF_MEMORY, blocked, blocked_by, driver_lacks

ACQUIRE, ACQUIRE_2 = "vkAcquireNextImageKHR", "vkAcquireNextImage2KHR"
USABLE = (vk.VK_SUCCESS, vk.VK_SUBOPTIMAL_KHR)
PRESENT_FENCES = "VkSwapchainPresentFenceInfoKHR"
_LARGEST_CANVAS = 160


@dataclass(slots=True)
class Acquisition:
    call: Call
    fence: int
    semaphore: int
    index: Any = None
    """As it was written, if the result says that an image was acquired."""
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
        # Plain numbers: arithmetic on a driver's own is logged, which is too slow for pixels.
        self.size: Size = int(info.imageExtent.width), int(info.imageExtent.height)
        self.canvas: Size = min(self.size[0], _LARGEST_CANVAS), min(self.size[1], _LARGEST_CANVAS)
        """The part of each image that is drawn on."""
        self.is_shared = info.presentMode in SHARED_MODES
        self.on_display, self.has_presented = on_display, False
        self.held: list[int] = []
        self.users = Scope()
        """Objects that refer to its images, and so go before it."""
        self._allocator, self._after = allocator, Scope()
        self._patterns: dict[int, Picture] = {}
        self._pending: list[int] = []
        """Fences that are on their way to being signaled."""
        self._pending_semaphores: list[int] = []
        self._spare_semaphores: list[int] = []
        self._queue_was_used = self._destroyed = False
        handle.label = "swapchain"

    @cached_property
    def images(self) -> list[Image]:
        handles = fetch(self.device, "vkGetSwapchainImagesKHR", self.handle)
        if not all(handles) or len(set(handles)) < len(handles) or not 0 < len(handles) <= 4 * MOST_IMAGES:
            blocked(
                "vkGetSwapchainImagesKHR gave no usable list",
                kind="unusable-list",
                command="vkGetSwapchainImagesKHR",
            )
        layout = (
            vk.VK_IMAGE_LAYOUT_SHARED_PRESENT_KHR if self.is_shared else vk.VK_IMAGE_LAYOUT_PRESENT_SRC_KHR
        )
        # A driver may free a retired swapchain's images at once, and give their handles out again.
        self.device.session.handles_were_reused |= bool(self.queue.live_images.intersection(handles))
        self.queue.live_images.update(handles)
        self._after.defer(self.queue.live_images.difference_update, handles)
        return [Image(handle, layout) for handle in handles]

    @property
    def texels(self) -> Texels:
        return texels_of(self.info.imageFormat) or driver_lacks("a surface format with plain RGB values")

    def pattern(self, number: int = 0) -> Picture:
        """Its own: no other swapchain's pattern is like it, whatever the number."""
        if number not in self._patterns:
            self._patterns[number] = new_pattern(self.canvas)
        return self._patterns[number]

    def new_fence(self) -> Handle:
        return self.device.create(self._after, Struct("VkFenceCreateInfo"))

    def new_semaphore(self) -> Handle:
        return self.device.create(self._after, Struct("VkSemaphoreCreateInfo"))

    def acquire(
        self, command: str = ACQUIRE, timeout: int | None = None, semaphore: int | None = None, fence: int = 0
    ) -> Acquisition:
        """By default it waits with patience, and has a semaphore signaled.

        Drivers have hung in waits on an acquire's fence, so only a case about that fence passes one.
        """
        count = len(self.images)
        if semaphore is None:
            semaphore = self._spare_semaphores.pop() if self._spare_semaphores else self.new_semaphore()
        timeout = int(self.device.session.patience * 1e9) if timeout is None else timeout
        if command == ACQUIRE:
            call = self.device.call(command, self.handle, timeout, semaphore, fence, Out())
        else:
            wishes = {"timeout": timeout, "semaphore": semaphore, "fence": fence, "deviceMask": 1}
            info = Struct("VkAcquireNextImageInfoKHR", swapchain=self.handle, **wishes)
            call = self.device.call(command, info, Out())
        if call.result not in USABLE:
            self._spare_semaphores += [semaphore] if semaphore else []
            return Acquisition(call, fence, semaphore)
        index = call.outputs["pImageIndex"].value
        acquisition = Acquisition(call, fence, semaphore, index, index in self.held)
        self._pending += [fence] if fence else []
        self._pending_semaphores += [semaphore] if semaphore else []
        if index not in range(count):
            # It may have signaled nothing, and a wait for its semaphore could hang.
            self.device.session.abandoned = True
        elif index not in self.held:
            self.held.append(index)
        return acquisition

    def index_of(self, acquisition: Acquisition) -> int:
        """The image, once it may be used."""
        command, index = acquisition.call.command, acquisition.index
        if not acquisition.succeeded:
            blocked_by(acquisition.call, kind="acquire-failed")
        if acquisition.was_held or index not in self.held:
            blocked(
                f"{command} gave the index {index!r}, which is no free image's",
                kind="wrong-image-index",
                command=command,
            )
        if acquisition.semaphore in self._pending_semaphores and not self.is_ready(acquisition):
            blocked(f"{command} did not signal its semaphore", kind="not-signaled")
        if not acquisition.semaphore and not self.wait_for(acquisition.fence):
            blocked(f"{command} did not signal its fence", kind="not-signaled")
        return int(index)

    def take(self, command: str = ACQUIRE) -> int:
        return self.index_of(self.acquire(command))

    def wait_for(self, fence: int) -> bool:
        self._pending = [other for other in self._pending if other != fence]
        return self.queue.becomes_signaled(fence)

    def run(self, commands: Callable[[Dispatchable], None], signal: Sequence[int] = ()) -> None:
        """Waits until they are done, unless they signal semaphores."""
        self._queue_was_used = True
        self.queue.submit([self.queue.record(self.users, commands)], signal=signal)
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
        length = self.canvas[0] * self.canvas[1] * self.texels.pixel_size
        read = partial(self.images[index].read, buffer=self.queue.buffer, size=self.canvas)
        return self.texels.decode(self.queue.read_back(self.users, read, length), self.canvas)

    def ready_image(self, picture: Picture | None = None) -> int:
        """Takes an image and draws on it. A shared image is taken only once."""
        index = self.held[0] if self.is_shared and self.held else self.take()
        self.draw(index, picture)
        return index

    def present(self, index: int, *chain: Struct, wait: Sequence[int] = (), results: bool = False) -> Call:
        return present([(self, index)], *chain, wait=wait, results=results)

    def show(self, index: int, *chain: Struct, wait: Sequence[int] = ()) -> Call:
        call = self.present(index, *chain, wait=wait)
        return call if call.result in USABLE else blocked_by(call, kind="present-failed")

    def drain(self) -> None:
        """Waits until its presents are done: it makes one more, and takes back every other image."""
        if self.is_shared:
            return
        self.draw(index := self.held[0] if self.held else self.take())
        self.show(index)
        timeout = int(self.device.session.patience * 1e9 / 5)
        while len(self.held) < len(self.images) - 1 and (acquired := self.acquire(timeout=timeout)).succeeded:
            self.index_of(acquired)

    def release(self, command: str, indices: Sequence[int]) -> Call:
        info = Struct("VkReleaseSwapchainImagesInfoKHR", swapchain=self.handle, pImageIndices=list(indices))
        call = self.device.call(command, info)
        if not call.failed:
            self.held = [index for index in self.held if index not in indices]
        return call

    def is_ready(self, acquisition: Acquisition, signal: Sequence[int] = ()) -> bool:
        """Whether its semaphore is signaled in time. The queue waits for that, and then signals others."""
        self._pending_semaphores.remove(acquisition.semaphore)
        is_signaled = self.queue.passes([acquisition.semaphore], signal)
        self._spare_semaphores.append(acquisition.semaphore)
        return is_signaled

    def note_presented(self, index: int, result: int, fence: int) -> None:
        self._queue_was_used = True
        self.has_presented |= result in USABLE
        if self.on_display:
            # A display keeps what a present does to it, and no later case should meet that.
            self.device.session.abandoned = True
            self.device.session.display_has_presented |= self.has_presented
        if result not in OUT_OF_MEMORY:
            self._pending += [fence] if fence else []
            if not self.is_shared:
                self.held.remove(index)

    def destroy(self) -> None:
        """Ends the case instead, if one of its fences or semaphores stays pending."""
        if self._destroyed:
            return
        self._destroyed = True
        if self._pending_semaphores and not self.queue.is_stuck:
            self.queue.passes(self._pending_semaphores)
        if self.queue.is_stuck or not all(map(self.queue.becomes_signaled, self._pending)):
            blocked("a fence or semaphore stays unsignaled", kind="not-signaled")
        if self._queue_was_used:
            self.queue.call("vkQueueWaitIdle")
        self.users.close()
        self.device.call("vkDestroySwapchainKHR", self.handle, self._allocator)
        self._after.close()

    def _require_usage(self, bit: int) -> None:
        if not self.info.imageUsage & bit:
            driver_lacks(f"{bit!r} for images of this surface")
        self.queue.require_real_work()


def present(
    images: Sequence[tuple[Swapchain, int]], *chain: Struct, wait: Sequence[int] = (), results: bool = False
) -> Call:
    info = Struct(
        "VkPresentInfoKHR",
        pNext=list(chain),
        pWaitSemaphores=list(wait) or None,
        pSwapchains=[swapchain.handle for swapchain, _ in images],
        pImageIndices=[index for _, index in images],
        pResults=Out(length=len(images), spare=4) if results else None,
    )
    call = images[0][0].queue.call("vkQueuePresentKHR", info)
    fences = next((link.pFences for link in chain if "pFences" in link.members), [0] * len(images))
    for (swapchain, index), fence in zip(images, fences, strict=True):
        swapchain.note_presented(index, call.result, fence)
    return call


def present_fences(*fences: int) -> Struct:
    """One for each swapchain of a present."""
    return Struct(PRESENT_FENCES, pFences=list(fences))
