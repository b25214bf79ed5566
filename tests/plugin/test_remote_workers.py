"""pytest-xdist's socket workers, on loopback."""

import contextlib
import socket
import subprocess
import sys

import pytest

from tests.plugin.small_runs import CASES, CRASH_AT_ZERO, FIFO, REFERENCE, ZERO
from tests.rig import child_environment, run_suite

pytestmark = pytest.mark.slow


SERVER = """
import sys
from execnet.gateway_base import get_execmodel
from execnet.script import socketserver

socketserver.execmodel, socketserver.debug = get_execmodel("main_thread_only"), 0
listening = socketserver.bind_and_listen("127.0.0.1:0", socketserver.execmodel)
print(listening.getsockname()[1], flush=True)
sys.stdout = sys.stderr
socketserver.startserver(listening)
"""
# Plugins for one worker. It is killed in the middle of its first case, with more in its queue.
KILLED = """
import os, signal

def pytest_runtest_makereport():
    open(os.environ["KILLED_MARK"], "w").close()
    os.kill(os.getpid(), signal.SIGKILL)
"""
# xdist dismisses a worker that has run out of cases, so a survivor must not finish before the kill.
SURVIVOR = """
import os, time

def pytest_runtest_makereport():
    while not os.path.exists(os.environ["KILLED_MARK"]):
        time.sleep(0.05)
"""
OTHER_DRIVER = """
from dataclasses import replace
from vkverdict.running.runner import Runner

opened = Runner.open
Runner.open = lambda *given: replace(opened(*given), driver_version="9.9.9")
"""


@pytest.fixture
def worker(tmp_path_factory, tmp_path):
    """Starts a server in a folder of its own, and gives the option that names it."""
    with contextlib.ExitStack() as stack:

        def start(plugin=""):
            folder = tmp_path_factory.mktemp("worker")
            (folder / "worker_plugin.py").write_text(plugin)
            env = child_environment(
                env={"PYTEST_PLUGINS": "xdist.plugin,worker_plugin", "KILLED_MARK": tmp_path / "killed"}
            )
            env["PYTHONPATH"] += f":{folder}"
            log = stack.enter_context((folder / "log").open("w"))
            server = subprocess.Popen(
                [sys.executable, "-c", SERVER], cwd=folder, env=env, stdout=subprocess.PIPE, stderr=log
            )
            stack.enter_context(server)
            stack.callback(server.kill)
            return f"--tx=socket=127.0.0.1:{int(server.stdout.readline())}"

        yield start


def comparable(run, left_out):
    varying = ("seconds", "started", "backtrace", "observed", "trace", "rerun")
    cases = [
        {key: value for key, value in case.items() if key not in varying}
        for case in run.results["cases"]
        if case["name"] != left_out
    ]
    return {key: value for key, value in run.results.items() if key not in varying} | {"cases": cases}


def test_workers_give_the_same_reports_even_when_one_is_killed(worker, tmp_path):
    (tmp_path / "known.csv").write_text(f"# bug 7\n{FIFO},Fail\n")
    options = [
        *REFERENCE,
        "--inject=fifo-missing",
        "--inject",
        CRASH_AT_ZERO,
        "--baseline",
        tmp_path / "known.csv",
    ]
    options += ["-k", "not sweep", "--shard=1/1", "--case=*PresentModesKHR.*.headless*"]
    local = run_suite(*options)
    remote = run_suite(*options, "--dist=load", worker(SURVIVOR), worker(KILLED))
    assert "node down" in remote.stdout and "INTERNALERROR" not in remote.output
    assert (remote.exit_code, remote.statuses[FIFO], remote.statuses[ZERO]) == (1, "ExpectedFail", "Crash")
    [lost] = remote.named("Flake")
    assert [one["verdict"] for one in remote.cases[lost]["attempts"]] == ["Missing", local.statuses[lost]]
    assert "the worker was lost" in remote.stdout
    assert comparable(remote, lost) == comparable(local, lost)


def test_cases_that_no_worker_is_left_for_are_missing(worker):
    run = run_suite(*REFERENCE, "--dist=load", worker(KILLED))
    assert (run.exit_code, run.named("Missing")) == (1, sorted(CASES))
    assert "a worker was lost" in run.stdout and "INTERNALERROR" not in run.output


def test_workers_with_different_drivers_are_refused(worker):
    run = run_suite(*REFERENCE, "--dist=load", worker(), worker(OTHER_DRIVER))
    assert run.exit_code == 2
    assert "the workers have different drivers" in run.output


def test_a_worker_without_the_driver_is_a_set_up_problem(worker):
    run = run_suite("--driver=/absent/icd.json", "--case", FIFO, "--dist=load", worker())
    assert (run.exit_code, run.named("Fail", "Crash")) == (2, [])
    assert "/absent/icd.json" in run.output and "Traceback" not in run.output


def test_a_worker_that_cannot_be_reached_is_a_set_up_problem():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        run = run_suite(*REFERENCE, "--dist=load", f"--tx=socket=127.0.0.1:{ours.getsockname()[1]}")
    assert run.exit_code >= 2
    assert "cannot reach a worker" in run.stderr and "INTERNALERROR" not in run.output
