"""Whatever a run inherits from its parent, it works or names the cause."""

import subprocess
import sys

import pytest

from tests.plugin.small_runs import CASES, CRASH_AT_ZERO, REFERENCE, ZERO
from tests.rig import CHECKOUT, SuiteRun, child_environment, run_suite

pytestmark = pytest.mark.slow


MANY_FILES = """
import resource
resource.setrlimit(resource.RLIMIT_NOFILE, (2048, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
for _ in range(1100):
    os.set_inheritable(os.open(os.devnull, os.O_RDONLY), True)
"""
CLOSED_PIPE = "reading, writing = os.pipe(); os.close(reading); os.dup2(writing, 1)"


def run_after(code, folder, *options, in_front=(), **variables):
    """The code runs in the process that then becomes pytest."""
    start = f"import os, signal, sys\n{code}\nos.execv(sys.executable, [sys.executable, *sys.argv[1:]])"
    arguments = ["-mpytest", "cts/", "-pno:cacheprovider", "--report-dir", folder / "run", *options]
    ended = subprocess.run(
        [*in_front, sys.executable, "-c", start, *arguments],
        cwd=CHECKOUT,
        env=child_environment(arguments, variables),
        capture_output=True,
        text=True,
    )
    return SuiteRun(ended.returncode, ended.stdout, ended.stderr, folder / "run")


@pytest.mark.parametrize(
    ("code", "options"),
    [
        pytest.param(MANY_FILES, [], id="many-files"),
        pytest.param("signal.signal(signal.SIGCHLD, signal.SIG_IGN)", [], id="sigchld-ignored"),
        pytest.param("signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())", [], id="blocked"),
        pytest.param("os.close(0)", ["-s"], id="no-input"),
        pytest.param(CLOSED_PIPE, [], id="closed-pipe"),
        pytest.param(CLOSED_PIPE, ["-v", "-n", "2"], id="closed-pipe-workers"),
        pytest.param("os.dup2(os.open('/dev/full', os.O_WRONLY), 1)", [], id="full-output"),
    ],
)
def test_the_run_works(tmp_path, code, options):
    run = run_after(code, tmp_path, *REFERENCE, "--inject", CRASH_AT_ZERO, *options)
    assert (run.exit_code, run.stderr) == (1, "")
    assert run.statuses == dict.fromkeys(CASES, "Pass") | {ZERO: "Crash"}
    assert "touching" in run.cases[ZERO]["observed"]


def test_a_green_run_stays_green_in_a_closed_pipe(tmp_path):
    run = run_after(CLOSED_PIPE, tmp_path, *REFERENCE)
    assert (run.exit_code, run.stderr) == (0, "")


@pytest.mark.parametrize("room", ["size=4k", "size=8k", "nr_inodes=4", "nr_inodes=6"])
def test_a_full_temporary_folder(any_lavapipe, tmp_path, room):
    (small := tmp_path / "small").mkdir()
    mount = ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o {room} none "$0" && exec "$@"', small]
    if subprocess.run([*mount, "true"], capture_output=True).returncode:
        pytest.skip("cannot mount a small file system")
    cases = [f"--case=*.fifo-is-listed.{platform}" for platform in ("xcb", "wayland")]
    run = run_after("", tmp_path, *any_lavapipe.options, *cases, in_front=mount, TMPDIR=small)
    assert "Traceback" not in run.output and "INTERNALERROR" not in run.output
    assert set(run.statuses.values()) == {"Pass"} or (run.exit_code >= 2 and "TMPDIR" in run.output)


@pytest.mark.parametrize("option", ["--skips", "--flakes"])
@pytest.mark.parametrize("pattern", [r"^(\w+[.-]?)+\.wayland$", ".*.*.*.*.*.*.*.*!"])
def test_a_pattern_that_backtracks_is_refused(tmp_path, option, pattern):
    (tmp_path / "list").write_text(f"^vk(\\w+\\.)+nothing$\n{pattern}\n")
    run = run_suite(*REFERENCE, option, tmp_path / "list")
    assert run.exit_code == 4
    assert f"{tmp_path / 'list'}:2: {pattern!r} takes too long" in run.stderr
