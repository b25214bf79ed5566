"""Some parts of CPython are optional, and conda-forge's build lacks some that Debian's has."""

import shutil
import subprocess

import pytest

from tests.rig import CHECKOUT, child_environment

pytestmark = pytest.mark.slow


def test_a_run_on_conda_forges_python(any_lavapipe, tmp_path):
    create = [
        "micromamba",
        "create",
        "-y",
        "-p",
        tmp_path / "conda",
        "-c",
        "conda-forge",
        "python=3.12",
        "pip",
    ]
    if not shutil.which("micromamba") or subprocess.run(create, capture_output=True).returncode:
        pytest.skip("needs micromamba and conda-forge")
    subprocess.run([tmp_path / "conda/bin/python", "-m", "pip", "install", "-q", CHECKOUT], check=True)
    cases = ["--case=*.fifo-is-listed.*", "--case=vkQueuePresentKHR.picture-reaches-window.*"]
    run = subprocess.run(
        [tmp_path / "conda/bin/vkverdict", "run", *any_lavapipe.options, *cases],
        cwd=tmp_path,
        env=child_environment(env={"PYTHONPATH": None}),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "judged on xcb, xlib" in run.stdout
