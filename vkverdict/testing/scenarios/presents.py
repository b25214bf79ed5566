"""Turns the options of a `frames` step into the pNext chain of a present."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from vkverdict.api import vk
from vkverdict.api.values import Struct
from vkverdict.scenarios.description import Options
from vkverdict.testing.scenarios.creation import LOCAL, POISON_POINTER
from vkverdict.testing.swapchain.images import extent
from vkverdict.testing.swapchain.pictures import Picture, Rectangle, Size
from vkverdict.testing.swapchain.present_ids import IDS, IDS_2
from vkverdict.testing.swapchain.swapchains import present_fences

MASKS, REGIONS, GOOGLE_TIMES = (
    "VkDeviceGroupPresentInfoKHR",
    "VkPresentRegionsKHR",
    "VkPresentTimesInfoGOOGLE",
)
FORMS = {
    "masks": ("given", "none", "none-poison"),
    "ids": ("id", "id-zero", "id-null", "id2", "id2-zero", "id2-null"),
    "fence": ("given", "some-null"),
    "timing": ("ext", "ext-zero", "ext-null", "google", "google-null"),
    "regions": ("given", "null", "null-rectangles", "none", "none-poison"),
}
"""The ways to fill each structure. A test checks them against the registry's optional members."""


@dataclass
class Entry:
    """What one present says of one of its swapchains."""

    index: int
    size: Size
    serial: int
    """Counts the swapchain's presents from 1."""
    picture: Picture | None = None
    """What must then be shown."""
    present_id: int = 0
    fence: int = vk.VK_NULL_HANDLE
    mode: int | None = None
    timing: Struct | None = None


def tour_of(modes: Sequence[Any]) -> list[Any]:
    """From the first mode and back to it, with a switch from every mode to every other."""
    visits = [mode for pair in itertools.combinations(modes, 2) for mode in pair]
    return [*visits[1:], modes[0]]


def chain_for(options: Options, entries: Sequence[Entry]) -> list[Struct]:
    chain, count = [], len(entries)

    def link(structure: str, member: str, form: str, values: list[Any]) -> None:
        given = None if form.endswith("null") else values
        chain.append(Struct(structure, swapchainCount=count, **{member: given}))

    if form := options.get("masks"):
        masks = {"given": [1] * count, "none": None, "none-poison": POISON_POINTER}[form]
        chain.append(Struct(MASKS, pDeviceMasks=masks, mode=LOCAL))
    if form := options.get("ids"):
        link(
            IDS_2 if form.startswith("id2") else IDS, "pPresentIds", form, [one.present_id for one in entries]
        )
    if "fence" in options:
        chain.append(present_fences(*(one.fence for one in entries)))
    if entries[0].mode is not None:
        link("VkSwapchainPresentModeInfoKHR", "pPresentModes", "", [one.mode for one in entries])
    if (form := options.get("timing", "")).startswith("ext"):
        link("VkPresentTimingsInfoEXT", "pTimingInfos", form, [one.timing for one in entries])
    elif form:
        link(
            GOOGLE_TIMES,
            "pTimes",
            form,
            [Struct("VkPresentTimeGOOGLE", presentID=one.serial) for one in entries],
        )
    # Old validation layers reject any structure after this one.
    if form := options.get("regions"):
        link(REGIONS, "pRegions", form, [_region(form, one) for one in entries])
    return chain


def outside_small_regions(picture: Picture, size: Size) -> Picture:
    """An X server may apply partial updates for one refresh in any order, so their pixels are not judged."""
    width, height = picture.size
    judged = set(range(width * height))
    for left, top, across, down in _small_rectangles(size):
        judged -= {
            y * width + x for y in range(top, top + down) for x in range(left, min(left + across, width))
        }
    return replace(picture, judged=frozenset(judged))


def _small_rectangles(size: Size) -> list[Rectangle]:
    """These fit whichever way the image is turned."""
    side = min(size)
    return [(0, 0, 1, 1), (side // 3, side // 2, side // 2, side // 3)]


def _region(form: str, entry: Entry) -> Struct:
    """The contents of other frames are not judged, so only that of a picture must name all that changed."""
    region, (width, height) = Struct("VkPresentRegionKHR"), entry.size
    if form.startswith("none"):
        return region.but(pRectangles=POISON_POINTER if form == "none-poison" else None)
    rectangles: list[Rectangle]
    if entry.picture:
        rectangles = [(0, 0, width, height // 2), (0, height // 2, width, height - height // 2)]
    elif form == "null-rectangles":
        return region.but(rectangleCount=1)
    else:
        rectangles = _small_rectangles(entry.size)[: 1 + entry.serial % 2]
    return region.but(
        pRectangles=[
            Struct("VkRectLayerKHR", offset=Struct("VkOffset2D", x=x, y=y), extent=extent((across, down)))
            for x, y, across, down in rectangles
            if across and down
        ]
    )
