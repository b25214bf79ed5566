import json
from pathlib import Path

import pytest

APT_GET = """
case $* in
indextargets*) echo "bookworm-security file:/security/"; echo "${RELEASE:-bookworm} file:/mirror/" ;;
*update) cat "$XDG_CACHE_HOME"/vkverdict/*/mesa.list >>"$HOME/calls"; exit "${UPDATE_EXIT:-0}" ;;
*download*) for last; do :; done; : >"${last%/*}_${SERVED:-25.0.7}-2_amd64.deb" ;;
esac
"""
DPKG_DEB = """
mkdir -p "$3/usr/lib/arch" "$3/usr/share/vulkan/icd.d"
: >"$3/usr/lib/arch/libamdgpu_noop_drm_shim.so"
for driver in lvp radeon; do
    : >"$3/usr/lib/arch/libvulkan_$driver.so"
    echo '"api_version": "1.4.305",' >"$3/usr/share/vulkan/icd.d/${driver}_icd.json"
done
"""


@pytest.fixture
def cache(machine):
    machine.command("apt-get", APT_GET)
    machine.command("dpkg-deb", DPKG_DEB)
    machine.command("ldd", 'echo "${LDD_SAYS:-}"')
    return machine.home / 'a "quoted" cache'


def test_manifests_name_their_libraries_and_are_fetched_once(machine, cache):
    run = machine.run("fetch-drivers", XDG_CACHE_HOME=str(cache))
    *manifests, shim = map(Path, run.stdout.splitlines())
    assert shim == cache / "vkverdict/drm-shim-25.0.7/libamdgpu_noop_drm_shim.so"
    drivers = [json.loads(path.read_text())["ICD"] for path in manifests]
    libraries = [cache / f"vkverdict/mesa-25.0.7/libvulkan_{name}.so" for name in ("lvp", "radeon")]
    assert drivers == [{"library_path": str(path), "api_version": "1.4.305"} for path in libraries]
    assert all(path.exists() for path in libraries)
    assert machine.calls("file:/mirror/ bookworm-backports main")

    assert machine.run("fetch-drivers", XDG_CACHE_HOME=str(cache)).stdout == run.stdout
    assert machine.calls("apt-get") == []


@pytest.mark.parametrize(
    ("env", "reason"),
    [
        ({"UPDATE_EXIT": "100"}, "does not serve bookworm-backports"),
        ({"SERVED": "25.1.0"}, "another version"),
        ({"LDD_SAYS": "libLLVM-15.so.1 => not found"}, "libLLVM-15.so.1"),
    ],
)
def test_a_failure_gives_its_reason_and_leaves_nothing(machine, cache, env, reason):
    run = machine.run("fetch-drivers", XDG_CACHE_HOME=str(cache), **env)
    assert (run.returncode, run.stdout) == (1, "")
    assert reason in run.stderr
    assert list((cache / "vkverdict").iterdir()) == []


def test_debian_13_has_the_drivers_and_needs_only_the_shim(machine, cache):
    drivers_only = (
        '[ "$1" = -L ] && echo /icd.d/lvp_icd.json || case $* in *drivers) echo installed 25.0.7-2; esac'
    )
    machine.command("dpkg-query", drivers_only)
    run = machine.run("fetch-drivers", XDG_CACHE_HOME=str(cache), RELEASE="trixie")
    assert run.stdout.splitlines()[0] == "/icd.d/lvp_icd.json"
    assert [call.split()[-1] for call in machine.calls("download")] == ["mesa-drm-shim/trixie"]
