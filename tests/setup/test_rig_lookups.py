from pathlib import Path

import pytest

from tests import rig


def test_a_child_run_inherits_no_server_and_nothing_of_the_outer_run(monkeypatch):
    outer = {"DISPLAY", "WAYLAND_DISPLAY", "PYTEST_XDIST_WORKER", "VK_DRIVER_FILES", "UNWANTED"}
    for name in outer:
        monkeypatch.setenv(name, "outer")
    env = rig.child_environment(env={"UNWANTED": None, "WANTED": Path("/a")})
    assert not outer & env.keys()
    assert env["WANTED"] == "/a"


@pytest.mark.parametrize(("options", "loads"), [(["-k", "x"], False), (["-n2"], True), (["--tx"], True)])
def test_xdist_loads_only_when_asked_for(options, loads):
    assert ("xdist" in rig.child_environment(options).get("PYTEST_ADDOPTS", "")) == loads


def test_a_version_that_the_machine_lacks_skips_with_its_name():
    with pytest.raises(pytest.skip.Exception, match=r"lavapipe 1\.2\.3 is not on this machine"):
        rig.lavapipe("1.2.3")


def test_a_fetched_driver_is_found_by_version(tmp_path, monkeypatch):
    manifest = tmp_path / "vkverdict/mesa-1.2.3/lvp_icd.json"
    manifest.parent.mkdir(parents=True)
    manifest.touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert rig.lavapipe("1.2.3").options == ["--driver", str(manifest)]


def test_another_loader_replaces_the_drivers_own():
    driver = rig.Driver("d", "1", Path("d.json"), ["--driver", "d.json", "--loader", "old.so"])
    assert driver.with_loader("none").options == ["--driver", "d.json", "--loader", "none"]
    assert driver.with_loader(None).options == ["--driver", "d.json"]
