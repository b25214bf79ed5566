"""One window of a scenario, with its swapchain and those that it has replaced."""

import threading
from dataclasses import dataclass

from vkverdict.api import vk
from vkverdict.scenarios.description import Options
from vkverdict.testing.core.allocators import Allocator
from vkverdict.testing.scenarios.creation import FLAGS, create_info, with_chained_usage
from vkverdict.testing.scenarios.offers import OfferedValues
from vkverdict.testing.scenarios.swapchains import PlayedSwapchain
from vkverdict.testing.surface.queries import UNDECIDED, size_of
from vkverdict.testing.swapchain.frames import visible_pattern
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.pictures import Picture, Size, new_pattern
from vkverdict.testing.swapchain.render_loop import MOST_REPLACEMENTS
from vkverdict.testing.swapchain.support import SurfaceSupport
from vkverdict.testing.swapchain.texels import texels_of
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import nothing_to_check, warn_if_failed


@dataclass(frozen=True)
class Needs:
    """What the steps of a scenario need of every swapchain."""

    flags: int
    switches_modes: bool


class PlayedWindow:
    def __init__(self, wsi: Wsi, offered: OfferedValues, needs: Needs, queue_lock: threading.Lock) -> None:
        self.wsi, self._offered, self._needs, self._queue_lock = wsi, offered, needs, queue_lock
        self.current: PlayedSwapchain | None = None
        self.is_hidden = self.has_had_another_swapchain = False
        self._has_changed = self._is_resized = False
        self._fruitless = 0
        """How many swapchains in a row went out of date before they had presented."""
        self._retired: list[PlayedSwapchain] = []
        self._size: Size | None = None
        """For a surface whose size is that of its swapchain."""

    def expect_swapchain(self, note: str) -> PlayedSwapchain:
        """One is created if there is none, or if it is out of date."""
        if self.current and not self.current.is_out_of_date:
            return self.current
        old = self.current
        self._fruitless = self._fruitless + 1 if old and not old.swapchain.has_presented else 0
        played = self.expect_created(old.options if old else {}, note)
        played.is_last_try = self._fruitless >= MOST_REPLACEMENTS
        self.expect_retired_destroyed()
        return played

    def expect_created(self, options: Options, note: str) -> PlayedSwapchain:
        """The swapchain that it replaces, if any, is retired and left to the caller."""
        wsi, options, old = self.wsi, self._offered.without_conflicts(options), self.current
        mode = getattr(vk, options["mode"]) if "mode" in options else wsi.support.usual_mode
        modes = self._offered.compatible_modes[mode] if self._needs.switches_modes else []
        info = create_info(wsi, options, self._needs.flags | FLAGS.get(options.get("flags", ""), 0), modes)
        if self._size:
            info = info.but(imageExtent=extent(self._size))
        if old:
            info, old.is_disturbed = info.but(oldSwapchain=old.swapchain.handle), True
            self._retired.append(old)
            self.has_had_another_swapchain = True
        passed = with_chained_usage(info) if options.get("usage") == "chained" else info
        allocator = Allocator().callbacks if "allocator" in options else None
        if "image-count" in options:  # The spec lets a driver refuse to make so many.
            call, created = wsi.create(passed, allocator)
            warn_if_failed(call)
            swapchain = created or nothing_to_check("the driver refused more images than the least")
        else:
            swapchain = wsi.expect_created(passed, note, allocator)
        swapchain.info = info
        self.current = PlayedSwapchain(wsi, swapchain, options, modes, self._queue_lock)
        # A driver may learn of a change only after the next swapchain was made.
        self.current.is_disturbed, self._is_resized = self._has_changed, False
        return self.current

    def expect_retired_destroyed(self) -> None:
        while self._retired:
            (old := self._retired.pop(0)).expect_fences_signaled()
            with self._queue_lock:
                old.swapchain.destroy()

    def expect_all_destroyed(self) -> None:
        self.expect_retired_destroyed()
        if self.current:
            self.current.expect_fences_signaled()
            with self._queue_lock:
                self.wsi.discard(self.current.swapchain)
            self.current, self.has_had_another_swapchain = None, True

    def resize(self, size: Size) -> None:
        if size_of(self.wsi.support.capabilities.currentExtent) == UNDECIDED:
            self._size = self.wsi.support.clamp_size(size)
        else:
            self.wsi.resize(size)
            self._is_resized = True
            self._note_change()

    def set_hidden(self, is_hidden: bool) -> None:
        if is_hidden != self.is_hidden:
            (self.wsi.window.hide if is_hidden else self.wsi.window.show)()
            self.is_hidden, self.wsi.support = is_hidden, SurfaceSupport(self.wsi.surface, self.wsi.device)
            self._note_change()

    def new_picture(self) -> Picture | None:
        """None unless the window must show it unchanged. A retired swapchain may yet draw over it."""
        if not self.current or self._retired or self.is_hidden or self._is_resized:
            return None
        info = (swapchain := self.current.swapchain).info
        is_plain = (
            info.imageColorSpace == vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR
            and texels_of(info.imageFormat)
            and info.preTransform == vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR
            and info.imageArrayLayers == 1
        )
        return new_pattern(swapchain.draw_size) if is_plain and visible_pattern(self.wsi, swapchain) else None

    def _note_change(self) -> None:
        self._has_changed = True
        if self.current:
            self.current.is_disturbed = True
