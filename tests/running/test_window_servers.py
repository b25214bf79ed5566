"""A server that ends, stalls or is broken by the driver is not reported as one that the machine lacks."""

import contextlib
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from tests.rig.programs import x_server
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

pytestmark = pytest.mark.slow


PRESENT = "cts.swapchain.test_present", "vkQueuePresentKHR.acquired-image-is-presented.{}"
# Keeps a descriptor and a thread from its constructor on, as Mesa's drm-shim keeps a descriptor.
PRELOAD = """
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
static int ask[2], answer[2];
static void *echo(void *unused) { for (char c; read(ask[0], &c, 1) == 1;) write(answer[1], &c, 1); return 0; }
__attribute__((constructor)) static void start(void) {
    pthread_t thread;
    if (strstr(program_invocation_name, "Xvfb") || strstr(program_invocation_name, "weston")) abort();
    pipe2(ask, O_CLOEXEC), pipe2(answer, O_CLOEXEC), pthread_create(&thread, 0, echo, 0);
    write(1, "preloaded\\n", 10);
}
__attribute__((destructor)) static void end(void) {
    char c = 0;
    if (write(ask[1], &c, 1) != 1 || read(answer[0], &c, 1) != 1) abort();
}
"""


@pytest.fixture
def runner(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    with contextlib.ExitStack() as stack:

        def start(driver, **settings):
            started = stack.enter_context(Runner())
            started.open(Settings(str(driver.path), **settings))
            return started

        yield start


@pytest.fixture
def own_xvfb(runner, monkeypatch):
    with contextlib.ExitStack() as stack:

        def start(*options):
            server, desktop = stack.enter_context(x_server(*options))
            monkeypatch.setenv("DISPLAY", desktop["DISPLAY"])
            return server

        yield start


def present(runner, platform):
    return runner.run(PRESENT[0], PRESENT[1].format(platform))


def private_server(runner, name):
    supervisor = runner.supervisor.process.pid
    children = Path(f"/proc/{supervisor}/task/{supervisor}/children").read_text().split()
    [server] = [pid for pid in children if Path(f"/proc/{pid}/comm").read_text().strip() == name]
    return int(server)


@pytest.mark.parametrize(
    ("platform", "name", "how"),
    [
        ("xcb", "Xvfb", signal.SIGKILL),
        ("wayland", "weston", signal.SIGKILL),
        ("wayland", "weston", signal.SIGSTOP),
    ],
)
def test_a_private_server_that_ends_or_stalls_costs_one_case(any_lavapipe, runner, platform, name, how):
    running = runner(any_lavapipe, case_timeout=4 if how == signal.SIGSTOP else 30)
    assert present(running, platform).verdict is Status.PASS
    os.kill(private_server(running, name), how)
    lost = present(running, platform)
    assert lost.verdict is Status.MISSING
    assert f"(private {name}) stopped serving" in lost.reason
    assert present(running, platform).verdict is Status.PASS
    assert running.tear_down() is None


def test_the_users_server_that_ends_leaves_its_cases_missing(any_lavapipe, runner, own_xvfb):
    server = own_xvfb()
    running = runner(any_lavapipe)
    server.terminate()
    server.wait()
    for result in (present(running, "xcb"), present(running, "xlib")):
        assert result.verdict is Status.MISSING
        assert f"(DISPLAY={os.environ['DISPLAY']}) stopped serving" in result.reason


def test_a_server_that_never_served_is_the_machines_lack(any_lavapipe, runner, own_xvfb):
    server = own_xvfb()
    server.terminate()
    server.wait()
    assert present(runner(any_lavapipe), "xcb").skip_kind == "machine lacks"


def test_a_connection_that_the_driver_breaks_is_not_the_machines_lack(any_lavapipe, runner, own_xvfb):
    own_xvfb("1280x1024x24", "-screen", "1", "800x600x24", "+xinerama")
    running = runner(any_lavapipe)
    for result in (present(running, "xcb"), present(running, "xlib")):
        assert result.verdict is Status.MISSING
        assert "a new one works" in result.reason


def test_what_is_preloaded_works_in_the_host_and_reaches_no_server(
    any_lavapipe, runner, monkeypatch, tmp_path
):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    build = ["cc", "-D_GNU_SOURCE", "-shared", "-fPIC", "-pthread", "-xc", "-", "-o", tmp_path / "preload.so"]
    subprocess.run(build, input=PRELOAD, text=True, check=True)
    monkeypatch.setenv("LD_PRELOAD", str(tmp_path / "preload.so"))
    running = runner(any_lavapipe)
    assert [present(running, platform).verdict for platform in ("xcb", "wayland")] == [Status.PASS] * 2
    assert running.tear_down() is None
