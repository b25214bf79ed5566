"""Programs for failures on Windows are built and run by the lines in their first comment."""

import re
import shutil
import subprocess
import time
from contextlib import nullcontext
from pathlib import Path

import pytest

from vkverdict.repro.program import reproducer
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import NO_LOADER, Settings

FIXED, DEFECT, NO_SETUP = range(3)
COMMAND, FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties", "cts.enumeration.test_queue_families"


def recorded(settings, module, name, meanwhile=nullcontext):
    with Runner() as runner, meanwhile():
        identity = runner.open(settings)
        case = runner.run(module, name)
    assert case.verdict in (Status.FAIL, Status.CRASH, Status.TIMEOUT), case
    return reproducer(case, identity)


def line_labelled(label, source):
    return "& ".join(re.findall(rf"^// {label} +(.*)", source, re.MULTILINE))


def build(source, folder):
    (folder / "repro.c").write_text(source, encoding="utf-8")
    line, code = f"{line_labelled('build', source)} -Werror >log 2>&1", folder / "code"
    if shutil.which(line.split()[0]):
        code.write_text(str(subprocess.run(line, shell=True, cwd=folder).returncode))
    elif Path("Z:/usr/bin", line.split()[0]).exists():
        # Wine starts Linux's compiler, but cannot wait for it.
        there = subprocess.check_output(["winepath", "-u", folder]).decode().strip()
        script = f'export PATH=/usr/bin; cd "${{0%/*}}" || exit; {line}; echo $? >new; mv new code'
        (folder / "build.sh").write_bytes(script.encode())
        subprocess.run(f"start /unix /bin/sh {there}/build.sh", shell=True, check=True)
        deadline = time.monotonic() + 120
        while not code.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
    else:
        pytest.skip("reproducers need MinGW")
    assert int(code.read_text()) == 0, (folder / "log").read_text()


def run(line, folder):
    ran = subprocess.run(line, shell=True, cwd=folder, capture_output=True, timeout=300)
    return ran.returncode, ran.stdout.decode()


def test_swiftshaders_count_of_queue_families_is_reproduced(faulty, tmp_path):
    """Through the loader, with a DLL that has an awkward path and no manifest; with no loader; and as
    the loader finds it in the registry."""
    source = recorded(Settings(faulty.dll), FAMILIES, f"{COMMAND}.count-is-elements-written.one-more")
    build(source, tmp_path)
    for line in (line_labelled("run", source), f'repro.exe "{faulty.dll}"', "repro.exe"):
        code, said = run(line, tmp_path)
        assert (code, "count = 2" in said) == (DEFECT, True), said
    assert run("repro.exe absent.dll", tmp_path)[0] == NO_SETUP
    assert run("set REPRO_DEVICE=9& repro.exe", tmp_path)[0] == NO_SETUP


@pytest.mark.parametrize(
    ("way", "others"),
    [
        (
            "runaway",
            [
                "null-write",
                "thread-crash",
                "stack-overflow",
                "thread-overflow",
                "abort",
                "exit",
                "exit-process",
            ],
        ),
        ("hang", []),
    ],
)
def test_a_death_is_the_defect(faulty, tmp_path, way, others):
    settings = Settings(faulty.dll, loader=NO_LOADER, case_timeout=15)
    name = f"{COMMAND}.nothing-written-past-capacity.zero"
    source = recorded(settings, FAMILIES, name, lambda: faulty.planning(way))
    assert ("guarded(" in source) == (way == "runaway")
    build(source, tmp_path)
    assert run(line_labelled("run", source), tmp_path)[0] == FIXED
    for one in (way, *others):
        with faulty.planning(one):
            code, said = run(line_labelled("run", source), tmp_path)
        assert code == DEFECT, (one, said)
        assert f"died in {COMMAND}" in said or "overflow" in one


@pytest.mark.parametrize(
    ("fault", "module", "name"),
    [
        (
            "win32-extents-are-cached",
            "cts.surface.test_extents",
            "vkGetPhysicalDeviceSurfaceCapabilitiesKHR.extents-equal-window-size.win32.resized",
        ),
        (
            "swapchain-cannot-change-size",
            "cts.swapchain.test_resize",
            "vkCreateSwapchainKHR.new-swapchain-fits-resized-window.win32.larger",
        ),
    ],
)
def test_a_program_with_a_window_passes_a_sound_driver(tmp_path, fault, module, name):
    source = recorded(Settings("swiftshader", loader=NO_LOADER, inject=(fault,)), module, name)
    assert "open_window(" in source
    build(source, tmp_path)
    code, said = run(line_labelled("run", source), tmp_path)
    assert code == FIXED, said
