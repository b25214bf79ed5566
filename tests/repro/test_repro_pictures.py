"""A wrong picture: its three files are named everywhere, and its program judges it on X11."""

import base64
from pathlib import Path

import pytest

from tests import rig
from tests.repro.repro_programs import DEFECT, FIXED, build, run_on
from vkverdict.repro.pixels import as_c, pixels_in_png
from vkverdict.testing.swapchain.pictures import new_pattern

VISUALS = "vkQueuePresentKHR.picture-suits-each-visual"


@pytest.fixture(scope="module")
def black_windows():
    """Mesa 22.3.6 leaves a window of depth 32 black."""
    return rig.run_suite(f"--case={VISUALS}.x*", driver=rig.lavapipe("22.3.6"))


def test_a_pattern_is_one_call_and_any_other_picture_is_listed():
    pattern = new_pattern((5, 3))
    size, data = pixels_in_png(base64.b64encode(pattern.png()).decode())
    assert (size, data[0::4]) == ((5, 3), pattern.rgb[0::3])
    assert as_c(data, [(3, 5), size]).startswith("gradient(5, 3, ")
    assert as_c(data[:-1] + b"\1", [size]).count("0x") == 15


@pytest.mark.slow
def test_the_three_pictures_are_named(black_windows):
    name, folder = f"{VISUALS}.xcb", black_windows.folder
    report = rig.run_cli("repro", "--markdown", folder, name).stdout
    for label in ("expected", "observed", "difference"):
        path = Path("pictures", f"{name}.{label}.png")
        assert (folder / path).is_file() and str(folder / path) in black_windows.stdout
        assert str(path) in report and str(path) in (folder / "junit.xml").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("platform", ["xcb", "xlib"])
def test_the_program_tells_the_broken_driver_from_the_fixed_one(
    black_windows, window_server, tmp_path, platform
):
    program = build(rig.run_cli("repro", black_windows.folder, f"{VISUALS}.{platform}").stdout, tmp_path)
    broken, fixed = (
        run_on(program, rig.lavapipe(one), env=window_server("X11")) for one in rig.MESA_VERSIONS
    )
    assert (broken.exit_code, fixed.exit_code) == (DEFECT, FIXED), broken.output + fixed.output
    assert "wrong_pixels = 3750" in broken.stdout


@pytest.mark.slow
def test_another_window_of_the_case_does_not_cover_the_one_that_is_read(window_server, tmp_path):
    name, driver = "vkQueuePresentKHR.picture-keeps-its-colors.xcb", rig.lavapipe()
    run = rig.run_suite("--case", name, "--inject=picture-swaps-channels", driver=driver)
    source = rig.run_cli("repro", run.folder, name).stdout
    assert source.count("xcb_create_window(") > 1
    assert run_on(build(source, tmp_path), driver, env=window_server("X11")).exit_code == FIXED
