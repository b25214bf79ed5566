import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def unruly(tmp_path_factory):
    """The library of a small driver that misbehaves as UNRULY and UNRULY_AT tell it to."""
    if not shutil.which("cc") or not Path("/usr/include/vulkan/vk_icd.h").exists():
        pytest.skip("needs a C compiler and the Vulkan headers")
    library = tmp_path_factory.mktemp("unruly driver") / "libunruly.so"
    source = Path(__file__).with_name("unruly_icd.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-pthread", "-O0", source, "-o", library], check=True)
    return library
