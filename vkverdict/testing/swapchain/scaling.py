"""Where the pixels of an image belong in a window of another size."""

from vkverdict.api import vk
from vkverdict.testing.swapchain.pictures import Picture, Size, new_colour, solid

_BLURRED = 3
"""Pixels this near to an edge depend on the filter and on rounding, which the spec leaves open."""


def quadrants(size: Size) -> Picture:
    """Four areas of one colour each, which look the same with any filter."""
    (width, height), picture = size, solid(size, new_colour())
    for number in (1, 2, 3):
        left, top = number % 2 * width // 2, number // 2 * height // 2
        picture = picture.with_part_of(solid(size, new_colour()), (left, top, width - left, height - top))
    return picture


def expected_in_window(picture: Picture, window: Size, scaling: int, gravity: tuple[int, int]) -> Picture:
    """What the window must show. What the image does not cover is not judged."""
    exact = scaling == vk.VK_PRESENT_SCALING_ONE_TO_ONE_BIT_KHR
    scaled = _scaled_size(picture.size, window, scaling)
    columns, rows = (
        _sources(picture.size[axis], scaled[axis], window[axis], gravity[axis], exact) for axis in (0, 1)
    )
    rgb, judged = bytearray(3 * window[0] * window[1]), set()
    for y, row in rows.items():
        for x, column in columns.items():
            pixel = y * window[0] + x
            rgb[3 * pixel : 3 * pixel + 3] = picture.at(row * picture.size[0] + column)
            judged.add(pixel)
    return Picture(window, bytes(rgb), frozenset(judged))


def _scaled_size(image: Size, window: Size, scaling: int) -> Size:
    if scaling == vk.VK_PRESENT_SCALING_ASPECT_RATIO_STRETCH_BIT_KHR:
        factor = min(window[0] / image[0], window[1] / image[1])
        return round(image[0] * factor), round(image[1] * factor)
    return window if scaling == vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR else image


def _sources(length: int, scaled: int, room: int, gravity: int, exact: bool) -> dict[int, int]:
    """Along one axis, maps each judged position in the window to the position in the image."""
    starts = {
        vk.VK_PRESENT_GRAVITY_MAX_BIT_KHR: room - scaled,
        vk.VK_PRESENT_GRAVITY_CENTERED_BIT_KHR: (room - scaled) // 2,
    }
    start, edges = starts.get(gravity, 0), () if exact else (0, scaled / 2, scaled)
    return {
        start + step: int((step + 0.5) * length / scaled)
        for step in range(scaled)
        if 0 <= start + step < room and all(abs(step + 0.5 - edge) > _BLURRED for edge in edges)
    }
