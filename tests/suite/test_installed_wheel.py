"""The wheel holds the whole suite, so that it works with no checkout."""

import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests import rig
from tests.documented import write_private_suite

pytestmark = pytest.mark.slow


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


def test_a_run_and_what_follows_it(vkverdict):
    run = vkverdict("run", "--driver", "reference", "--inject", "fifo-missing", "--case", FIFO)
    assert run.exit_code == 1
    assert "/work/reports/" in run.stdout
    assert "vkverdict run --driver=reference" in run.stdout
    assert "int main" in vkverdict("repro", "reports/latest", FIFO).stdout
    assert vkverdict("report", "reports/latest", "-o", "report.html").exit_code == 0


def test_the_catalogue_comes_along(vkverdict):
    assert "VK_PRESENT_MODE_FIFO_KHR" in vkverdict("explain", FIFO).stdout
    assert vkverdict("coverage").exit_code == 0
    assert vkverdict("list").stdout == rig.run_cli("list").stdout


def test_the_findings_and_the_record_of_releases_come_along(vkverdict, any_lavapipe):
    case = "vkGetPipelineCacheData.size-is-written-back.one-more"
    assert "known     still in Mesa" in vkverdict("run", "--driver", any_lavapipe.path, "--case", case).stdout
    assert "added in 0.1.0" in vkverdict("explain", case).stdout


def test_the_page_that_an_error_names_comes_along(vkverdict, tmp_path):
    (layout := tmp_path / "layout.toml").write_text("[")
    error = vkverdict("run", f"--driver=reference:{layout}", "--case", FIFO).output
    page = re.search(r"(/\S+/site/\S+\.md) gives the format", error)[1]
    assert "[[monitor]]" in Path(page).read_text()


def test_a_private_suite_and_workers(vkverdict, tmp_path):
    options = ["--driver=reference", "--suite", write_private_suite(tmp_path), "--case=*.acme-*.headless"]
    assert vkverdict("run", *options).exit_code == 0
    red = vkverdict("run", *options, "--inject=fifo-only", "-n", "2")
    assert (red.exit_code, "/work/reports/" in red.stdout) == (1, True)
    assert "vkverdict run --driver=reference" in red.stdout


def test_a_path_or_node_id_narrows_a_run(vkverdict):
    for path in ("cts/usage", f"cts/surface/test_present_modes.py::{FIFO}"):
        collected = vkverdict("run", path, "--collect-only", "-q").stdout
        assert 0 < collected.count("::") == collected.count(path) < 100, collected
    assert vkverdict("run", "cts/no-such").exit_code == 4


def test_help_is_ours(vkverdict):
    assert vkverdict("run", "--help").stdout.startswith("usage: vkverdict run")
