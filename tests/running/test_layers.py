"""--layer, and what a run says of a layer that it was not given."""

import json
import subprocess
from pathlib import Path

import pytest

from tests import rig
from tests.repro.repro_programs import DEFECT, build, run_as_documented
from vkverdict.errors import SetupError
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

LAYER = "VK_LAYER_TEST_display"
ZERO = "vkGetPhysicalDeviceDisplayPropertiesKHR.short-array-returns-incomplete.zero"


@pytest.fixture(scope="module")
def library(faulty):
    built = faulty.with_name("libdisplay_layer.so")
    subprocess.run(
        ["cc", "-shared", "-fPIC", Path(__file__).with_name("display_layer.c"), "-o", built], check=True
    )
    return built


@pytest.fixture(params=["system", "chromium"])
def loader(request):
    return "" if request.param == "system" else str(rig.chromium_file("libvulkan.so.1"))


@pytest.fixture
def install(library, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))

    def write(kind, **changes):
        layer = {
            "name": LAYER,
            "type": "GLOBAL",
            "library_path": str(library),
            "api_version": "1.3.0",
            "implementation_version": "1",
            "description": "",
            "instance_extensions": [{"name": "VK_KHR_display", "spec_version": "23"}],
            "device_extensions": [{"name": "VK_KHR_swapchain", "spec_version": "70"}],
            "disable_environment": {"NO_TEST_LAYER": "1"},
        }
        folder = tmp_path / f"vulkan/{kind}_layer.d"
        folder.mkdir(parents=True)
        entry = {key: value for key, value in (layer | changes).items() if value is not None}
        (folder / "test.json").write_text(json.dumps({"file_format_version": "1.1.2", "layer": entry}))

    return write


@pytest.mark.parametrize("kind", ["explicit", "implicit"])
def test_the_cases_see_the_layer_that_is_named_and_no_other(faulty, install, loader, kind, monkeypatch):
    install(kind, enable_environment={"WANT_TEST_LAYER": "1"})
    monkeypatch.setenv("NO_TEST_LAYER", "1")
    with Runner() as runner:
        module = runner.index.every_case()[ZERO].module
        assert runner.open(Settings(str(faulty), loader=loader)).layers == []
        assert f"try --layer {LAYER}" in runner.run(module, ZERO).reason
        identity = runner.open(Settings(str(faulty), loader=loader, layers=(LAYER,)))
        assert runner.run(module, ZERO).verdict is Status.FAIL
    assert identity.layers == [LAYER]
    assert "VK_KHR_display" in identity.instance_extensions
    assert "VK_KHR_swapchain" in identity.device_extensions


@pytest.mark.parametrize("kind", ["explicit", "implicit"])
@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"name": "VK_LAYER_TEST_other"}, "no layer named.*one of:.* VK_LAYER_TEST_other"),
        ({"library_path": "./gone.so"}, "gone.so, which does not exist"),
        ({"library_path": "libgone.so"}, "cannot load the layer"),
        ({"library_path": "libm.so.6"}, "the loader did not load"),
        ({"api_version": None}, "has no api_version"),
    ],
)
def test_a_layer_that_cannot_be_had_is_never_left_out(faulty, install, loader, kind, changes, problem):
    install(kind, **changes)
    with Runner() as runner, pytest.raises(SetupError, match=problem):
        runner.open(Settings(str(faulty), loader=loader, layers=(LAYER,)))


def test_a_layer_needs_a_loader(faulty):
    with Runner() as runner:
        for settings in (
            Settings("reference", layers=(LAYER,)),
            Settings(str(faulty), loader="none", layers=(LAYER,)),
        ):
            with pytest.raises(SetupError, match="--layer needs a loader"):
                runner.open(settings)


def test_doctor_and_require_name_the_layer(faulty, install):
    install("implicit")
    doctor = rig.run_cli("doctor", "--driver", faulty, env={"COLUMNS": "300"})
    assert f"try --layer {LAYER}" in doctor.stdout
    assert f"{LAYER} implicit VK_KHR_display VK_KHR_swapchain" in " ".join(doctor.stdout.split())
    run = rig.run_suite("--driver", faulty, "--case", ZERO, "--require=VK_KHR_swapchain")
    assert f"try --layer {LAYER}" in run.cases["gate.require.VK_KHR_swapchain"]["observed"]


def test_a_failure_under_a_layer_can_be_had_again(faulty, install, tmp_path):
    install("explicit")
    (tmp_path / "gate.toml").write_text(f'layer = "{LAYER}"')
    run = rig.run_suite("--driver", faulty, "--case", ZERO, "--config", tmp_path / "gate.toml")
    assert f"--layer={LAYER}" in run.cases[ZERO]["rerun"]
    assert rig.run_cli("repro", run.folder, ZERO, "--debug").exit_code == 1
    program = build(rig.run_cli("repro", run.folder, ZERO).stdout, tmp_path)
    assert run_as_documented(program).exit_code == DEFECT
