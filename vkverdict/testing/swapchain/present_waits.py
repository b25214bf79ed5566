"""Devices with present ids, and waiting for a present by its id. The case's name chooses the version."""

import time
from collections.abc import Iterable
from typing import Any, ClassVar, Self, cast

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.testing.core.context import Context
from vkverdict.testing.core.workers import Worker
from vkverdict.testing.devices import PhysicalDevice
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.present_ids import (
    ID_2_FEATURE,
    ID_2_FLAG,
    ID_2_SUPPORT,
    ID_FEATURE,
    IDS,
    IDS_2,
    present_ids,
)
from vkverdict.testing.swapchain.swapchains import USABLE, Swapchain
from vkverdict.testing.swapchain.visibility import require_shown_window
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Wsi
from vkverdict.testing.verbs import blocked, rerun_if

WAIT, WAIT_2 = "vkWaitForPresentKHR", "vkWaitForPresent2KHR"
WAIT_FEATURE = Struct("VkPhysicalDevicePresentWaitFeaturesKHR", presentWait=vk.VK_TRUE)
WAIT_2_FEATURE = Struct("VkPhysicalDevicePresentWait2FeaturesKHR", presentWait2=vk.VK_TRUE)
WAIT_2_SUPPORT = Struct("VkSurfaceCapabilitiesPresentWait2KHR", presentWait2Supported=vk.VK_TRUE)
WAIT_2_FLAG = vk.VK_SWAPCHAIN_CREATE_PRESENT_WAIT_2_BIT_KHR
LAST_ID = 7


def wait_for_present(
    wsi: Wsi, command: str, swapchain: Swapchain, present_id: int, timeout: int | None = None
) -> Call:
    """The default timeout is `wait_timeout`."""
    timeout = int(wsi.wait_timeout * 1e9) if timeout is None else timeout
    if command == WAIT:
        return wsi.device.call(WAIT, swapchain.handle, present_id, timeout)
    info = Struct("VkPresentWait2InfoKHR", presentId=present_id, timeout=timeout)
    return wsi.device.call(WAIT_2, swapchain.handle, info)


def expect_completion(wsi: Wsi, wait: Call, note: str = "") -> None:
    if wait.result == vk.VK_TIMEOUT and wsi.surface.platform == "wayland":
        # Only the private Weston is readable, and it hides no window. Other compositors do not tell us.
        rerun_if(lambda: not wsi.window.is_readable, "the compositor may have hidden the window")
    wsi.expect_success(wait, note=note)


class PresentIdWsi(ExtendedWsi):
    """Has present ids but no present wait. The variant `id2` uses VK_KHR_present_id2."""

    more_extensions: ClassVar[tuple[str, ...]] = ("VK_KHR_present_id",)
    more_features: ClassVar[tuple[Struct, ...]] = (ID_FEATURE,)
    surface_support: ClassVar[tuple[Struct, ...]] = ()
    swapchain_flags: ClassVar[int] = 0
    ids_structure: ClassVar[str] = IDS

    @classmethod
    def provide(cls, context: Context) -> Self:
        kind = cls._version(context)
        context.get(PhysicalDevice).require_features(*kind.more_features)
        wsi = kind(context)
        wsi.support.require(*kind.surface_support)
        return cast(Self, wsi)

    @classmethod
    def _version(cls, context: Context) -> "type[PresentIdWsi]":
        return _PresentId2Wsi if context.variant == "id2" else cls

    def create_info(self, **changes: Any) -> Struct:
        flags = {"flags": self.swapchain_flags} if self.swapchain_flags else {}
        return super().create_info(**changes, **flags)

    def ids(self, *ids: int) -> Struct:
        return present_ids(ids, self.ids_structure)

    def chains_without_id(self) -> list[list[Struct]]:
        """Each pNext chain that gives no id to a present of one swapchain."""
        return [[self.ids(0)], [Struct(self.ids_structure, swapchainCount=1)], []]


class _PresentId2Wsi(PresentIdWsi):
    more_extensions, more_features = ("VK_KHR_present_id2",), (ID_2_FEATURE,)
    surface_support, swapchain_flags, ids_structure = (ID_2_SUPPORT,), ID_2_FLAG, IDS_2


