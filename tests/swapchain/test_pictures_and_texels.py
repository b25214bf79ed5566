import multiprocessing
import struct
import zlib

import pytest

from vkverdict.api import vk
from vkverdict.testing.swapchain.pictures import (
    Picture,
    diagnose,
    difference,
    new_pattern,
    solid,
    wrong_pixels,
)
from vkverdict.testing.swapchain.scaling import expected_in_window, quadrants
from vkverdict.testing.swapchain.texels import texels_of
from vkverdict.testing.swapchain.views import stored_as

SIZE = (75, 50)
MIN, MAX = vk.VK_PRESENT_GRAVITY_MIN_BIT_KHR, vk.VK_PRESENT_GRAVITY_MAX_BIT_KHR
CENTERED = vk.VK_PRESENT_GRAVITY_CENTERED_BIT_KHR
ORANGE_IN = {
    "R8G8B8A8_UNORM": "ff3300ff",
    "B8G8R8A8_SRGB": "0033ffff",
    "A8B8G8R8_UNORM_PACK32": "ff3300ff",
    "A2R10G10B10_UNORM_PACK32": "0034f3ff",
    "A2B10G10R10_UNORM_PACK32": "ff3703c0",
    "R5G6B5_UNORM_PACK16": "a0f9",
    "R16G16B16A16_UNORM": "ffff33330000ffff",
}


def texels(name):
    return texels_of(getattr(vk, f"VK_FORMAT_{name}"))


@pytest.mark.parametrize(("name", "digits"), ORANGE_IN.items())
def test_a_colour_has_the_bytes_that_the_format_defines(name, digits):
    assert texels(name).encode(solid((2, 1), (255, 51, 0))).hex() == digits * 2


@pytest.mark.parametrize("name", ORANGE_IN)
def test_a_picture_comes_back_within_the_tolerance(name):
    layout, picture = texels(name), new_pattern(SIZE)
    assert not wrong_pixels(picture, layout.decode(layout.encode(picture), SIZE), layout.tolerance)


@pytest.mark.parametrize(
    "name",
    [
        "UNDEFINED",
        "R16G16B16A16_SFLOAT",
        "R8G8_UNORM",
        "BC1_RGB_UNORM_BLOCK",
        "G8B8G8R8_422_UNORM",
        "R8G8B8_UNORM",
    ],
)
def test_other_formats_are_not_drawn_in(name):
    assert texels(name) is None


@pytest.mark.parametrize(("count", "tolerance"), [(32, 50), (8192, 10)])
def test_no_pixel_of_a_pattern_is_like_that_of_an_earlier_one(count, tolerance):
    first, *later = (new_pattern((3, 2)) for _ in range(count))
    assert {len(wrong_pixels(one, first, tolerance)) for one in later} == {6}


def test_forked_processes_do_not_repeat_each_others_patterns():
    new_pattern(SIZE)
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        assert len(set(pool.map(new_pattern, [(1, 1)] * 4, chunksize=1))) > 1


def test_a_shift_by_one_pixel_is_wrong_everywhere():
    picture = new_pattern(SIZE)
    shifted = Picture(SIZE, picture.rgb[3:] + picture.rgb[:3])
    assert len(wrong_pixels(picture, shifted, 1)) == 75 * 50


@pytest.mark.parametrize(
    ("across", "down", "pixels"),
    [(True, False, b"cbafed"), (False, True, b"defabc"), (True, True, b"fedcba")],
)
def test_mirroring_keeps_each_pixels_channels(across, down, pixels):
    def picture(reds):
        return Picture.of_channels((3, 2), [reds, reds.upper(), bytes(6)])

    assert picture(b"abcdef").mirrored(across, down) == picture(pixels)


