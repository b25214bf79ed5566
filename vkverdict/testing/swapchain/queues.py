"""A queue that can present, with its device, a command pool and a transfer buffer. Cases share it."""

from collections.abc import Callable, Sequence
from typing import Any

from vkverdict.api import registry, vk
from vkverdict.api.c_types import ffi
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Handle, Struct
from vkverdict.testing.comparisons import found_broken
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.core.context import Scope
from vkverdict.testing.core.dispatchable import Dispatchable
from vkverdict.testing.devices import Device, NoSecondDevice, PhysicalDevice
from vkverdict.testing.verbs import Skipped, blocked, expect, require_success

SWAPCHAIN = "VK_KHR_swapchain"
DRAWS = vk.VK_QUEUE_GRAPHICS_BIT | vk.VK_QUEUE_COMPUTE_BIT
BUFFER_SIZE = 1 << 18
_OPTIONAL = (
    "VK_EXT_attachment_feedback_loop_layout",
    "VK_EXT_present_mode_fifo_latest_ready",
    "VK_EXT_swapchain_maintenance1",
    "VK_KHR_extended_flags",
    "VK_KHR_incremental_present",
    "VK_KHR_present_mode_fifo_latest_ready",
    "VK_KHR_shared_presentable_image",
    "VK_KHR_swapchain_maintenance1",
    "VK_KHR_swapchain_mutable_format",
)
_FEATURES = (
    "VkPhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT",
    "VkPhysicalDeviceExtendedFlagsFeaturesKHR",
    "VkPhysicalDevicePresentModeFifoLatestReadyFeaturesKHR",
    "VkPhysicalDeviceSwapchainMaintenance1FeaturesKHR",
)
_PROBE = 0x5EEDC0DE


