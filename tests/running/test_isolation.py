"""A driver cannot take the run down."""

import os
import signal
import subprocess
import sys
import uuid
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.documented import write_private_suite
from tests.results.made_up_runs import case, run_of, saved
from tests.rig import CHECKOUT, SuiteRun, child_environment, run_cli, run_suite
from tests.rig.programs import wait_until
from vkverdict.results.model import Status
from vkverdict.running.runner import Runner
from vkverdict.settings import Settings

MODULE = "cts.surface.test_present_modes"
RULE = "vkGetPhysicalDeviceSurfacePresentModesKHR.count-is-elements-written.headless"


def processes_marked(mark):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if mark.encode() in (process / "environ").read_bytes():
                found.append((process / "cmdline").read_bytes())
        except OSError:
            continue
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("defect", "verdict", "signal_name", "observed", "names_library"),
    [
        ("segfault", Status.CRASH, "SIGSEGV", "touching address 0x8", True),
        ("abort", Status.CRASH, "SIGABRT", "SIGABRT", True),
        ("double-free", Status.CRASH, "SIGABRT", "SIGABRT", True),
        ("null-call", Status.CRASH, "SIGSEGV", "touching address 0x0", True),
        ("stack-overflow", Status.CRASH, "SIGSEGV", "SIGSEGV", True),
        ("thread", Status.CRASH, "SIGSEGV", "SIGSEGV", True),
        ("orphan", Status.CRASH, "SIGABRT", "SIGABRT", True),
        ("exit", Status.CRASH, "", "exited with code 0", True),
        ("_exit", Status.CRASH, "", "exited with code 7", False),
        ("kill", Status.CRASH, "SIGKILL", "SIGKILL", False),
        ("hang", Status.TIMEOUT, "", "no return within 2 s", True),
        ("flood", Status.TIMEOUT, "", "no return within 2 s", False),
    ],
)
def test_a_death_costs_one_case(faulty, monkeypatch, defect, verdict, signal_name, observed, names_library):
    mark = str(uuid.uuid4())
    for name, value in {"FAULTY": defect, "FAULTY_AT": "zero", "MARK": mark}.items():
        monkeypatch.setenv(name, value)
    with Runner(may_fork=defect not in ("segfault", "hang")) as runner:
        runner.open(Settings(str(faulty), case_timeout=2 if verdict is Status.TIMEOUT else 30))
        dead, following = runner.run(MODULE, f"{RULE}.zero"), runner.run(MODULE, f"{RULE}.one")
    assert (dead.verdict, dead.signal, following.verdict) == (verdict, signal_name, Status.PASS)
    assert observed in dead.observed
    assert dead.call == "vkGetPhysicalDeviceSurfacePresentModesKHR(gpu, headless surface, count=0, array)"
    assert dead.output.startswith(r"last words \x1b[31m\xff <]]>")
    assert len(dead.output) < 40_000
    assert not following.output
    if names_library:
        assert dead.library == str(faulty)
        assert dead.backtrace
    wait_until(lambda: not processes_marked(mark))