class PresentWaitWsi(PresentIdWsi):
    more_extensions: ClassVar[tuple[str, ...]] = ("VK_KHR_present_id", "VK_KHR_present_wait")
    more_features: ClassVar[tuple[Struct, ...]] = (ID_FEATURE, WAIT_FEATURE)
    command: ClassVar[str] = WAIT
    has_counter: ClassVar[bool] = True
    """The swapchain has one id counter, so any id may be waited for, even one that was never presented."""

    @classmethod
    def provide(cls, context: Context) -> Self:
        wsi = super().provide(context)
        # In every mode, a wait may last for as long as the window is hidden.
        require_shown_window(context, [vk.VK_PRESENT_MODE_FIFO_KHR])
        wsi.require_presentation()
        if not context.requirement_id.endswith(".presented-id-completes"):
            wsi._require_waiting()
        return wsi

    @classmethod
    def _version(cls, context: Context) -> "type[PresentIdWsi]":
        return _PresentWait2Wsi if context.command == WAIT_2 else cls

    def expect_frame(self, swapchain: Swapchain, present_id: int, picture: Picture | None = None) -> None:
        """Acquires, draws and presents."""
        note = f"for the frame with id {present_id}"
        if not (swapchain.is_shared and swapchain.held):
            self.expect_success((acquired := swapchain.acquire()).call, note=note)
            swapchain.index_of(acquired)
        swapchain.draw(index := swapchain.held[-1], picture)
        self.expect_success(swapchain.present(index, self.ids(present_id)), note=note)

    def expect_frames(self, swapchain: Swapchain, ids: Iterable[int], last: Picture | None = None) -> None:
        """Presents as many images at a time as may be held, so that they queue up or replace each other."""
        left, most = list(ids), self.spare_image_count(swapchain) + 1
        while left:
            now, left = left[:most], left[most:]
            pictures = [None] * (len(now) - 1) + [None if left else last]
            for present_id, index in zip(now, list(map(swapchain.acquire_and_draw, pictures)), strict=True):
                self.expect_success(swapchain.present(index, self.ids(present_id)))

    def wait(self, swapchain: Swapchain, present_id: int, timeout: int | None = None) -> Call:
        return wait_for_present(self, self.command, swapchain, present_id, timeout)

    def timed_wait(self, swapchain: Swapchain, present_id: int, timeout: int) -> tuple[Call, float]:
        """Returns the call, and the seconds that it took."""
        started = time.monotonic()
        return self.wait(swapchain, present_id, timeout), time.monotonic() - started

    def start_waiter(
        self, swapchain: Swapchain, present_id: int, timeout: int = vk.UINT64_MAX
    ) -> Worker[Call]:
        """A thread that has begun to wait."""
        waiter = Worker(self.context, self.wait, swapchain, present_id, timeout)
        waiter.await_call(self.command)
        return waiter

    def expect_complete(self, swapchain: Swapchain, present_id: int, note: str = "") -> None:
        self.expect_completion(self.wait(swapchain, present_id), note)

    def expect_completion(self, wait: Call, note: str = "") -> None:
        expect_completion(self, wait, note)

    def expect_busy_swapchain(self) -> Swapchain:
        """Ids 1 and 2 are queued, and an image is drawn and held for LAST_ID."""
        swapchain = self.swapchain(spare_images=2)
        self.expect_frames(swapchain, [1, 2])
        swapchain.acquire_and_draw()
        return swapchain

    def present_until_refused(self, swapchain: Swapchain) -> tuple[int, Call | None]:
        """Presents to a busy swapchain until a call fails, and then still presents LAST_ID.

        Returns the last id that may be waited for, and the first call that failed.
        """
        last_id, call = 2, None
        for present_id in range(3, LAST_ID):
            call = (acquired := swapchain.acquire(timeout=int(self.wait_timeout * 1e8))).call
            if acquired.succeeded:
                swapchain.draw(index := swapchain.index_of(acquired))
                call = swapchain.present(index, self.ids(present_id))
            if call.result not in USABLE:
                break
            last_id = present_id
            # The driver may learn of the change from an event.
            time.sleep(self.wait_timeout / 2000)
        last = swapchain.present(swapchain.held[0], self.ids(LAST_ID))
        refusal = next((one for one in (call, last) if one and one.failed), None)
        return LAST_ID if self.has_counter or not last.failed else last_id, refusal

    def _require_waiting(self) -> None:
        """Skips unless a plain wait works, so that a case blames only what it has varied."""

        def completes() -> bool:
            swapchain = (precheck := self.for_precheck()).swapchain()
            swapchain.present_image(swapchain.acquire_and_draw(), self.ids(1))
            result = self.wait(swapchain, 1).result
            precheck.discard(swapchain)
            return result in USABLE

        if not self.device.scope.keep(("waits", self.surface.platform), completes):
            blocked("the first present wait fails", kind="present-wait-failed", command=self.command)


class _PresentWait2Wsi(PresentWaitWsi):
    more_extensions = ("VK_KHR_present_id2", "VK_KHR_present_wait2")
    more_features, surface_support = (ID_2_FEATURE, WAIT_2_FEATURE), (ID_2_SUPPORT, WAIT_2_SUPPORT)
    swapchain_flags, ids_structure, command, has_counter = ID_2_FLAG | WAIT_2_FLAG, IDS_2, WAIT_2, False
