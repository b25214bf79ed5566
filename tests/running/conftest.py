import shutil
import subprocess
from pathlib import Path

import pytest


def _library(folder, name, *options):
    if not shutil.which("cc") or not Path("/usr/include/vulkan/vk_icd.h").exists():
        pytest.skip("needs a C compiler and the Vulkan headers")
    source, library = Path(__file__).with_name(f"{name}_icd.c"), folder / f"lib{name}.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-pthread", "-O0", source, *options, "-o", library], check=True)
    return library


@pytest.fixture(scope="session")
def faulty(tmp_path_factory):
    """The library of a small driver that misbehaves as FAULTY and FAULTY_AT tell it to."""
    return _library(tmp_path_factory.mktemp("faulty driver"), "faulty")


@pytest.fixture(scope="session")
def wrapper(tmp_path_factory):
    """The library of a driver that adds a defect to a real one."""
    return _library(tmp_path_factory.mktemp("wrapper"), "wrapper", "-ldl")


@pytest.fixture(scope="session")
def needs_glx(tmp_path_factory):
    """The library of a driver that crashes on an X server without GLX."""
    return _library(tmp_path_factory.mktemp("needs glx"), "glx", "-ldl")
