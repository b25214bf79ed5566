"""These run on Windows, or under Wine: see scripts/test-windows. They need SwiftShader in the registry."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

import pytest

from vkverdict.drivers.finding import find_drivers

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]


class FaultyDriver:
    """faulty.c: a driver that wraps SwiftShader, and misbehaves on request."""

    def __init__(self, dll):
        self.dll, self.plan = str(dll), dll.with_name("plan")

    @contextlib.contextmanager
    def planning(self, way):
        self.plan.write_text(way)
        try:
            yield
        finally:
            self.plan.write_text("")


@pytest.fixture(scope="session")
def odd_folder(tmp_path_factory):
    """No single code page has all the letters of its name."""
    folder = tmp_path_factory.mktemp("odd") / "R&D, für Жук's 驱动"
    folder.mkdir()
    return folder


@pytest.fixture(scope="session")
def built(odd_folder):
    if not (folder := os.environ.get("VKVERDICT_TEST_DLLS")):
        pytest.skip("VKVERDICT_TEST_DLLS names no folder with the DLLs that scripts/test-windows builds")
    return lambda name: Path(shutil.copy(Path(folder, name), odd_folder))


@pytest.fixture(scope="session")
def faulty(built):
    driver = FaultyDriver(built("faulty.dll"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FAULTY_OVER", find_drivers("swiftshader")[0].library)
        patch.setenv("FAULTY_PLAN", str(driver.plan))
        yield driver
