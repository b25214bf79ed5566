"""What failures say about large pictures and misused arguments. A small screen causes no failure."""

import base64

import pytest

from tests import rig
from tests.rig.programs import x_server
from vkverdict.testing.swapchain.large_pictures import LargePicture
from vkverdict.testing.swapchain.texels import Texels

pytestmark = pytest.mark.slow


LARGE = "vkQueuePresentKHR.large-picture-arrives-whole.xcb"


@pytest.mark.parametrize("size", [(3840, 2160), (4096, 3), (3, 4096), (1366, 301)])
def test_the_bands_of_a_large_picture_tile_it_and_stay_in_the_strip(size):
    picture = LargePicture(size)
    tops, counts, starts = zip(*picture.bands(), strict=True)
    assert [top + count for top, count in zip(tops, counts, strict=True)] == [*tops[1:], size[1]]
    assert len(set(starts)) == len(starts)
    assert max(start + count * size[0] for count, start in zip(counts, starts, strict=True)) <= 1 << 15
    assert picture.channel(1, 1, 2) == picture.channel(1, 0, 3)[size[0] :]


def test_a_channel_is_found_across_two_bytes():
    pixels = b"".join((value << 10 | 0xC00003FF).to_bytes(4, "little") for value in (0, 4, 513, 1023))
    assert Texels(4, ()).channel(pixels, 0xFFC00) == bytes([0, 1, 128, 255])
    assert Texels(4, ()).channel(pixels, 0xC0000000) == bytes([255] * 4)


def test_a_large_failure_counts_rows_and_keeps_small_pictures(any_lavapipe):
    options = "--inject=large-frame-is-dropped", "--case-timeout=5", f"--case={LARGE}.4k"
    case = rig.run_suite(*options, driver=any_lavapipe).cases[f"{LARGE}.4k"]
    assert case["observed"] == "2160 of 2160 rows differ, the first at (0, 0); there it is all #000000"
    assert sum(len(base64.b64decode(png)) for png in case["pictures"].values()) < 20_000


@pytest.mark.parametrize(("options", "status"), [((), "Pass"), (("-bs",), "Skip")], ids=["kept", "lost"])
def test_a_window_may_be_larger_than_the_screen(any_lavapipe, options, status):
    with x_server("640x480x24", *options) as (_, server):
        run = rig.run_suite(f"--case={LARGE}.4k", driver=any_lavapipe, env=server)
    assert run.statuses == {f"{LARGE}.4k": status}


@pytest.mark.parametrize(
    ("fault", "rule", "words"),
    [
        ("device-allocator-is-kept", "arguments-are-not-kept", "pAllocator of vkCreateDevice, which had"),
        (
            "create-patches-its-info",
            "inputs-are-not-written",
            "the const pCreateInfo of vkCreateSwapchainKHR",
        ),
    ],
)
def test_a_crash_names_the_argument(any_lavapipe, fault, rule, words):
    name = f"vkQueuePresentKHR.{rule}.xcb"
    case = rig.run_suite(f"--inject={fault}", f"--case={name}", driver=any_lavapipe).cases[name]
    assert f"touching {words}" in case["observed"]
