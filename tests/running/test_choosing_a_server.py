"""A run starts the window server that its device can present to, or says what the machine lacks for one."""

import contextlib
import shutil
from ctypes import byref, c_int, c_void_p

import pytest

from tests import rig
from tests.rig.programs import x_server
from vkverdict.drivers.finding import find_drivers
from vkverdict.results.model import TEARDOWN
from vkverdict.window_systems import private_servers
from vkverdict.window_systems.servers import SERVER_FOR_GPUS, Servers
from vkverdict.window_systems.x11 import xlib

pytestmark = pytest.mark.slow
PICTURE = "vkQueuePresentKHR.picture-reaches-window.{}"
FIFO = "vkGetPhysicalDeviceSurfacePresentModesKHR.fifo-is-listed.{}"
SURFACE = "vkCreateXcbSurfaceKHR.creation-gives-*"


@pytest.fixture
def only_programs(tmp_path):
    """Gives a PATH with no window server but these."""

    def environment(*names):
        (folder := tmp_path / "bin").mkdir()
        for name in names:
            (folder / name).symlink_to(shutil.which(name) or pytest.skip(f"no {name}"))
        return {"PATH": str(folder)}

    return environment


@pytest.fixture
def servers(tmp_path_factory, monkeypatch):
    """Their machine's render nodes are the files of `private_servers.RENDER_NODES`, and it has none yet."""
    if not (shutil.which("weston") and shutil.which("Xwayland")):
        pytest.skip("needs weston and Xwayland")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(private_servers, "RENDER_NODES", tmp_path_factory.mktemp("dri"))
    with contextlib.ExitStack() as stack:
        stack.callback((made := Servers(tmp_path_factory.mktemp("ws"))).stop)
        yield made


def test_a_gpu_with_no_server_to_present_to_is_the_machines_lack(only_programs, tmp_path):
    name, radv, path = FIFO.format("xcb"), rig.radv("25.0.7"), only_programs("Xvfb")
    run = rig.run_suite("--case", name, "--case", SURFACE, driver=radv, env=path)
    lack = "machine lacks: an X11 server with DRI3; set DISPLAY, or install weston and Xwayland"
    assert run.cases[name]["reason"].startswith(lack)
    assert "apt install weston xwayland" in " ".join(run.stdout.split())
    assert (run.exit_code, len(run.named("Pass"))) == (0, len(run.cases) - 1)
    assert lack in " ".join(rig.run_cli("doctor", driver=radv, env=path).stdout.split())

    (baseline := tmp_path / "desktop.csv").write_text(f"{name},Fail\n")
    assert rig.run_cli("baseline", run.folder, "--update", baseline).exit_code == 0
    assert f"{name},Fail" in baseline.read_text().splitlines()


def test_the_users_server_without_dri3_is_kept_and_a_named_platform_is_then_an_error():
    with x_server() as (_, desktop):
        options = "--platform=xcb", "--case", FIFO.format("xcb"), "--case", SURFACE
        run = rig.run_suite(*options, driver=rig.radv("25.0.7"), env=desktop)
    assert run.exit_code == 4
    assert "an X11 server with DRI3; unset DISPLAY to get a private one" in " ".join(run.stdout.split())


def test_no_server_for_gpus_is_started_for_a_shim(servers, monkeypatch):
    (private_servers.RENDER_NODES / "renderD128").touch()
    monkeypatch.setattr(private_servers, "preloaded_libraries", lambda: ["libamdgpu_noop_drm_shim.so"])
    assert servers.get("X11", "Xwayland").remedy == "use a GPU in place of drm-shim"


def test_a_software_driver_keeps_the_cheapest_servers(any_lavapipe):
    assert "ready (private Xvfb)" in rig.run_cli("doctor", driver=any_lavapipe).stdout


def test_a_driver_that_needs_glx_when_it_loads_gets_it_and_its_crash_is_reported_once(
    any_lavapipe, needs_glx, only_programs
):
    env = only_programs("Xvfb") | {"WRAPPED": find_drivers(str(any_lavapipe.path))[0].library}
    names = [PICTURE.format("xcb"), FIFO.format("xlib")]
    run = rig.run_suite("--driver", needs_glx, *(f"--case={name}" for name in names), env=env)
    assert run.statuses == dict.fromkeys(names, "Pass") | {TEARDOWN: "Crash"}
    assert run.cases[TEARDOWN]["note"] == "on a private Xvfb, so the cases ran on Xvfb with GLX"
    assert "vkGetPhysicalDeviceSurfaceSupportKHR" in run.cases[TEARDOWN]["call"]


@pytest.mark.parametrize("system", SERVER_FOR_GPUS)
def test_a_server_for_gpus_needs_a_render_node(servers, system):
    assert "a render node" in servers.get(system, SERVER_FOR_GPUS[system]).remedy


def test_no_screen_saver_covers_the_windows_of_a_long_run(servers):
    (private_servers.RENDER_NODES / "renderD128").touch()
    name = servers.get("X11", "Xwayland").environment["DISPLAY"]
    display, (timeout, *others) = c_void_p(xlib().XOpenDisplay(name.encode())), [c_int(-1) for _ in range(4)]
    xlib().XGetScreenSaver(display, *map(byref, (timeout, *others)))
    xlib().XCloseDisplay(display)
    assert timeout.value == 0


@pytest.mark.parametrize(("system", "platform"), [("X11", "xcb"), ("Wayland", "wayland")])
def test_pixels_are_read_from_the_servers_for_gpus(any_lavapipe, servers, system, platform):
    """Here they draw in software. The rig `kms` gives them dma-bufs."""
    (private_servers.RENDER_NODES / "renderD128").touch()
    server, name = servers.get(system, SERVER_FOR_GPUS[system]), PICTURE.format(platform)
    assert not server.problem
    run = rig.run_suite("--case", name, driver=any_lavapipe, env=server.environment)
    assert run.statuses == {name: "Pass"}