@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_every_report_is_written_after_a_crash(faulty, workers):
    env = {"FAULTY": "segfault", "FAULTY_AT": "zero"}
    run = run_suite("--driver", faulty, "--case", f"{RULE}.*", *workers, env=env)
    assert run.exit_code == 1
    assert run.named("Crash") == [f"{RULE}.zero"]
    assert len(run.named("Pass")) == 5
    (error,) = ElementTree.parse(run.folder / "junit.xml").iter("error")
    assert all(part in error.text for part in ("SIGSEGV", "libfaulty.so", "last words", "count=0"))
    assert "Traceback" not in run.output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("defect", "moment", "status", "call"),
    [
        ("segfault", "instance", "Crash", "vkCreateInstance("),
        ("abort", "load", "Crash", "loading the driver"),
        ("hang", "instance", "Timeout", "vkCreateInstance("),
    ],
)
def test_a_driver_that_dies_before_it_has_a_device(faulty, defect, moment, status, call):
    options = [
        "--driver",
        faulty,
        "--case",
        f"{RULE}.*",
        "--case-timeout",
        "0.7" if defect == "hang" else "30",
    ]
    run = run_suite(*options, env={"FAULTY": defect, "FAULTY_AT": moment})
    assert run.exit_code == 1
    assert set(run.statuses.values()) == {status}
    assert all(one["call"].startswith(call) for one in run.cases.values())
    assert sum("not tried" in one.get("reason", "") for one in run.cases.values()) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("how", "workers"),
    [
        (signal.SIGINT, []),
        (signal.SIGINT, ["-n", "2"]),
        (signal.SIGTERM, []),
        (signal.SIGTERM, ["-n", "2"]),
        (signal.SIGKILL, []),
    ],
)
def test_a_run_that_is_ended_leaves_its_own_reports_and_no_process(any_lavapipe, tmp_path, how, workers):
    saved(tmp_path / "run", run_of(case("vkEarlier.run")))
    mark, name = str(uuid.uuid4()), "vkGetPhysicalDeviceSurfacePresentModesKHR"
    options = [
        *any_lavapipe.options,
        "--inject",
        f"{name}.hang-on-garbage-count",
        "--platform",
        "xcb,wayland",
    ]
    options += [
        "--case",
        f"{name}.null-array-gives-count.*",
        "--report-dir",
        tmp_path / "run",
        "-v",
        *workers,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "pytest", "cts/", "-p", "no:cacheprovider", *options],
        cwd=CHECKOUT,
        env=child_environment(options, {"MARK": mark}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        # A shell starts a background job with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stdout if "PASSED" in line and "count-one" in line)
        assert any(b"Xvfb" in command for command in processes_marked(mark))
        os.killpg(process.pid, how)
        output = process.communicate(timeout=60)[0]
    run = SuiteRun(process.returncode, output, "", tmp_path / "run")
    if how == signal.SIGKILL:
        assert not [
            name for name in ("results.json", "results.csv", "junit.xml") if (run.folder / name).exists()
        ]
        run = SuiteRun(run_cli("merge", tmp_path / "whole", run.folder).exit_code, "", "", tmp_path / "whole")
    assert run.exit_code == (1 if how == signal.SIGKILL else 2)
    assert sorted(os.listdir(run.folder)) == ["failures.csv", "junit.xml", "results.csv", "results.json"]
    assert run.named("Pass")
    assert f"{name}.null-array-gives-count.xcb.count-huge" in run.named("Missing")
    assert ElementTree.parse(run.folder / "junit.xml").getroot().tag == "testsuites"
    wait_until(lambda: not processes_marked(mark))


@pytest.mark.parametrize(
    "mistake", ["--driver=/no/such.json", "--retries=some", "--no-such-option", "--case=none"]
)
def test_a_run_that_cannot_be_made_sets_earlier_reports_aside(tmp_path, mistake):
    earlier = (saved(tmp_path, run_of(case("vkEarlier.run"))) / "results.json").read_text()
    assert run_cli("run", "--driver=reference", "--report-dir", tmp_path, mistake).exit_code == 4
    assert {path.suffix for path in tmp_path.iterdir()} == {".earlier"}
    assert (tmp_path / "results.json.earlier").read_text() == earlier


def test_servers_end_when_the_client_is_killed(any_lavapipe):
    mark = str(uuid.uuid4())
    script = (
        "import os, sys\n"
        "from vkverdict.running.runner import Runner; from vkverdict.settings import Settings\n"
        "runner = Runner(); runner.open(Settings(sys.argv[1], platforms=('xcb', 'wayland')))\n"
        "os.kill(os.getpid(), 9)"
    )
    client = subprocess.run(
        [sys.executable, "-c", script, any_lavapipe.path], env=child_environment(env={"MARK": mark})
    )
    assert client.returncode == -signal.SIGKILL
    wait_until(lambda: not processes_marked(mark))


def test_a_run_into_the_guard_page_says_so():
    with Runner() as runner:
        runner.open(
            Settings("reference", inject=("vkGetPhysicalDeviceSurfacePresentModesKHR.runs-into-guard-page",))
        )
        result = runner.run(MODULE, f"{RULE}.zero")
    assert (
        result.observed
        == "the process died of SIGSEGV, touching the guard page past the end of pPresentModes"
    )


def test_a_private_command_gets_the_contract_and_isolation(faulty, tmp_path):
    options = ["--driver", faulty, "--suite", write_private_suite(tmp_path), "--case=*ACME.count-is-*"]
    run = run_suite(*options, env={"FAULTY": "abort", "FAULTY_AT": "zero"})
    [crash] = run.named("Crash")
    assert run.cases[crash]["call"] == "vkGetPhysicalDeviceTileSizesACME(gpu, count=0, array)"
    assert len(run.named("Pass")) == 5
    assert run_cli("report", run.folder, "-o", tmp_path / "report.html").exit_code == 0
    for suite in ([], options[2:4]):
        repro = run_cli("repro", run.folder, crash, *suite)
        assert repro.exit_code == 2 and "Traceback" not in repro.output
