"""The wheel holds the whole suite, so that it works with no checkout."""

import subprocess
import sys
import zipfile

import pytest

from tests import rig

FIFO = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.headless"


@pytest.fixture(scope="module")
def vkverdict(tmp_path_factory):
    """Runs the command from the unpacked wheel, in an empty folder."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=rig.CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    (folder / "work").mkdir()
    return lambda *arguments: rig.run_cli(
        *arguments, cwd=folder / "work", env={"PYTHONPATH": folder / "site"}
    )


@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_a_run_and_what_follows_it(vkverdict, workers):
    run = vkverdict("run", "--driver", "reference", "--inject", "fifo-missing", "--case", FIFO, *workers)
    assert run.exit_code == 1
    assert "/work/reports/" in run.stdout
    assert "vkverdict run --driver=reference" in run.stdout
    assert "int main" in vkverdict("repro", "reports/latest", FIFO).stdout
    assert vkverdict("report", "reports/latest", "-o", "report.html").exit_code == 0


def test_the_catalogue_comes_along(vkverdict):
    assert "VK_PRESENT_MODE_FIFO_KHR" in vkverdict("explain", FIFO).stdout
    assert vkverdict("coverage").exit_code == 0
    assert vkverdict("list").stdout == rig.run_cli("list").stdout