class PresentQueue(Dispatchable):
    def __init__(self, device: Device, family: int | None = None, index: int = 0) -> None:
        self.device, self.family = device, device.family if family is None else family
        handle = device.call("vkGetDeviceQueue", self.family, index, Out()).out
        handle.label = "queue" if (self.family, index) == (device.family, 0) else "other queue"
        self.presenter = self
        """The queue that presents what this one draws."""
        super().__init__(device.session, device.dispatch, handle, device.available)
        pool = Struct("VkCommandPoolCreateInfo", queueFamilyIndex=self.family)
        self._pool = device.create(device.scope, pool)
        usage = vk.VK_BUFFER_USAGE_TRANSFER_SRC_BIT | vk.VK_BUFFER_USAGE_TRANSFER_DST_BIT
        self.buffer = device.create(device.scope, Struct("VkBufferCreateInfo", size=BUFFER_SIZE, usage=usage))
        self._mapped = self._back_buffer_with_memory()
        self._spare_fences: list[Handle] = []
        self.live_images: set[int] = set()
        self.is_stuck = False
        """A wait for a fence timed out, so work may stay pending for ever."""

    @classmethod
    def shared(
        cls,
        gpu: PhysicalDevice,
        family: int,
        extended: bool,
        more_extensions: tuple[str, ...] = (),
        more_features: tuple[Struct, ...] = (),
        allocator: Allocator | None = None,
        presenting_family: int | None = None,
    ) -> "PresentQueue":
        """`extended` adds the optional swapchain extensions that many cases share. With `presenting_family`,
        a second queue presents. That family may be the same, if it has two queues."""

        def make() -> PresentQueue | Skipped:
            try:
                extensions, features = _extras(gpu) if extended else ([], [])
                extensions = [SWAPCHAIN, *extensions, *more_extensions]
                features, callbacks = [*features, *more_features], allocator.callbacks if allocator else None
                more = [] if presenting_family is None else [presenting_family]
                queue = cls(Device(gpu, gpu.instance.scope, extensions, features, family, callbacks, more))
                if more:
                    queue.presenter = cls(queue.device, presenting_family, int(presenting_family == family))
                return queue
            except NoSecondDevice:
                raise
            except Skipped as reason:
                return reason

        # A skip is cached too. Otherwise each case would create one more device.
        made = gpu.instance.scope.keep(
            (cls, family, extended, more_extensions, more_features, allocator, presenting_family), make
        )
        if isinstance(made, Skipped):
            raise Skipped(made.kind, made.detail, made.owners, made.refusal)
        return made

    def record(self, owner: Scope, commands: Callable[[Dispatchable], None], flags: int = 0) -> Handle:
        info = Struct("VkCommandBufferAllocateInfo", commandPool=self._pool, commandBufferCount=1)
        handle: Handle = require_success(self.device.call("vkAllocateCommandBuffers", info, Out())).out
        owner.defer(self.device.call, "vkFreeCommandBuffers", self._pool, 1, [handle])
        recorder = Dispatchable(self.session, self.dispatch, handle, self.available)
        require_success(
            recorder.call("vkBeginCommandBuffer", Struct("VkCommandBufferBeginInfo", flags=flags))
        )
        commands(recorder)
        require_success(recorder.call("vkEndCommandBuffer"))
        return handle

    def submit(
        self,
        buffers: Sequence[int] = (),
        wait: Sequence[int] = (),
        signal: Sequence[int] = (),
        fence: int = 0,
    ) -> None:
        info = Struct(
            "VkSubmitInfo",
            pWaitSemaphores=list(wait),
            pWaitDstStageMask=[vk.VK_PIPELINE_STAGE_ALL_COMMANDS_BIT] * len(wait),
            pCommandBuffers=list(buffers),
            pSignalSemaphores=list(signal),
        )
        require_success(self.call("vkQueueSubmit", 1, [info], fence))

    def wait_for_semaphores(self, wait: Sequence[int], signal: Sequence[int] = ()) -> bool:
        """Submits a wait for those semaphores, and returns whether it finished in time."""
        spare = self._spare_fences
        done = spare.pop() if spare else self.device.create(self.device.scope, Struct("VkFenceCreateInfo"))
        self.submit(wait=wait, signal=signal, fence=done)
        if not self.wait_for_fence(done):
            return False
        require_success(self.device.call("vkResetFences", 1, [done]))
        spare.append(done)
        return True

    def wait_idle(self) -> None:
        require_success(self.call("vkQueueWaitIdle"))

    def wait_for_fence(self, fence: int) -> bool:
        """A timeout ends the process after the case, since what the fence guards cannot be destroyed."""
        call = self.device.call(
            "vkWaitForFences", 1, [fence], vk.VK_TRUE, int(self.session.wait_timeout * 1e9)
        )
        if call.result != vk.VK_SUCCESS:
            self.is_stuck = self.session.abandoned = True
            found_broken("==", call.result, vk.VK_SUCCESS)
        return call.result != vk.VK_TIMEOUT and bool(require_success(call))

    def is_signaled(self, fence: int) -> bool:
        call = self.device.call("vkGetFenceStatus", fence)
        return call.result != vk.VK_NOT_READY and bool(require_success(call))

    def expect_unsignaled(self, fence: int, call: Call, note: str = "") -> None:
        """`call` is the call that the fence was passed to."""
        status = self.device.call("vkGetFenceStatus", fence)
        if signaled := status.result != vk.VK_NOT_READY and bool(require_success(status)):
            found_broken("==", status.result, vk.VK_NOT_READY)
        expect(not signaled, "an unsignaled fence", "signaled" if signaled else "unsignaled", call, note)

    def read_back(self, owner: Scope, commands: Callable[[Dispatchable], None], size: int) -> bytes:
        """The buffer's contents after the commands. It is cleared first, since it holds the last picture."""
        memory = ffi.buffer(ffi.cast("char *", self._mapped), size)
        self.wait_idle()
        memory[:] = bytes(size)
        self.submit([self.record(owner, commands)])
        self.wait_idle()
        return bytes(memory)

    def require_real_work(self) -> None:
        """A null device accepts commands and runs none. No swapchain rule covers that."""
        if not self.device.scope.keep("runs commands", self._runs_commands):
            blocked("the device does not carry out transfer commands")

    def _runs_commands(self) -> bool:
        def fill(recorder: Dispatchable) -> None:
            recorder.call("vkCmdFillBuffer", self.buffer, 0, 4, _PROBE)
            memory_barrier(recorder)

        return self.read_back(self.device.scope, fill, 4) == _PROBE.to_bytes(4, "little")

    def _back_buffer_with_memory(self) -> int:
        device = self.device
        wanted = vk.VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | vk.VK_MEMORY_PROPERTY_HOST_COHERENT_BIT
        memory = bind_memory(device, device.scope, self.buffer, wanted)
        address: int = require_success(
            device.call("vkMapMemory", memory, 0, BUFFER_SIZE, 0, Out("size_t"))
        ).out
        return address or blocked("vkMapMemory gave a null pointer")


