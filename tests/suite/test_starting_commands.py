"""The three starting commands on real drivers: what passes, what skips, and the known defects."""

from tests import rig

MODES = "vkGetPhysicalDeviceSurfacePresentModesKHR"
DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"
PLANES = "vkGetPhysicalDeviceDisplayPlanePropertiesKHR"
SURFACELESS = f"{MODES}.surfaceless-lists-only-common-modes.surfaceless"


def run_commands(driver, *commands, options=(), env=None):
    return rig.run_suite(*(f"--case={command}.*" for command in commands), *options, driver=driver, env=env)


def test_lavapipe_passes_present_modes_and_skips_displays(each_lavapipe):
    beside_radv = {"VK_ADD_DRIVER_FILES": rig.radv().path}
    run = run_commands(
        each_lavapipe, MODES, DISPLAYS, PLANES, options=["--platform=xcb,xlib,wayland"], env=beside_radv
    )
    assert run.exit_code == 0
    assert set(run.statuses.values()) == {"Pass", "Skip"}
    for platform in ("xcb", "xlib", "wayland"):
        assert run.statuses[f"{MODES}.fifo-is-listed.{platform}"] == "Pass"
        assert run.statuses[f"{MODES}.short-array-returns-incomplete.{platform}.zero"] == "Pass"
    assert run.statuses[f"{MODES}.wayland-lists-mailbox.wayland"] == "Pass"
    reasons = {case.get("reason") for name, case in run.cases.items() if not name.startswith(MODES)}
    assert reasons == {"driver lacks: VK_KHR_display"}


def test_swiftshader_lists_mailbox_with_no_surface():
    for loader in (rig.chromium_loader(), "none"):
        run = run_commands(rig.swiftshader().with_loader(loader), MODES)
        assert run.named("Fail", "Crash", "Timeout", "Warn") == [SURFACELESS]
        assert run.cases[SURFACELESS]["observed"] == "VK_PRESENT_MODE_FIFO_KHR, VK_PRESENT_MODE_MAILBOX_KHR"


def test_the_old_loader_is_named_for_its_crash():
    driver = rig.swiftshader().with_loader(rig.system_loader("1.3.239"))
    run = rig.run_suite("--case", SURFACELESS, "--case", f"{MODES}.fifo-is-listed.xcb", driver=driver)
    assert run.statuses == {SURFACELESS: "Crash", f"{MODES}.fifo-is-listed.xcb": "Pass"}
    assert run.cases[SURFACELESS]["signal"] == "SIGSEGV"
    assert "libvulkan.so" in run.cases[SURFACELESS]["library"]


def test_the_mock_driver_ignores_capacities():
    run = run_commands(
        rig.mock_icd().with_loader(rig.chromium_loader()), MODES, DISPLAYS, options=["--platform=xcb"]
    )
    assert run.exit_code == 1
    expected = {
        f"{MODES}.short-array-returns-incomplete.xcb.one-short": "VK_SUCCESS",
        f"{DISPLAYS}.short-array-returns-incomplete.zero": "VK_SUCCESS",
        f"{DISPLAYS}.count-is-elements-written.zero": "count 1",
    }
    assert {name: run.cases[name]["observed"] for name in run.named("Fail") if name in expected} == expected
    assert run.statuses[f"{DISPLAYS}.nothing-written-past-capacity.zero"] == "Fail"
    assert run.statuses[f"{MODES}.count-is-elements-written.xcb.one-short"] == "Pass"
