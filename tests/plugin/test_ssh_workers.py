"""`--tx ssh=`, with a stand-in for ssh that runs the command on this machine."""

import shlex
import subprocess
import sys

import pytest

from tests.plugin.small_runs import FIFO, program
from tests.rig import CHECKOUT, child_environment, run_suite

pytestmark = pytest.mark.slow

# Each host is a folder: its PATH, and its home.
SSH = """cd "${0%/*}/../$2" 2>/dev/null || exit 255
echo >>logins
PATH=$PWD exec /bin/sh -c "$3"
"""
OPTIONS = "--driver=reference", "--inject=fifo-missing", f"--case={FIFO}", "--dist=load"


@pytest.fixture
def env(tmp_path):
    for folder in ("bin", "board", "bare"):
        (tmp_path / folder).mkdir()
    program(tmp_path / "bin/ssh", SSH)
    program(
        tmp_path / "board/python3", f'PYTEST_PLUGINS=xdist.plugin exec {shlex.quote(sys.executable)} "$@"'
    )
    program(tmp_path / "bare/python3", f'exec {shlex.quote(sys.executable)} -I -S "$@"')
    return {"PATH": f"{tmp_path / 'bin'}:/usr/bin:/bin", "PYTEST_ADDOPTS": "-pxdist.plugin"}


def test_a_worker_needs_only_python3_and_the_rerun_line_leads_to_it(env, tmp_path):
    run = run_suite(*OPTIONS, "--tx=ssh=board", env=env)
    assert run.statuses == {FIFO: "Fail"}
    (tmp_path / "board/logins").unlink()
    rerun = [*shlex.split(run.cases[FIFO]["rerun"]), f"--report-dir={tmp_path / 'again'}"]
    again = subprocess.run(rerun, cwd=CHECKOUT, env=child_environment(env=env), capture_output=True)
    assert again.returncode == 1 and (tmp_path / "board/logins").exists()


@pytest.mark.parametrize(
    ("host", "advice"), [("bare", "ssh=HOST//python=venv/bin/python"), ("absent", "cannot reach a worker")]
)
def test_a_worker_that_cannot_run_the_suite_is_a_set_up_problem(env, host, advice):
    run = run_suite(*OPTIONS, f"--tx=ssh={host}", env=env)
    assert run.exit_code >= 2 and advice in run.stderr and "Traceback" not in run.output