def test_common_mistakes_are_named():
    picture = new_pattern(SIZE)
    swapped = texels("R8G8B8A8_UNORM").decode(texels("B8G8R8A8_SRGB").encode(picture), SIZE)
    assert diagnose(picture, swapped, 1) == "red and blue are swapped"
    assert diagnose(picture, picture.mirrored(False, True), 1) == "it is upside down"
    assert diagnose(picture, solid(SIZE, (0, 0, 0)), 1) == "it is all #000000"
    assert diagnose(picture, new_pattern(SIZE), 1) == ""


def test_only_judged_pixels_can_be_wrong():
    expected = Picture((3, 1), bytes(9), frozenset({0, 1}))
    wrong = wrong_pixels(expected, Picture((3, 1), bytes([1, 0, 0, 0, 2, 0, 9, 9, 9])), 1)
    assert wrong == [1]
    assert difference(expected, wrong).rgb.hex(" ", 3) == "000000 ff0000 606060"


def test_png_holds_the_rows_and_valid_checksums():
    png, chunks = Picture((1, 2), bytes(range(6))).png(), {}
    signature, rest = png[:8], png[8:]
    while rest:
        end = 8 + int.from_bytes(rest[:4])
        assert zlib.crc32(rest[4:end]) == int.from_bytes(rest[end : end + 4])
        chunks[rest[4:8]], rest = rest[8:end], rest[end + 4 :]
    assert (signature, list(chunks)) == (b"\x89PNG\r\n\x1a\n", [b"IHDR", b"IDAT", b"IEND"])
    assert struct.unpack(">IIBB3x", chunks[b"IHDR"]) == (1, 2, 8, 2)
    assert zlib.decompress(chunks[b"IDAT"]) == bytes([0, 0, 1, 2, 0, 3, 4, 5])


@pytest.mark.parametrize(
    ("width", "gravity", "sources"),
    [
        (6, MIN, {0: 0, 1: 1, 2: 2, 3: 3}),
        (6, CENTERED, {1: 0, 2: 1, 3: 2, 4: 3}),
        (6, MAX, {2: 0, 3: 1, 4: 2, 5: 3}),
        (2, CENTERED, {0: 1, 1: 2}),
        (2, MAX, {0: 2, 1: 3}),
    ],
)
def test_one_to_one_follows_gravity(width, gravity, sources):
    picture = new_pattern((4, 1))
    shown = expected_in_window(picture, (width, 1), vk.VK_PRESENT_SCALING_ONE_TO_ONE_BIT_KHR, (gravity, MIN))
    assert {x: shown.at(x) for x in shown.judged} == {x: picture.at(at) for x, at in sources.items()}


def test_stretching_fills_the_window_with_the_four_quadrants():
    fields = quadrants((20, 10))
    shown = expected_in_window(fields, (60, 40), vk.VK_PRESENT_SCALING_STRETCH_BIT_KHR, (MIN, MIN))
    corners = [shown.at(60 * y + x) for y in (5, 34) for x in (5, 54)]
    assert corners == [fields.at(20 * y + x) for y in (0, 9) for x in (0, 19)]
    assert len(wrong_pixels(fields, quadrants((20, 10)), 50)) == 200
    assert len({shown.at(pixel) for pixel in shown.judged}) == 4
    assert len(shown.judged) == (60 - 12) * (40 - 12)


def test_keeping_the_aspect_leaves_bars_unjudged():
    scaling = vk.VK_PRESENT_SCALING_ASPECT_RATIO_STRETCH_BIT_KHR
    rows = {
        pixel // 60 for pixel in expected_in_window(quadrants((20, 10)), (60, 50), scaling, (MIN, MAX)).judged
    }
    assert (min(rows), max(rows)) == (23, 46)


def test_an_srgb_view_encodes_what_is_written():
    assert stored_as((0, 128, 255), vk.VK_FORMAT_B8G8R8A8_SRGB) == (0, 188, 255)
    assert stored_as((0, 128, 255), vk.VK_FORMAT_B8G8R8A8_UNORM) == (0, 128, 255)
