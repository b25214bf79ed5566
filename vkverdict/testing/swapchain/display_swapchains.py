"""Swapchains that share their images, and presents that place an image on a display."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, Self

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import Struct, unwritten_in
from vkverdict.system.screens import Area, Placement
from vkverdict.testing.display.displays import Scanout, unclaimed_scanouts
from vkverdict.testing.display.monitors import require_monitor
from vkverdict.testing.surface.queries import size_of
from vkverdict.testing.swapchain.display_modes import DisplayWsi, require_mode_set
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import blocked, blocked_by, expect, nothing_to_check, require

SHARE = "vkCreateSharedSwapchainsKHR"
_MARGIN = 16


class DisplaySwapchainWsi(DisplayWsi):
    more_extensions = ("VK_KHR_display_swapchain",)

    def on_two_planes(self) -> list[Self]:
        """Two surfaces with images of one size: on two displays if possible, or else in the same mode."""
        pairs = [
            (one, other)
            for one, other in combinations(unclaimed_scanouts(self.surface.gpu), 2)
            if one.plane.index != other.plane.index
            and one.mode.parameters.visibleRegion == other.mode.parameters.visibleRegion
            and (one.display != other.display or one.mode == other.mode)
        ]
        require(pairs, "no two planes have a mode of one size")
        return list(map(self.on_scanout, min(pairs, key=lambda pair: pair[0].display == pair[1].display)))

    def on_positionable_plane(self) -> Self:
        """A plane that can crop, move or scale. Its images are smaller than the mode, so that their
        size differs from that of a framebuffer into which a driver has copied them."""
        for scanout in unclaimed_scanouts(self.surface.gpu):
            width, height = size_of(scanout.mode.parameters.visibleRegion)
            if min(width, height) > 8 * _MARGIN:
                smaller = replace(scanout, image_extent=extent((width - _MARGIN, height - _MARGIN)))
                if is_upright(smaller) and any(supported_placements(smaller)):
                    return self.on_scanout(smaller)
        nothing_to_check("no plane can crop, move or scale an image")

    def on_plane_below(self) -> Self:
        own = self.scanout.plane.properties.currentStackIndex
        for one in unclaimed_scanouts(self.surface.gpu):
            if one.mode == self.scanout.mode and one.plane.properties.currentStackIndex < own:
                return self.on_scanout(one)
        nothing_to_check("no plane lies below one that can place an image")


class SharedSwapchains:
    """The swapchains of one vkCreateSharedSwapchainsKHR call: one for each surface."""

    def __init__(self, targets: Sequence[Wsi]) -> None:
        self.targets, infos = targets, [one.create_info() for one in targets]
        most = max(info.minImageCount for info in infos)
        self.infos = [info.but(minImageCount=most) for info in infos]
        alike = {info.but(surface=0) for info in self.infos}
        supports_count = all(one.support.image_count(most) == most for one in targets)
        require(len(alike) == 1 and supports_count, "the surfaces do not take the same swapchain")

    def create(self, allocator: Struct | None = None) -> Call:
        handles = Out(length=len(self.infos), spare=2)
        return self.targets[0].device.call(SHARE, len(self.infos), self.infos, allocator, handles)

    def destroy(self, created: Call, allocator: Struct | None) -> None:
        for handle in self._handles(created):
            self.targets[0].device.call("vkDestroySwapchainKHR", handle, allocator)

    def adopt(self, created: Call, allocator: Struct | None = None) -> list[Swapchain]:
        first, made = self.targets[0], []
        for info, handle in zip(self.infos, self._handles(created), strict=True):
            made.append(Swapchain(first.queue, info, handle, allocator, on_display=True))
            first.context.defer(made[-1].destroy)
        return made

    def swapchains(self) -> list[Swapchain]:
        """For a case that is not about creation."""
        self.targets[-1].require_display(call := self.create())
        require(call.result != vk.VK_ERROR_INCOMPATIBLE_DISPLAY_KHR, "the displays cannot share images")
        if call.result != vk.VK_SUCCESS:
            blocked_by(call, kind="no-shared-swapchains")
        return self.adopt(call)

    def _handles(self, created: Call) -> list[Any]:
        handles = created.outputs["pSwapchains"].value
        if not are_handles(handles):
            blocked(f"{SHARE} gave no usable handles", kind="no-shared-swapchains")
        return list(handles)


def are_handles(values: list[Any]) -> bool:
    return not unwritten_in(values) and all(values) and len(set(values)) == len(values)


def is_upright(scanout: Scanout) -> bool:
    info = scanout.surface_info()
    return bool(info and info.transform == vk.VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR)


def full_placement(scanout: Scanout) -> Placement:
    """All of the image, over all of the mode."""
    region = scanout.mode.parameters.visibleRegion
    size = size_of(scanout.image_extent or region)
    return Placement(size, Area(0, 0, *size), Area(0, 0, *size_of(region)))


def supported_placements(scanout: Scanout) -> Iterator[Placement]:
    """Moved, cropped, and scaled up and down, as far as the plane's limits allow."""
    size, image = (full := full_placement(scanout)).size, full.source
    part = Area(2 * _MARGIN, _MARGIN, 4 * _MARGIN, 3 * _MARGIN)
    for source, target in (
        (image, image._replace(x=_MARGIN, y=_MARGIN // 2)),
        (part, part._replace(x=0, y=0)),
        (part, Area(_MARGIN, 2 * _MARGIN, 2 * part.width, 2 * part.height)),
        (image, Area(0, 0, image.width * 3 // 4, image.height * 3 // 4)),
    ):
        if supports_placement(scanout, placement := Placement(size, source, target)):
            yield placement


def supports_placement(scanout: Scanout, placement: Placement) -> bool:
    limits = scanout.capabilities()
    for side, area in (("Src", placement.source), ("Dst", placement.target)):
        low, high = (_corner_and_size(limits, end + side) for end in ("min", "max"))
        if not all(least <= value <= most for least, value, most in zip(low, area, high, strict=True)):
            return False
    return True


def present_info(placement: Placement, persistent: bool = False) -> Struct:
    source, target = (
        Struct("VkRect2D", offset=Struct("VkOffset2D", x=area.x, y=area.y), extent=extent(area[2:]))
        for area in (placement.source, placement.target)
    )
    return Struct("VkDisplayPresentInfoKHR", srcRect=source, dstRect=target, persistent=int(persistent))


def cycle_all_images(swapchain: Swapchain, *chain: Struct) -> Call:
    """Presents until a present fails, or an image is acquired again, which means that one is on screen."""
    for _ in range(len(swapchain.images) + 1):
        if (call := swapchain.present(swapchain.acquire_and_draw(), *chain)).failed:
            break
    return call


def expect_placed(wsi: Wsi, wanted: Placement, note: str = "") -> None:
    """Call it after `cycle_all_images`."""
    require_mode_set(wsi)
    monitor = require_monitor(wsi.monitor)
    monitor.require_reliable_card_state()
    shown = [one for one in monitor.placements() if one.size == wanted.size]
    require(shown, "the card shows no framebuffer of the image's size: the driver may copy")
    expect(wanted in shown, wanted, shown, note=note)


def _corner_and_size(limits: Struct, prefix: str) -> Area:
    position = getattr(limits, f"{prefix}Position")
    return Area(position.x, position.y, *size_of(getattr(limits, f"{prefix}Extent")))
