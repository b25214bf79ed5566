"""Present modes and displays with no loader, with an old one, and on the mock driver."""

from tests import rig

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"
SURFACELESS = f"{MODES}.surfaceless-lists-only-common-modes.surfaceless"


def run_commands(driver, *commands):
    return rig.run_suite(*(f"--case={command}.*" for command in commands), "--platform=xcb", driver=driver)


def test_swiftshader_lists_mailbox_with_no_surface_and_no_loader():
    run = run_commands(rig.swiftshader().with_loader("none"), MODES)
    assert run.named("Fail", "Crash", "Timeout", "Warn") == [SURFACELESS]


def test_the_old_loader_is_named_for_its_crash():
    driver = rig.swiftshader().with_loader(rig.system_loader("1.3.239"))
    run = rig.run_suite("--case", SURFACELESS, "--case", f"{MODES}.fifo-is-listed.xcb", driver=driver)
    assert run.statuses == {SURFACELESS: "Crash", f"{MODES}.fifo-is-listed.xcb": "Pass"}
    assert run.cases[SURFACELESS]["signal"] == "SIGSEGV"
    assert "libvulkan.so" in run.cases[SURFACELESS]["library"]


def test_the_mock_driver_ignores_capacities():
    run = run_commands(rig.mock_icd().with_loader(rig.chromium_loader()), MODES, DISPLAYS)
    assert run.exit_code == 1
    expected = {
        f"{MODES}.short-array-returns-incomplete.xcb.one-short": "VK_SUCCESS",
        f"{DISPLAYS}.short-array-returns-incomplete.zero": "VK_SUCCESS",
        f"{DISPLAYS}.count-is-elements-written.zero": "count 1",
    }
    assert {name: run.cases[name]["observed"] for name in run.named("Fail") if name in expected} == expected
    assert run.statuses[f"{DISPLAYS}.nothing-written-past-capacity.zero"] == "Fail"
    assert run.statuses[f"{MODES}.count-is-elements-written.xcb.one-short"] == "Pass"
