"""The reproducers of real defects, each on the driver that has it and on one that does not."""

import pytest

from tests import rig
from tests.repro.faulty_drivers import AS_LIBRARY
from tests.repro.recorded_cases import DISPLAYS, MODES, recorded
from tests.repro.repro_programs import DEFECT, FIXED, NO_SETUP, build, run_as_documented, run_on
from vkverdict.repro.bug_report import bug_report
from vkverdict.repro.program import reproducer
from vkverdict.results.model import Run, Status
from vkverdict.running.runner import Runner

pytestmark = pytest.mark.slow


FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties"
SURFACELESS = f"{MODES}.surfaceless-lists-only-common-modes.surfaceless"


def source_for(runner, name, driver, verdict, **settings):
    case, identity = recorded(runner, name, driver=driver.path, **settings)
    assert case.verdict is verdict, case.reason
    return reproducer(case, identity)


def assert_exits(run, exit_code, *lines):
    assert run.exit_code == exit_code, run.output
    assert all(line in run.stdout for line in lines), run.output


@pytest.fixture(scope="module")
def family_count(runner, tmp_path_factory):
    driver, name = rig.swiftshader(), f"{FAMILIES}.count-is-elements-written.one-more"
    return build(source_for(runner, name, driver, Status.FAIL), tmp_path_factory.mktemp("families"))


def test_swiftshader_does_not_update_the_queue_family_count(family_count):
    assert_exits(
        run_as_documented(family_count), DEFECT, "expected  count == total", "count = 2", "total = 1"
    )
    assert_exits(run_on(family_count, rig.lavapipe()), FIXED, "count = 1")


def test_a_program_calls_a_driver_with_no_loader(family_count):
    library = rig.chromium_file("libvk_swiftshader.so")
    assert_exits(run_on(family_count, rig.lavapipe(), library), DEFECT, "count = 2")


def test_a_program_finds_its_device_among_several(family_count):
    lavapipe = rig.lavapipe()
    both = {"VK_DRIVER_FILES": f"{lavapipe.path}:{rig.swiftshader().path}"}
    run = run_on(family_count, lavapipe, env=both)
    assert_exits(run, DEFECT)
    other = "1" if "device 0" in run.stdout else "0"
    assert_exits(run_on(family_count, lavapipe, env={**both, "REPRO_DEVICE": other}), FIXED)
    assert_exits(run_on(family_count, lavapipe, env={**both, "REPRO_DEVICE": "7"}), NO_SETUP)


def test_no_driver_and_no_loader_are_set_up_problems(family_count):
    assert_exits(run_on(family_count, rig.lavapipe(), env={"VK_DRIVER_FILES": "/no/driver.json"}), NO_SETUP)
    assert_exits(run_on(family_count, rig.lavapipe(), "/no/loader.so"), NO_SETUP)


def test_swiftshader_lists_mailbox_with_no_surface(runner, faulty_drivers, tmp_path):
    source = source_for(runner, SURFACELESS, rig.swiftshader(), Status.FAIL, loader="none")
    program = build(source, tmp_path / "program")
    assert_exits(run_as_documented(program), DEFECT, "present_modes[i] = 1")
    assert_exits(run_on(program, rig.lavapipe()), NO_SETUP, "vkCreateInstance returned -7")
    # No available real driver has the extension and follows the rule.
    assert_exits(faulty_drivers.run(build(source, tmp_path / "library", *AS_LIBRARY)), FIXED)


def test_an_old_loader_crashes_with_no_surface(runner, tmp_path):
    old, driver = rig.system_loader("1.3.239"), rig.swiftshader()
    source = source_for(runner, SURFACELESS, driver, Status.CRASH, loader=str(old.path))
    assert "The crash was inside the loader" in source
    program = build(source, tmp_path)
    assert_exits(run_as_documented(program), DEFECT, f"the process died in {MODES}")
    assert_exits(run_on(program, driver, rig.chromium_loader().path), FIXED)


@pytest.mark.parametrize(("platform", "system"), [("xcb", "X11"), ("xlib", "X11"), ("wayland", "Wayland")])
def test_the_mock_never_returns_incomplete(runner, window_server, tmp_path, platform, system):
    name, server = f"{MODES}.short-array-returns-incomplete.{platform}.one-short", window_server(system)
    program = build(source_for(runner, name, rig.mock_icd(), Status.FAIL), tmp_path)
    assert_exits(run_as_documented(program, server), DEFECT, "result == VK_INCOMPLETE", "result = 0")
    assert_exits(run_on(program, rig.lavapipe(), env=server), FIXED)
    assert_exits(run_as_documented(program, {"XDG_RUNTIME_DIR": tmp_path}), NO_SETUP)


def test_the_mock_writes_a_display_at_capacity_zero(runner, tmp_path):
    name = f"{DISPLAYS}.nothing-written-past-capacity.zero"
    program = build(source_for(runner, name, rig.mock_icd(), Status.FAIL), tmp_path)
    assert_exits(run_as_documented(program), DEFECT)
    assert_exits(run_on(program, rig.radv()), NO_SETUP, "a list whose length fits the rule")


@pytest.mark.parametrize("key", ["mock-icd", "lavapipe-25.0.7"])
def test_queue_families_crash_at_capacity_zero(runner, tmp_path, key):
    name = f"{FAMILIES}.count-is-elements-written.zero"
    program = build(source_for(runner, name, rig.find_driver(key), Status.CRASH), tmp_path)
    # Without the dirtied stack, lavapipe survives about half of the time.
    assert [run_as_documented(program).exit_code for _ in range(5)] == [DEFECT] * 5
    assert_exits(run_on(program, rig.lavapipe("22.3.6")), FIXED)


def test_lavapipe_does_not_wait_for_an_image(runner, window_server, tmp_path):
    name, server = "vkAcquireNextImageKHR.expired-timeout-returns-timeout.xcb", window_server("X11")
    program = build(source_for(runner, name, rig.lavapipe("22.3.6"), Status.FAIL), tmp_path)
    assert_exits(run_as_documented(program, server), DEFECT, "result == VK_TIMEOUT", "result = 1")
    assert_exits(run_on(program, rig.lavapipe("25.0.7"), env=server), FIXED)


def test_a_library_that_exits_with_0_does_not_count_as_fixed(family_count, tmp_path):
    source = "// build cc -shared -fPIC repro.c -o repro\n#include <stdlib.h>\n"
    quitter = build(source + "void vkGetInstanceProcAddr(void) { exit(0); }\n", tmp_path)
    assert_exits(run_on(family_count, rig.lavapipe(), quitter), NO_SETUP)


def test_a_bug_report_has_the_chip_and_no_other_variable(monkeypatch, tmp_path):
    for variable, value in {"FD_GPU_ID": "660", "RADV_TOKEN": "hunter2", "MESA_PASSWORD": "hunter2"}.items():
        monkeypatch.setenv(variable, value)
    with Runner() as runner:
        name = f"{FAMILIES}.count-is-elements-written.one-more"
        case, identity = recorded(runner, name, driver=rig.swiftshader().path)
    report = bug_report(case, Run(identity, [case]))
    assert "hunter2" not in repr(identity)
    assert report.startswith("# `SwiftShader")
    assert all(
        part in report for part in ("\nFD_GPU_ID=660\n", "\nFD_GPU_ID=660 VK_", "<https://", case.rule)
    )
    assert_exits(
        run_as_documented(build(report.partition("```c\n")[2].partition("```")[0], tmp_path)), DEFECT
    )
