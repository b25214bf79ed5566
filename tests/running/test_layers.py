"""--layer, and what a run says of a layer that it was not given."""

import pytest

from tests import rig
from tests.repro.repro_programs import DEFECT, build, run_as_documented
from tests.running.layer_fixtures import LAYER, ZERO, build_layer, write_manifest
from vkverdict.drivers.layers import chosen_layers
from vkverdict.errors import SetupError
from vkverdict.results.model import Occurs, Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings


@pytest.fixture(scope="module")
def library(faulty):
    return build_layer(faulty.with_name("libdisplay_layer.so"))


@pytest.fixture(scope="module")
def harmless(faulty):
    return build_layer(faulty.with_name("libharmless_layer.so"), "-DHARMLESS")


@pytest.fixture(params=["system", "chromium"])
def loader(request):
    return "" if request.param == "system" else str(rig.chromium_file("libvulkan.so.1"))


@pytest.fixture
def install(library, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))

    def write(kind, file="test.json", **changes):
        return write_manifest(tmp_path / f"vulkan/{kind}_layer.d/{file}", library, **changes)

    return write


def run_case(runner, name):
    return runner.run(runner.index.every_case()[name].module, name)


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


@pytest.mark.parametrize("kind", ["explicit", "implicit"])
def test_layers_run_in_the_order_given_and_the_guilty_one_is_named(faulty, install, harmless, loader, kind):
    other = "VK_LAYER_TEST_harmless"
    install(kind)
    install("implicit", "harmless.json", name=other, library_path=str(harmless), instance_extensions=None)
    with Runner() as runner:
        for layers in ((LAYER, other), (other, LAYER)):
            assert runner.open(Settings(str(faulty), loader=loader, layers=layers)).layers == list(layers)
            result = run_case(runner, ZERO)
            assert (result.occurs, result.caused_by) == (Occurs.ONLY_WITH_LAYER, [LAYER])


def test_a_build_is_tested_and_not_the_installed_layer_of_its_name(
    faulty, install, library, harmless, loader, tmp_path
):
    install("implicit", library_path=str(harmless))
    built = write_manifest(tmp_path / "build/layer.json", library)
    with Runner() as runner:
        identity = runner.open(Settings(str(faulty), loader=loader, layers=(str(built),)))
        assert "VK_SUCCESS" in run_case(runner, ZERO).observed
    assert identity.layer_libraries == {LAYER: str(library)}


def test_a_layer_that_the_machine_switches_on_is_off_in_the_comparison(faulty, install, loader):
    install("implicit")
    with Runner() as runner:
        runner.open(Settings(str(faulty), loader=loader, layers=(LAYER,), implicit_layers=True))
        assert run_case(runner, ZERO).occurs == Occurs.ONLY_WITH_LAYER


@pytest.mark.parametrize("named", [True, False])
def test_an_extension_that_the_loader_refuses_is_named(faulty, install, named):
    too_new = "VK_KHR_surface_maintenance1"
    extensions = [
        {"name": name, "spec_version": "1"} for name in ("VK_KHR_get_surface_capabilities2", too_new)
    ]
    install("implicit", instance_extensions=extensions)
    loader = str(rig.system_loader("1.3.239").path)
    settings = Settings(str(faulty), loader=loader, layers=(LAYER,) * named, implicit_layers=not named)
    with (
        Runner() as runner,
        pytest.raises(SetupError, match=f"refuses {too_new}. {LAYER} lists it.*--loader"),
    ):
        runner.open(settings)


def test_a_layer_that_gives_no_device_is_named(faulty, install, monkeypatch):
    install("explicit")
    monkeypatch.setenv("TEST_LAYER", "refuse")
    with Runner() as runner, pytest.raises(SetupError, match=f"has a device, but none under {LAYER}"):
        runner.open(Settings(str(faulty), layers=(LAYER,)))


@pytest.mark.parametrize(
    ("layers", "problem"),
    [
        ((LAYER, LAYER), "twice"),
        (("gone.json",), "gone.json is not a file"),
        (("driver.json",), "has no layer.name"),
        (("two.json",), "several layers.*one of: A, B"),
    ],
)
def test_a_wrong_choice_of_layers_is_explained(install, tmp_path, monkeypatch, layers, problem):
    install("explicit")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "driver.json").write_text('{"ICD": {}}')
    (tmp_path / "two.json").write_text('{"layers": [{"name": "A"}, {"name": "B"}]}')
    with pytest.raises(SetupError, match=problem):
        chosen_layers(Settings(layers=layers))
