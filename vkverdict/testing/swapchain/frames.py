"""Sequences of calls that several rules share."""

import time
from collections.abc import Callable, Iterator

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.values import Struct
from vkverdict.testing.invariants.frames import expect_most_severe_result as expect_most_severe_result
from vkverdict.testing.swapchain.pictures import Picture
from vkverdict.testing.swapchain.polling import polls
from vkverdict.testing.swapchain.screen import Screen, is_readable, results_only_note
from vkverdict.testing.swapchain.swapchains import Acquisition, Swapchain
from vkverdict.testing.swapchain.wsi import Wsi
from vkverdict.testing.verbs import Skipped, blocked, require

LARGER, SMALLER = (111, 70), (41, 32)
"""Sizes for a window that starts at WINDOW_SIZE. Each differs from it by even numbers."""
SHORT_TIMEOUT = 10_000_000


def acquire_several(wsi: Wsi, swapchain: Swapchain, count: int) -> list[int]:
    most = wsi.spare_image_count(swapchain) + 1
    require(count <= most, f"the surface does not let {count} images be held at once")
    return [swapchain.acquire_image() for _ in range(count)]


def acquire_until_failure(
    swapchain: Swapchain, command: str, timeout: int, fenced: bool = False
) -> tuple[Acquisition, float]:
    """Returns the acquire that failed, and the seconds that it took."""
    for _ in range(len(swapchain.images) + 1):
        fence = swapchain.new_fence() if fenced else 0
        started = time.monotonic()
        acquisition = swapchain.acquire(command, timeout, fence=fence)
        if not acquisition.succeeded:
            return acquisition, time.monotonic() - started
        swapchain.index_of(acquisition)
    blocked(f"{command} gave more images than there are", kind="too-many-images", command=command)


def poll_acquire(
    swapchain: Swapchain, command: str, seconds: float, between: Callable[[], None] = lambda: None
) -> Acquisition:
    """Acquires with a timeout of 0 until that gives an image or an error, or the time runs out."""
    for _ in polls(seconds, longest_pause=0.002):
        between()
        if (acquisition := swapchain.acquire(command, 0)).call.result not in (vk.VK_NOT_READY, vk.VK_TIMEOUT):
            break
    return acquisition


def acquisitions(wsi: Wsi, swapchain: Swapchain, command: str) -> Iterator[Acquisition]:
    """Acquires each image twice, holding as many as is safe. Then acquires all that are available."""
    for _ in range(2 * len(swapchain.images)):
        if len(swapchain.held) > wsi.spare_image_count(swapchain):
            swapchain.present_image(swapchain.held[0])
        acquisition = swapchain.acquire(command)
        if acquisition.succeeded:
            yield acquisition
        swapchain.draw(swapchain.index_of(acquisition))
    # One of these may be on the screen, and so not ready until another image is presented.
    rest: list[Acquisition] = []
    while len(rest) < len(swapchain.images):
        if not (acquisition := swapchain.acquire(command, SHORT_TIMEOUT // 10)).succeeded:
            break
        yield acquisition
        rest.append(acquisition)
    swapchain.present_image(swapchain.held[0])
    for acquisition in rest:
        swapchain.index_of(acquisition)


def expect_presented(
    wsi: Wsi, swapchain: Swapchain, index: int, picture: Picture | None, *chain: Struct, note: str = ""
) -> Call:
    """The present succeeds, and the window shows `picture`, which is already drawn on the image."""
    call = swapchain.present(index, *chain)
    wsi.expect_success(call, note=note)
    if picture:
        Screen(wsi).expect_shown(swapchain, picture, note)
    return call


def expect_next_frame(
    wsi: Wsi, swapchain: Swapchain, *chain: Struct, number: int = 0, note: str = ""
) -> None:
    """As `expect_presented`, for a newly acquired image with the pattern of that number."""
    picture = visible_pattern(wsi, swapchain, number)
    expect_presented(wsi, swapchain, swapchain.acquire_and_draw(picture), picture, *chain, note=note)


def visible_pattern(wsi: Wsi, swapchain: Swapchain, number: int = 0) -> Picture | None:
    """None where the window cannot be read, so that a rule checks only the result codes there."""
    can_draw = swapchain.info.imageUsage & vk.VK_IMAGE_USAGE_TRANSFER_DST_BIT
    return swapchain.pattern(number) if is_readable(wsi) and can_draw else None


def require_working(wsi: Wsi) -> None:
    """Skips unless a plain swapchain presents and, if the window can be read, its picture is shown."""
    wsi.require_presentation()
    try:
        if is_readable(wsi):
            Screen(wsi).require_working()
    except Skipped:
        # Only the first picture tells whether a display can be read.
        if is_readable(wsi):
            raise
    if not is_readable(wsi):
        wsi.context.note = results_only_note(wsi)
