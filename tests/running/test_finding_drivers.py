"""The loader's variables and manifests: a run tests the driver that the user pointed at, or none."""

import ctypes
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests import rig
from vkverdict.drivers.finding import find_drivers
from vkverdict.errors import SetupError
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

FILES, OLD_FILES, ADD = "VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_ADD_DRIVER_FILES"
SELECT, DISABLE = "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"
INSTALLED, BUILT = "share/vulkan/icd.d/lvp_icd.x86_64.json", "build/lvp_devenv_icd.x86_64.json"
OTHER_BITS = "32" if ctypes.sizeof(ctypes.c_void_p) == 8 else "64"
# Makes a loader look for drivers.
ASK_LOADER = """
import ctypes, sys
ctypes.CDLL(sys.argv[1]).vkEnumerateInstanceExtensionProperties(None, ctypes.byref(ctypes.c_uint32()), None)
"""


def text_of(library, **changes):
    icd = {"library_path": str(library), "api_version": "1.0.0"} | changes
    return json.dumps({"file_format_version": "1.0.0", "ICD": icd})


@pytest.fixture
def manifest(faulty, tmp_path, monkeypatch):
    """Writes one with a library of its own, on a machine that has INSTALLED and no other driver."""
    monkeypatch.chdir(tmp_path)
    for variable in (FILES, OLD_FILES, ADD, SELECT, DISABLE):
        monkeypatch.delenv(variable, raising=False)
    for variable in ("XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "XDG_DATA_HOME", "XDG_DATA_DIRS"):
        monkeypatch.setenv(variable, str(tmp_path / "share"))

    def write(name, library=None, **changes):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text_of(library or shutil.copy(faulty, path.with_suffix(".so")), **changes))
        return path

    write(INSTALLED)
    return write


def setting(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)


def opened(settings):
    with Runner() as runner:
        return runner.open(settings)


@pytest.mark.parametrize(
    "variables",
    [
        {},
        {FILES: BUILT},
        {FILES: "build"},
        {OLD_FILES: BUILT},
        {FILES: BUILT, OLD_FILES: INSTALLED, ADD: "build/Other.json"},
        {FILES: f"other_bits.json:{BUILT}"},
        {ADD: "build"},
        {ADD: "build", SELECT: "other.JSON"},
        {ADD: "build", SELECT: "lvp*"},
        {ADD: "build", SELECT: "*devenv*,other"},
        {ADD: "build", SELECT: "*64.json"},
        {ADD: "build", SELECT: ""},
        {ADD: "build", DISABLE: "lvp_icd*"},
        {ADD: "build", DISABLE: "l*json"},
        {ADD: "build", DISABLE: "*", SELECT: "other*"},
        {FILES: "build", DISABLE: "other*"},
    ],
    ids=str,
)
def test_the_same_drivers_as_a_current_loader_loads(manifest, monkeypatch, variables):
    manifest(BUILT), manifest("build/Other.json"), manifest("other_bits.json", library_arch=OTHER_BITS)
    setting(monkeypatch, variables)
    command = [sys.executable, "-c", ASK_LOADER, rig.chromium_file("libvulkan.so.1")]
    monkeypatch.setenv("LD_DEBUG", "files")
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {str(path) for path in Path.cwd().rglob("*.so") if f"calling init: {path}" in log}
    assert {driver.library for driver in find_drivers("")} == loaded


@pytest.mark.parametrize("variable", [FILES, OLD_FILES, ADD])
@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("lavapipe", "lvp"),
        ("radv", "radeon"),
        ("nvk", "nouveau"),
        ("turnip", "freedreno"),
        ("asahi", "asahi"),
        ("venus", "virtio"),
        ("anv", "intel"),
    ],
)
def test_a_short_name_takes_the_build_before_the_installed_driver(
    manifest, monkeypatch, variable, name, stem
):
    installed = manifest(f"share/vulkan/icd.d/{stem}_icd.aarch64.json")
    assert find_drivers(name)[0].manifest == str(installed)
    manifest("build/intel_hasvk_devenv_icd.aarch64.json")
    built = manifest(f"build/{stem}_devenv_icd.aarch64.json")
    monkeypatch.setenv(variable, "build")
    assert [(driver.name, driver.manifest) for driver in find_drivers(name)] == [(name, str(built))]


def test_a_build_is_known_by_its_library_too(manifest, monkeypatch, faulty, tmp_path):
    built = manifest("icd.json", shutil.copy(faulty, tmp_path / "libvulkan_lvp.so"))
    monkeypatch.setenv(FILES, "icd.json")
    assert find_drivers("lavapipe")[0].manifest == str(built)


