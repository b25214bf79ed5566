"""Reading a framebuffer, as far as that needs no card."""

import ctypes
import shutil
import subprocess
from types import SimpleNamespace

import pytest

from vkverdict.system.linux import libdrm
from vkverdict.system.linux.framebuffers import corner_of, require_plain
from vkverdict.system.screens import UnreadableError
from vkverdict.testing.swapchain.texels import Texels

HAS_MODIFIER = 2
# Our member, and libdrm's.
MEMBERS = {
    ("Resources", "drmModeRes"): {"count": "count_connectors", "connectors": "connectors"},
    ("Connector", "drmModeConnector"): {
        "encoder": "encoder_id",
        "type": "connector_type",
        "number_in_type": "connector_type_id",
        "connection": "connection",
    },
    ("Encoder", "drmModeEncoder"): {"crtc": "crtc_id"},
    ("Crtc", "drmModeCrtc"): {"framebuffer": "buffer_id", "y": "y", "is_on": "mode_valid", "timings": "mode"},
    ("Timings", "drmModeModeInfo"): {
        "width": "hdisplay",
        "columns": "htotal",
        "height": "vdisplay",
        "lines": "vtotal",
        "scans": "vscan",
        "flags": "flags",
    },
    ("PlaneResources", "drmModePlaneRes"): {"count": "count_planes", "planes": "planes"},
    ("Plane", "drmModePlane"): {"crtc": "crtc_id"},
    ("Framebuffer", "drmModeFB2"): {
        "fourcc": "pixel_format",
        **{name: name for name in ("modifier", "flags", "handles", "pitches", "offsets")},
    },
}


def framebuffer(fourcc=b"XR24", width=3, height=3, pitch=16, offset=0, modifier=0, flags=HAS_MODIFIER):
    layout = {"pitches": [pitch], "offsets": [offset], "modifier": modifier, "flags": flags}
    return SimpleNamespace(fourcc=fourcc, width=width, height=height, **layout)


def test_the_structures_are_laid_out_as_libdrm_has_them():
    compile_c = ["cc", "-fsyntax-only", "-I/usr/include/libdrm", "-xc", "-"]
    lines = ["#include <stddef.h>", "#include <xf86drmMode.h>"]
    if not shutil.which("cc") or subprocess.run(compile_c, input="\n".join(lines), text=True).returncode:
        pytest.skip("this needs a C compiler and libdrm's headers (gcc, libdrm-dev)")
    for (ours, theirs), members in MEMBERS.items():
        structure = getattr(libdrm, f"_{ours}")
        lines.append(f'_Static_assert(sizeof({theirs}) >= {ctypes.sizeof(structure)}, "{ours}");')
        for own, its in members.items():
            offset = getattr(structure, own).offset
            lines.append(f'_Static_assert(offsetof({theirs}, {its}) == {offset}, "{ours}.{own}");')
    compiled = subprocess.run(compile_c, input="\n".join(lines), text=True, capture_output=True)
    assert compiled.returncode == 0, compiled.stderr


def test_the_corner_follows_offset_pitch_and_panning():
    shot = corner_of(bytes(range(64)), framebuffer(offset=8), (1, 1), (2, 2))
    assert shot.pixels == bytes([*range(28, 36), *range(44, 52)])


def test_what_a_small_framebuffer_lacks_is_black():
    shot = corner_of(b"\xff" * 64, framebuffer(width=1, height=1), (0, 0), (2, 2))
    assert shot.pixels == b"\xff" * 4 + bytes(12)


@pytest.mark.parametrize(
    ("fourcc", "orange"),
    [
        (b"XR24", "0080ff00"),
        (b"AR24", "0080ffff"),
        (b"XB24", "ff800000"),
        (b"XR30", "0008f83f"),
        (b"XB30", "ff0b0800"),
        (b"XB48", "ffff808000000000"),
    ],
)
def test_each_format_gives_its_colours(fourcc, orange):
    require_plain(found := framebuffer(fourcc))
    shot = corner_of(bytes.fromhex(orange), found, (0, 0), (1, 1))
    assert Texels(shot.pixel_size, shot.masks).decode(shot.pixels, shot.size).rgb == b"\xff\x80\0"


@pytest.mark.parametrize(
    "changes", [{"modifier": 1 << 56 | 1}, {"flags": 0}, {"fourcc": b"NV12"}, {"fourcc": b"XB4H"}]
)
def test_a_layout_that_is_not_understood_is_not_guessed(changes):
    with pytest.raises(UnreadableError):
        require_plain(framebuffer(**changes))
