"""Sequences of calls that several rules share."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.screen import Screen, is_readable
from vkverdict.testing.swapchain.swapchains import Acquisition, Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import Skipped, blocked, expect, expect_equal, require

LARGER, SMALLER = (111, 70), (41, 32)
"""Sizes for a window that starts at WINDOW_SIZE. Each differs from it by even numbers."""
SHORT_TIMEOUT = 10_000_000
_BY_PRECEDENCE = (
    vk.VK_ERROR_DEVICE_LOST,
    vk.VK_ERROR_SURFACE_LOST_KHR,
    vk.VK_ERROR_OUT_OF_DATE_KHR,
    vk.VK_SUBOPTIMAL_KHR,
    vk.VK_SUCCESS,
)


def take_several(wsi: Wsi, swapchain: Swapchain, count: int) -> list[int]:
    require(wsi.spare(swapchain) >= count - 1, f"the surface does not let {count} images be held at once")
    return [swapchain.take() for _ in range(count)]


def exhaust(
    swapchain: Swapchain, command: str, timeout: int, fenced: bool = False
) -> tuple[Acquisition, float]:
    """Acquires until that fails. Gives the failure, and the seconds that it took."""
    for _ in range(len(swapchain.images) + 1):
        fence = swapchain.new_fence() if fenced else 0
        started = time.monotonic()
        acquisition = swapchain.acquire(command, timeout, fence=fence)
        if not acquisition.succeeded:
            return acquisition, time.monotonic() - started
        swapchain.index_of(acquisition)
    blocked(f"{command} gave more images than there are", kind="too-many-images", command=command)


def poll(
    swapchain: Swapchain, command: str, seconds: float, between: Callable[[], None] = lambda: None
) -> Acquisition:
    """Acquires with a timeout of 0 until that gives an image or an error, or the time runs out."""
    for _ in polls(seconds, longest_pause=0.002):
        between()
        if (acquisition := swapchain.acquire(command, 0)).call.result not in (vk.VK_NOT_READY, vk.VK_TIMEOUT):
            break
    return acquisition


def acquisitions(wsi: Wsi, swapchain: Swapchain, command: str) -> Iterator[Acquisition]:
    """Goes round the swapchain twice holding as many images as is safe, then takes all that can be had."""
    for _ in range(2 * len(swapchain.images)):
        if len(swapchain.held) > wsi.spare(swapchain):
            swapchain.show(swapchain.held[0])
        acquisition = swapchain.acquire(command)
        if acquisition.succeeded:
            yield acquisition
        swapchain.draw(swapchain.index_of(acquisition))
    while (acquisition := swapchain.acquire(command, SHORT_TIMEOUT // 10)).succeeded:
        yield acquisition
        swapchain.index_of(acquisition)


def expect_presented(
    wsi: Wsi, swapchain: Swapchain, index: int, picture: Picture | None, *chain: Struct, note: str = ""
) -> Call:
    """The present succeeds, and the picture, which the image holds already, arrives."""
    call = swapchain.present(index, *chain)
    wsi.expect_success(call, note=note)
    if picture:
        Screen(wsi).expect_shown(swapchain, picture, note)
    return call


def expect_next_frame(
    wsi: Wsi, swapchain: Swapchain, *chain: Struct, number: int = 0, note: str = ""
) -> None:
    """As `expect_presented`, of a new image with that pattern."""
    picture = visible_pattern(wsi, swapchain, number)
    expect_presented(wsi, swapchain, swapchain.ready_image(picture), picture, *chain, note=note)


def expect_gravest_result(call: Call, note: str = "") -> list[Any]:
    """Of a present that was asked for pResults, which this gives."""
    results: list[Any] = call.outputs["pResults"].value
    listed = set(results) <= set(_BY_PRECEDENCE)
    expect(listed, "one of the command's codes for each swapchain", results, call, note)
    expect_equal(
        call.result, min(results, key=_BY_PRECEDENCE.index), call, note or f"pResults holds {results}"
    )
    return results


def visible_pattern(wsi: Wsi, swapchain: Swapchain, number: int = 0) -> Picture | None:
    """A picture where the window can be read, for a rule that checks the results alone elsewhere."""
    can_draw = swapchain.info.imageUsage & vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
    return swapchain.pattern(number) if is_readable(wsi) and can_draw else None


def require_working(wsi: Wsi) -> None:
    """Skips unless a plain swapchain presents, and, where that can be seen, shows its picture."""
    wsi.require_presentation()
    try:
        if is_readable(wsi):
            Screen(wsi).require_working()
    except Skipped:
        # Whether a display can be read shows only with its first picture.
        if is_readable(wsi):
            raise
    if not is_readable(wsi):
        wsi.context.note = f"results only: a {wsi.surface.platform} surface gives no pixels back"
