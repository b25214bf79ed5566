"""--driver, --device, --loader and --platform, with good input and bad."""

import json
import shutil

import pytest

from tests import rig
from vkverdict.errors import SetupError
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

FIFO = "cts.surface.test_present_modes", "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.headless"


@pytest.fixture(scope="module")
def runner():
    with Runner() as shared:
        yield shared


def manifest_for(library):
    return json.dumps(
        {"file_format_version": "1.0.0", "ICD": {"library_path": str(library), "api_version": "1.0.0"}}
    )


@pytest.mark.parametrize("loader", ["", "none"])
def test_a_driver_that_leaves_surfaces_to_the_loader(runner, faulty, loader):
    identity = runner.open(Settings(str(faulty), loader=loader))
    assert (identity.loader == "none") == (loader == "none")
    assert runner.run(*FIFO).verdict is Status.PASS


@pytest.mark.parametrize(("choice", "name"), [("", "Alpha"), ("0", "Alpha"), ("1", "Beta"), ("bETA", "Beta")])
def test_a_device_by_index_or_name(runner, faulty, choice, name):
    assert runner.open(Settings(str(faulty), choice, "none")).device_name == f"Faulty {name}"


@pytest.mark.parametrize(
    ("choice", "problem"), [("2", "no device"), ("gamma", "no device"), ("faulty", "more than")]
)
def test_a_device_that_is_not_one(runner, faulty, choice, problem):
    with pytest.raises(SetupError, match=f"{problem}.* 0: Faulty Alpha; 1: Faulty Beta"):
        runner.open(Settings(str(faulty), choice, "none"))


def test_a_manifest_names_its_library_relative_to_itself(runner, faulty, tmp_path):
    shutil.copy(faulty, tmp_path / "libcopy.so")
    (tmp_path / "icd.json").write_text(manifest_for("./libcopy.so"))
    assert runner.open(Settings(str(tmp_path / "icd.json"))).driver_library == str(tmp_path / "libcopy.so")


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "not valid JSON"),
        (b"{", "not valid JSON"),
        (b"\xff\x00\xfe", "not valid JSON"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "no ICD.library_path"),
        (b'{"layer": {}}', "no ICD.library_path"),
        (b'{"ICD": {"library_path": 7}}', "no ICD.library_path"),
        (manifest_for("./gone.so").encode(), "which does not exist"),
        (manifest_for("libnot-installed.so").encode(), "cannot load the driver"),
        (manifest_for("./icd.json").encode(), "is not a shared library"),
        (manifest_for("libm.so.6").encode(), "is not a Vulkan driver"),
        (b"\x7fELF\x01\x01" + bytes(12) + b"\x28\0", r"another architecture \(32-bit Arm"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_driver(runner, tmp_path, content, problem):
    (tmp_path / "icd.json").write_bytes(content)
    with pytest.raises(SetupError, match=problem):
        runner.open(Settings(str(tmp_path / "icd.json")))


@pytest.mark.parametrize(
    ("settings", "problem"),
    [
        (Settings("/no/such.json"), "is not a file"),
        (Settings("/"), "is not a file"),
        (Settings("voodoo2"), "no driver named 'voodoo2'.*reference"),
        (Settings("reference:three"), "no layout 'three'"),
        (Settings("reference", inject=("fifo-mising",)), "Did you mean fifo-missing"),
        (Settings("reference", validation=True), "--validation needs a loader"),
        (Settings("reference", platforms=("xcb",)), "xcb is not available.*VK_KHR_xcb_surface"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_settings_that_cannot_work(runner, settings, problem):
    with pytest.raises(SetupError, match=problem):
        runner.open(settings)


@pytest.mark.parametrize(
    ("loader", "problem"),
    [("/no/libvulkan.so", "cannot load the Vulkan loader"), ("libm.so.6", "is not a Vulkan loader")],
)
def test_a_loader_that_is_not_one(runner, faulty, loader, problem):
    with pytest.raises(SetupError, match=f"{problem}.*--loader none"):
        runner.open(Settings(str(faulty), loader=loader))


def test_a_short_name_and_the_machines_own_driver(any_lavapipe, monkeypatch):
    # RADV is there too, has no device, and has VK_KHR_display, which lavapipe must not be credited with.
    monkeypatch.setenv("VK_DRIVER_FILES", f"{rig.radv().path}:{any_lavapipe.path}")
    with Runner() as runner:
        for choice in ("", "lavapipe", "LVP"):
            identity = runner.open(Settings(choice))
            assert (identity.driver_name, identity.layers) == ("llvmpipe", [])
            assert "VK_KHR_display" not in identity.instance_extensions
        assert "VK_LAYER_MESA_device_select" in runner.open(Settings(implicit_layers=True)).layers


@pytest.mark.parametrize(
    ("options", "env", "message"),
    [
        ([], {"VK_DRIVER_FILES": "/no/such.json"}, "--driver reference"),
        (["--platform", "android"], {}, "unknown platform 'android'"),
        (["--platform=xcb"], {"DISPLAY": ":9876"}, "cannot connect to the X11 server"),
        (["--platform=wayland"], {"PATH": "/nowhere"}, "apt install weston"),
        (["--case-timeout", "0"], {}, "seconds above 0"),
    ],
)
def test_a_set_up_problem_is_one_message_and_no_verdict(any_lavapipe, options, env, message):
    run = rig.run_suite(*options, "--case", "*.fifo-is-listed.*", env=env)
    assert run.exit_code >= 2
    assert run.output.count(message) == 1
    assert "Traceback" not in run.output
    assert not (run.folder / "results.json").exists()


def test_a_missing_server_is_a_skip_when_no_platform_was_named(any_lavapipe):
    run = rig.run_suite("--case", "*.fifo-is-listed.x*", driver=any_lavapipe, env={"PATH": "/nowhere"})
    assert run.exit_code == 2
    assert {case["reason"].partition(";")[0] for case in run.cases.values()} == {
        "machine lacks: no X11 server"
    }


def test_doctor_shows_what_is_there_and_how_to_get_the_rest(any_lavapipe):
    run = rig.run_cli(
        "doctor", env={"COLUMNS": "300", "PATH": "/nowhere", "VK_DRIVER_FILES": any_lavapipe.path}
    )
    assert run.exit_code == 0
    assert all(
        text in run.stdout for text in ("llvmpipe", "reference", "apt install xvfb", "lacks: VK_KHR_display")
    )


def test_doctor_on_a_machine_with_no_driver():
    run = rig.run_cli("doctor", env={"VK_DRIVER_FILES": "/no/such.json"})
    assert run.exit_code == 2
    assert "mesa-vulkan-drivers" in run.stderr