@pytest.mark.parametrize("choice", ["", "lavapipe"])
@pytest.mark.parametrize("variable", [FILES, ADD])
@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (None, "is not a file"),
        ("{", "not valid JSON"),
        (text_of("./gone.so"), "gone.so, which does not exist"),
        (text_of("libgone.so"), "cannot load the driver"),
        (text_of("libm.so.6"), "is not a Vulkan driver"),
    ],
    ids=lambda value: value if value and "{" not in value else "",
)
def test_a_driver_that_was_pointed_at_is_not_passed_over(
    manifest, monkeypatch, choice, variable, content, problem
):
    path = manifest(BUILT)
    path.write_text(content) if content else path.unlink()
    monkeypatch.setenv(variable, f"{BUILT}:{INSTALLED}")
    with pytest.raises(SetupError, match=f"{variable} points at.*{problem}"):
        opened(Settings(choice))


@pytest.mark.parametrize(
    ("variables", "problem"),
    [
        ({FILES: "", OLD_FILES: INSTALLED}, f"{FILES} is empty"),
        ({ADD: "share"}, "nor a folder that holds one"),
        ({ADD: INSTALLED.replace(".json", ".so")}, "neither a .json manifest"),
        ({ADD: "other_bits.json"}, f"library_arch {OTHER_BITS}"),
        ({FILES: f"arm.json:{INSTALLED}"}, "another architecture"),
        ({SELECT: "lvp"}, f"no driver is left by {SELECT}=lvp"),
        ({DISABLE: "~all~"}, f"no driver is left by {DISABLE}"),
    ],
    ids=str,
)
def test_variables_that_leave_the_driver_out(manifest, monkeypatch, variables, problem):
    manifest("other_bits.json", library_arch=OTHER_BITS)
    manifest("arm.json").with_suffix(".so").write_bytes(b"\x7fELF\x01\x01" + bytes(12) + b"\x28\0")
    setting(monkeypatch, variables)
    with pytest.raises(SetupError, match=problem):
        find_drivers("")


def test_an_added_driver_with_no_device_is_not_passed_over(manifest, monkeypatch):
    monkeypatch.setenv(ADD, str(rig.radv().path))
    with pytest.raises(SetupError, match=f"no driver that {ADD} points at has a device"):
        opened(Settings())


def test_a_broken_driver_that_nobody_pointed_at_is_passed_over(manifest):
    manifest("share/vulkan/icd.d/broken.json", "./gone.so")
    manifest("share/vulkan/icd.d/lvp_icd.i686.json", library_arch=OTHER_BITS)
    for choice in ("", "lavapipe"):
        assert opened(Settings(choice)).driver_manifest.endswith(INSTALLED)


@pytest.mark.parametrize("token", ["$LIB", "${LIB}"])
def test_the_linker_expands_a_library_path(manifest, faulty, tmp_path, token):
    multiarch = subprocess.run(["cc", "-print-multiarch"], capture_output=True, text=True).stdout.strip()
    for folder in ("lib64", f"lib/{multiarch}", "lib"):
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        shutil.copy(faulty, tmp_path / folder)
    identity = opened(Settings(str(manifest("icd.json", f"{tmp_path}/{token}/{faulty.name}"))))
    assert Path(identity.driver_library).is_file()


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("icd.json", lambda text: text.encode("utf-16"), "is utf-16"),
        ("icd.json", lambda text: text.replace("file_format", "format").encode(), "no file_format_version"),
        ("icd.json", lambda text: text.replace("api_version", "api").encode(), "no api_version"),
        ("icd.json", lambda text: text.replace('0"}', '0.0"}').encode(), "api_version 1.0.0.0"),
        ("icd.json.in", str.encode, "does not end in .json"),
    ],
)
def test_why_a_loader_refuses_a_manifest(manifest, name, edit, cause):
    path = manifest(name)
    path.write_bytes(edit(path.read_text()))
    with pytest.raises(SetupError, match=cause):
        opened(Settings(name))
    assert opened(Settings(name, loader="none")).device_name


def test_a_byte_order_mark_is_named_where_the_loader_minds_it(manifest):
    path = manifest("icd.json")
    path.write_text(path.read_text(), "utf-8-sig")
    assert opened(Settings("icd.json", loader=str(rig.chromium_file("libvulkan.so.1")))).device_name
    if not opened(Settings()).loader_version.startswith("1.3.239"):
        pytest.skip("needs a loader that refuses the mark")
    with pytest.raises(SetupError, match="starts with a byte-order mark"):
        opened(Settings("icd.json"))


def test_a_settings_file_cannot_put_another_driver_in_place(manifest, tmp_path):
    folder = tmp_path / "share/vulkan/loader_settings.d"
    folder.mkdir()
    block = {
        "additional_drivers": [{"path": str(manifest(BUILT))}],
        "additional_drivers_use_exclusively": True,
    }
    (folder / "vk_loader_settings.json").write_text(
        json.dumps({"file_format_version": "1.0.0", "settings": block})
    )
    with pytest.raises(SetupError, match="makes the loader add the driver"):
        opened(Settings(INSTALLED, loader=str(rig.chromium_file("libvulkan.so.1"))))
