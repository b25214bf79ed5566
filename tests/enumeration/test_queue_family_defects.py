"""The known queue-family defects are reported, and so is an answer that came from the loader."""

import pytest

from tests import rig

pytestmark = pytest.mark.slow


FAMILIES = "vkGetPhysicalDeviceQueueFamilyProperties"
COUNT = f"{FAMILIES}.count-is-elements-written"


def test_lavapipe_25_crashes_at_capacity_zero_every_time():
    driver = rig.lavapipe("25.0.7")
    run = rig.run_suite("--case", f"{COUNT}.zero", "--repeat", "5", driver=driver)
    assert run.statuses == {f"{COUNT}.zero": "Crash"}
    case = run.cases[f"{COUNT}.zero"]
    assert "libvulkan_lvp" in case["library"]
    assert "count=0, array" in case["call"]
    assert [attempt["verdict"] for attempt in case["attempts"]] == ["Crash"] * 5


def test_the_mock_icd_crashes_at_capacity_zero():
    run = rig.run_suite("--case", f"{COUNT}.zero", driver=rig.mock_icd())
    assert run.statuses == {f"{COUNT}.zero": "Crash"}
    assert run.exit_code == 1


def test_the_report_says_when_the_loader_answered(any_lavapipe):
    devices, layers, families = (
        f"{command}.null-array-gives-count.count-zero"
        for command in ("vkEnumeratePhysicalDevices", "vkEnumerateInstanceLayerProperties", FAMILIES)
    )
    options = [f"--case={name}" for name in (devices, layers, families)]
    unnamed = rig.run_suite(*options, driver=any_lavapipe)
    assert [name for name, case in unnamed.cases.items() if case.get("direct")] == [devices]
    assert set(unnamed.statuses.values()) == {"Pass"}
    assert not unnamed.cases[devices].get("note")

    through = rig.run_suite(*options, driver=any_lavapipe.with_loader(rig.system_loader()))
    assert "--loader none" in through.cases[devices]["note"]
    assert "loader" in through.cases[layers]["note"]
    assert not through.cases[families].get("note")

    alone = rig.run_suite(*options, driver=any_lavapipe.with_loader("none"))
    assert alone.statuses == {devices: "Pass", layers: "Skip", families: "Pass"}
    assert not alone.cases[devices].get("note")
