import json
from pathlib import Path

import pytest

APT_GET = """
case $* in
indextargets*) echo "bookworm-security file:/security/"; echo "bookworm file:/mirror/" ;;
*update) cat "$XDG_CACHE_HOME"/vkverdict/*/backports.list >>"$HOME/calls"; exit "${UPDATE_EXIT:-0}" ;;
*download*) : >"mesa-vulkan-drivers_${SERVED:-25.0.7}-2_amd64.deb" ;;
esac
"""
DPKG_DEB = """
mkdir -p "$3/usr/lib/arch" "$3/usr/share/vulkan/icd.d"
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
    drivers = [json.loads(Path(line).read_text())["ICD"] for line in run.stdout.splitlines()]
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


def test_the_systems_own_25_0_7_needs_no_download(machine):
    machine.command("dpkg-query", '[ "$1" = -L ] && echo /icd.d/lvp_icd.json || echo installed 25.0.7-2')
    assert machine.run("fetch-drivers").stdout == "/icd.d/lvp_icd.json\n"
    assert machine.calls("apt-get") == []