def bind_memory(device: Device, owner: Scope, buffer: Handle, wanted: int = 0) -> Handle:
    """Allocates memory with those properties for the buffer, and binds it."""
    needs = device.call("vkGetBufferMemoryRequirements", buffer, Out()).out
    kinds = device.gpu.call("vkGetPhysicalDeviceMemoryProperties", Out()).out.memoryTypes
    fitting = [
        index
        for index, kind in enumerate(kinds)
        if needs.memoryTypeBits >> index & 1 and kind.propertyFlags & wanted == wanted
    ]
    if not fitting:
        blocked("the device has no host-coherent memory for a buffer, which every working device has")
    info = Struct("VkMemoryAllocateInfo", allocationSize=needs.size, memoryTypeIndex=fitting[0])
    memory: Handle = require_success(device.call("vkAllocateMemory", info, None, Out())).out
    owner.defer(device.call, "vkFreeMemory", memory, None)
    buffer.prepared_by = (require_success(device.call("vkBindBufferMemory", buffer, memory, 0)).entry,)
    return memory


def memory_barrier(recorder: Dispatchable, *images: Struct) -> None:
    """Orders all earlier commands before all later ones, and before the host's reads."""
    write, everything = vk.VK_ACCESS_MEMORY_WRITE_BIT, vk.VK_PIPELINE_STAGE_ALL_COMMANDS_BIT
    later = write | vk.VK_ACCESS_MEMORY_READ_BIT | vk.VK_ACCESS_HOST_READ_BIT
    memory = Struct("VkMemoryBarrier", srcAccessMask=write, dstAccessMask=later)
    stages = everything, everything | vk.VK_PIPELINE_STAGE_HOST_BIT
    recorder.call("vkCmdPipelineBarrier", *stages, 0, 1, [memory], 0, None, len(images), list(images) or None)


def _extras(gpu: PhysicalDevice) -> tuple[list[str], list[Any]]:
    extensions = [name for name in _OPTIONAL if name in gpu.extensions and _can_enable(gpu, name)]
    can_ask = gpu.has("vkGetPhysicalDeviceFeatures2") or gpu.has("vkGetPhysicalDeviceFeatures2KHR")
    features = [
        gpu.features(name)
        for name in _FEATURES
        if can_ask and registry.satisfied(registry.structure(name).needs, extensions)
    ]
    # An extension whose one feature is off offers nothing.
    for unusable in (one for one in features if not _is_on(one)):
        needs = registry.names_in_condition(registry.structure(unusable.struct_name).needs)
        extensions = [name for name in extensions if name not in needs]
    return extensions, [one for one in features if _is_on(one)]


def _is_on(features: Struct) -> bool:
    return all(value == vk.VK_TRUE for value in features.members.values())


def _can_enable(gpu: PhysicalDevice, extension: str) -> bool:
    return registry.satisfied(registry.extension(extension).needs, gpu.available)
