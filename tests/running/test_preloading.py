"""Later hosts are forked with a driver loaded, if that is worth it and a fork loses nothing."""

import subprocess
from pathlib import Path

import pytest

from vkverdict.gate.attempts import Start
from vkverdict.running.runner import Runner
from vkverdict.settings import NO_LOADER, Settings

MODULE = "cts.surface.test_present_modes"
CASE = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.headless"
DEPENDENCY = """
#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>
void *idle(void *unused) { for (;;) pause(); }
__attribute__((constructor)) static void on_load(void) { %s; }
"""


def driver_that_needs(folder, name, on_load):
    build, driver = ["cc", "-shared", "-fPIC", "-pthread", "-Wl,--no-as-needed"], folder / "libdriver.so"
    (folder / "needed.c").write_text(DEPENDENCY % on_load)
    subprocess.run([*build, "needed.c", "-o", f"lib{name}.so"], cwd=folder, check=True)
    source, needs = Path(__file__).with_name("unruly_icd.c"), ["-L.", f"-l{name}", "-Wl,-rpath,$ORIGIN"]
    subprocess.run([*build, source, *needs, "-o", driver], cwd=folder, check=True)
    return str(driver)


@pytest.mark.usefixtures("unruly")
@pytest.mark.parametrize(
    ("name", "on_load", "options", "is_preloaded"),
    [
        pytest.param("LLVM-1", "", {}, True, id="quiet"),
        pytest.param("LLVM-1", "pthread_create(&(pthread_t){0}, 0, idle, 0)", {}, False, id="thread"),
        pytest.param("LLVM-1", 'open("/dev/null", O_RDONLY)', {}, False, id="file"),
        pytest.param("other", "", {}, False, id="no-llvm"),
        pytest.param("LLVM-1", "", {"may_fork": False}, False, id="no-fork"),
        pytest.param("LLVM-1", "", {"has_one_driver": False}, False, id="more-drivers"),
    ],
)
def test_which_drivers_are_preloaded(tmp_path, name, on_load, options, is_preloaded):
    driver = driver_that_needs(tmp_path, name, on_load)
    with Runner(**{"has_one_driver": True} | options) as runner:
        runner.open(Settings(driver, loader=NO_LOADER))
        first, later = (runner.run(MODULE, CASE, start) for start in (Start.IN_TURN, Start.ALONE))
        mappings = Path(f"/proc/{runner.supervisor.process.pid}/maps").read_text()
    assert (driver in mappings) == is_preloaded
    assert (later.verdict, later.reason) == (first.verdict, first.reason)
