"""What a swapchain case starts from: a window of its own, its surface, and a device that presents to it."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, ClassVar, Self

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct
from vkverdict.testing.contract.values import query_value
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.core.context import Context
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.display.displays import Scanout, display_surface_info, first_scanout, free_scanouts
from vkverdict.testing.display.monitors import Monitor
from vkverdict.testing.surface.queries import SUPPORT, require_swapchain_flags, size_of
from vkverdict.testing.surface.surfaces import (
    Surface,
    create_info,
    create_surface,
    family_indices,
    new_surface,
    presentable,
)
from vkverdict.testing.swapchain.pictures import Picture, Size
from vkverdict.testing.swapchain.queues import DRAWS, SWAPCHAIN, PresentQueue
from vkverdict.testing.swapchain.support import WINDOW_SIZE, SurfaceSupport
from vkverdict.testing.swapchain.swapchains import PRESENT_FENCES, USABLE, Acquisition, Swapchain
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.verbs import (
    OUT_OF_MEMORY,
    blocked,
    blocked_by,
    driver_lacks,
    expect,
    expect_result,
    machine_lacks,
    nothing_to_check,
    require,
    rerun_after_transient_error,
    warn_unless,
)
from vkverdict.window_systems.egl import give_to_egl
from vkverdict.window_systems.glfw import NoWindowError, Window
from vkverdict.window_systems.server_objects import handle_events

_EXTERNAL_ERRORS = (vk.VK_ERROR_OUT_OF_DATE_KHR, vk.VK_ERROR_SURFACE_LOST_KHR)


class Wsi:
    """Its device enables VK_KHR_swapchain, and none of the extensions that build on it."""

    extended: ClassVar[bool] = False
    needs_drawing: ClassVar[bool] = True
    more_extensions: ClassVar[tuple[str, ...]] = ()
    more_features: ClassVar[tuple[Struct, ...]] = ()
    allocator: Allocator | None = None
    """The allocator that the device is created with."""

    def __init__(self, context: Context, size: Size = WINDOW_SIZE) -> None:
        context.get(PhysicalDevice).require(SWAPCHAIN, *self.more_extensions)
        self.context = context
        self.monitor: Monitor | None = None
        """For a display surface, the display as the card reports it, if a card was named."""
        self._further_displays: Iterator[Scanout] = iter(())
        self._is_further = False
        if context.platform == "display":
            gpu = context.get(PhysicalDevice)
            self._move_to(gpu, first_scanout(gpu))
            self._further_displays = islice(free_scanouts(gpu), 1, None)
        else:
            self.surface = new_surface(context, size, visible=True)
        family = _drawing_family(self.surface) if self.needs_drawing else self.surface.family
        more = self.more_extensions, self.more_features, self.allocator
        self.queue = PresentQueue.shared(self.surface.gpu, family, self.extended, *more)
        self.device, self.wait_timeout = self.queue.device, context.session.wait_timeout
        self.support = SurfaceSupport(self.surface, self.device)

    @classmethod
    def provide(cls, context: Context) -> Self:
        return cls(context)

    def another(self, size: Size = WINDOW_SIZE) -> Self:
        """A second window or display, on the same device."""
        if self.surface.platform == "display":
            scanout = next(self._further_displays, None)
            return self.on_scanout(scanout or nothing_to_check("the device has no further display"))
        other = type(self)(self.context, size)
        require(other.queue is self.queue, "no one queue family presents to both surfaces")
        return other

    def on_scanout(self, scanout: Scanout) -> Self:
        """A new surface on that display, in that mode."""
        other = copy.copy(self)
        other._move_to(self.surface.gpu, scanout)
        other._is_further = self._is_further or scanout.display.display != self.scanout.display.display
        require(self.presents_to(other.surface.handle), "no one queue family presents to both surfaces")
        return other.on_surface(other.surface)

    def on_surface(self, surface: Surface) -> Self:
        """The surface must be one for which `presents_to` is true."""
        other = copy.copy(self)
        other.surface, other.support = surface, SurfaceSupport(surface, self.device)
        return other

    def presents_to(self, surface: int) -> bool:
        return can_present(self.surface.gpu, self.device.family, surface)

    def _move_to(self, gpu: PhysicalDevice, scanout: Scanout) -> None:
        handle = create_surface(gpu, "display", display_surface_info(gpu, scanout), self.context)
        self.scanout, self.surface = scanout, presentable(gpu, "display", handle, None)
        self.monitor = Monitor.of(gpu, scanout.display.display)
        self._on_screen: list[Swapchain] = []

    def for_precheck(self) -> Self:
        """A separate window if possible, so that the case's own stays unused, whichever case ran first."""
        return self if self.surface.platform == "display" else self.another()

    def on_another_device(self) -> Self:
        """The same surface, with a second device."""
        return self.on_queue(PresentQueue.shared(self.surface.gpu, self.device.family, not self.extended))

    def on_queue(self, queue: PresentQueue) -> Self:
        """The same surface, with the device of that queue."""
        other = copy.copy(self)
        other.queue, other.device = queue, queue.device
        other.support = SurfaceSupport(self.surface, other.device)
        return other

    def on_another_surface(self) -> Self:
        """A second surface on the same window. If the driver refuses it, the case is skipped."""
        gpu, platform, window = self.surface.gpu, self.surface.platform, self.surface.window
        info = create_info(gpu, platform, window)
        handle = create_surface(gpu, platform, info, self.context, is_second=True)
        return self.on_surface(presentable(gpu, platform, handle, window))

    @contextmanager
    def scoped(self) -> Iterator[Self]:
        """Surfaces and swapchains created through the yielded copy are destroyed at the end of the block."""
        other = copy.copy(self)
        with self.context.part() as other.context:
            yield other

    def give_window_to_egl(self) -> None:
        """EGL loads a second driver, which must not affect later cases."""
        self.context.session.is_last_case = True
        try:
            give_to_egl(self.window)
        except NoWindowError as error:
            machine_lacks(str(error))

    @property
    def window(self) -> Window:
        """For a case whose platforms all have one."""
        assert self.surface.window
        return self.surface.window

    @property
    def has_graphics_queue(self) -> bool:
        family = self.surface.gpu.queue_families()[self.device.family]
        return bool(family.queueFlags & vk.VK_QUEUE_GRAPHICS_BIT)

    def create_info(self, **changes: Any) -> Struct:
        """See `SurfaceSupport.create_info`."""
        if not (info := self.support.create_info(**changes)):
            blocked("the device has no images of a format of the surface", kind="no-usable-format")
        return info

    def create(self, info: Struct, allocator: Any = None) -> tuple[Call, Swapchain | None]:
        require_swapchain_flags(self.surface, info.members.get("flags", 0), info.presentMode)
        call = self.device.call("vkCreateSwapchainKHR", info, allocator, Out())
        if call.result != vk.VK_SUCCESS or not call.out:
            return call, None
        swapchain = Swapchain(self.queue, info, call.out, allocator, self.surface.platform == "display")
        self.context.defer(swapchain.destroy)
        return call, swapchain

    def swapchain(self, info: Struct | None = None, allocator: Any = None, **changes: Any) -> Swapchain:
        """For a case that is not about creation."""
        info = info or self.create_info(**changes)
        require_shown_window(self.context, [info.presentMode])
        call, swapchain = self.create(info, allocator)
        self.require_display(call)
        if call.result != vk.VK_SUCCESS:
            replaces = "oldSwapchain" in info.members
            blocked_by(call, kind="replacement-failed" if replaces else "creation-failed")
        return swapchain or blocked("vkCreateSwapchainKHR gave a null handle", kind="null-swapchain")

    def discard(self, swapchain: Swapchain) -> None:
        """Frees the surface for another swapchain, in a case that is not about destruction.

        A swapchain that a display is showing is retired but not destroyed: other rules test that.
        """
        if not (swapchain.on_display and swapchain.has_presented):
            return swapchain.destroy()
        swapchain.drain()
        self.swapchain(oldSwapchain=swapchain.handle).destroy()
        while self._on_screen:
            self._on_screen.pop().destroy()
        return self._on_screen.append(swapchain)

    def expect_created(self, info: Struct, note: str = "", allocator: Any = None) -> Swapchain:
        require_shown_window(self.context, [info.presentMode])
        call, swapchain = self.create(info, allocator)
        self.expect_success(call, vk.VK_SUCCESS, note=note)
        expect(swapchain, "a swapchain", "a swapchain" if swapchain else "VK_NULL_HANDLE", call, note)
        assert swapchain
        return swapchain

    def expect_success(self, call: Call, *allowed: int, note: str = "") -> None:
        """By default it allows VK_SUBOPTIMAL_KHR. An error that the machine may have caused is no Fail."""
        allowed = allowed or USABLE
        if call.result not in allowed:
            self.handle_external_error(call, note)
        expect_result(call, *allowed, note=note)

    def expect_signaled(self, is_signaled: bool, what: str, call: Call, note: str = "") -> None:
        """Takes the result of a wait for a fence or semaphore of that call."""
        observed = "signaled" if is_signaled else f"unsignaled after {self.wait_timeout:.2g} s"
        expect(is_signaled, f"a signaled {what}", observed, call, note)

    def handle_external_error(self, call: Call, note: str = "") -> None:
        """Ends the case if memory ran out or the surface changed. Allows a rerun if it may have changed."""
        self.require_display(call)
        if call.result in OUT_OF_MEMORY:
            warn_unless(False, "enough memory for a small swapchain", call.result, call, note)
            blocked_by(call)
        if call.result in _EXTERNAL_ERRORS:
            if self.surface.capabilities() != self.support.capabilities:
                machine_lacks(f"a surface that stays as it is ({call.command} returned {call.result!r})")
            rerun_after_transient_error(call)

    def require_display(self, call: Call) -> None:
        """Ends the case if an error from a display may not be the driver's fault."""
        refusals = (vk.VK_ERROR_INITIALIZATION_FAILED, vk.VK_ERROR_SURFACE_LOST_KHR)
        if self.surface.platform != "display" or call.result not in refusals:
            return
        # A display can be listed while another program controls it.
        is_ours = (
            self.monitor.is_undisturbed() if self.monitor else self.context.session.display_has_presented
        )
        if not is_ours:
            machine_lacks(f"a display that can be presented to ({call.command} returned {call.result!r})")
        if self._is_further and call.command == "vkCreateSwapchainKHR":
            warn_unless(False, vk.VK_SUCCESS, call.result, call, "on a further display")
            nothing_to_check("the card may not be able to drive so many displays")

    def expect_usable(self, swapchain: Swapchain, note: str = "") -> None:
        """An image can be acquired from it and presented."""
        self.expect_frame_presented(swapchain, swapchain.acquire(), note=note)

    def expect_frame_presented(
        self, swapchain: Swapchain, acquired: Acquisition, picture: Picture | None = None, note: str = ""
    ) -> None:
        """Checks the acquire, then draws and presents its image. This uses the queue."""
        self.expect_success(acquired.call, note=note)
        swapchain.draw(index := swapchain.index_of(acquired), picture)
        self.expect_success(swapchain.present(index), note=note)

    def require_presentation(self) -> None:
        """Skips unless a plain swapchain works, so that a case blames only what it has varied."""

        def present_once() -> bool:
            swapchain = (precheck := self.for_precheck()).swapchain()
            swapchain.present_image(swapchain.acquire_and_draw())
            precheck.discard(swapchain)
            return True

        self.device.scope.keep(("presents", self.surface.platform), present_once)

    def spare_image_count(self, swapchain: Swapchain) -> int:
        """How many images may be held while one more acquire is still guaranteed to succeed."""
        return max(len(swapchain.images) - int(self.support.capabilities.minImageCount), 0)

    def handle_events(self) -> None:
        if self.surface.window:
            handle_events(self.surface.window)

    def resize(self, size: Size) -> None:
        self.window.resize(size)
        if self.window.size != size:
            machine_lacks("a window that can be resized")
        self.support = SurfaceSupport(self.surface, self.device)
        if self.surface.platform != "wayland" and size_of(self.support.capabilities.currentExtent) != size:
            blocked("the surface's currentExtent does not follow the window", kind="extent-is-stale")


class ExtendedWsi(Wsi):
    """Its device enables the supported swapchain extensions that we test, except those for timing."""

    extended = True


class Maintenance1Wsi(ExtendedWsi):
    """Needs swapchain maintenance1, under either of its names."""

    @classmethod
    def provide(cls, context: Context) -> Self:
        context.get(PhysicalDevice).require(PRESENT_FENCES)
        wsi = cls(context)
        wsi.device.require(PRESENT_FENCES)
        return wsi


def _drawing_family(surface: Surface) -> int:
    for family in family_indices(surface.gpu):
        draws = surface.gpu.queue_families()[family].queueFlags & DRAWS
        if draws and (family == surface.family or can_present(surface.gpu, family, surface.handle)):
            return family
    driver_lacks("a queue family that both draws and presents")


def can_present(gpu: PhysicalDevice, family: int, surface: int) -> bool:
    return bool(query_value(gpu, SUPPORT, family, surface).out)
