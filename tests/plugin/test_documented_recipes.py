"""Runs the commands of docs/ci.md and docs/regressions.md as they stand there."""

import json
import re
import shutil
import subprocess

import pytest

from tests.plugin.small_runs import CASES, FIFO, program, shell_environment
from tests.results.made_up_runs import case, command, run_of, saved
from tests.rig import CHECKOUT
from vkverdict.results.store import load_run

pytestmark = pytest.mark.slow


def code_under(page, heading):
    text = (CHECKOUT / "docs" / page).read_text()
    return re.search(rf"^## {heading}\n.*?```\w+\n(.*?)```", text, re.M | re.S)[1]


def job_commands(heading, page="ci.md"):
    return re.findall(r"(?:- |run: |sh ')(vkverdict [^'\n]*)", code_under(page, heading))


@pytest.fixture
def shell(tmp_path):
    """A vendor's repository, whose driver has one known failure."""
    (tmp_path / "ci").mkdir()
    (tmp_path / "ci/known.csv").write_text(f"{FIFO},Fail\n")
    (tmp_path / "vkverdict.toml").write_text(f'inject = "fifo-missing"\ncase = {json.dumps(CASES)}\n')
    env = shell_environment(tmp_path, DRIVER="reference")

    def run(script, **variables):
        done = subprocess.run(
            ["sh", "-ec", script], cwd=tmp_path, env=env | variables, capture_output=True, text=True
        )
        print(done.stdout, done.stderr)
        return done

    return run


def test_job_beside_deqp_runner_shares_its_baseline(shell, tmp_path):
    (tmp_path / "ci/known.csv").write_text(f"dEQP-VK.wsi.xcb.surface.create,Crash\n{FIFO},Fail\n")
    (run,) = job_commands("A second job", "deqp.md")
    assert shell(run).returncode == 0
    assert (tmp_path / "results/junit.xml").exists()


def test_gitlab_job(shell, tmp_path):
    shard, merge = job_commands("GitLab")
    for index in "12":
        assert shell(shard, CI_NODE_INDEX=index, CI_NODE_TOTAL="2").returncode == 0
    assert shell(merge).returncode == 0
    assert [each.name for each in load_run(tmp_path / "results").cases] == sorted(CASES)
    lost = [each.name for each in load_run(tmp_path / "shards/2").cases]
    shutil.rmtree(tmp_path / "shards/2")
    assert shell(merge).returncode == 1
    assert [each.name for each in load_run(tmp_path / "results").cases if each.label == "Missing"] == lost


def test_github_job(shell, tmp_path):
    shutil.copy(
        saved(tmp_path / "old", run_of(*map(case, CASES))) / "results.json", tmp_path / "ci/last-release.json"
    )
    gate, summary = job_commands("GitHub Actions")
    assert shell(gate).returncode == 0
    assert shell(summary, GITHUB_STEP_SUMMARY="summary.md").returncode == 1
    assert f"| `{FIFO}` | `Pass` | `Fail` |" in (tmp_path / "summary.md").read_text()


def test_jenkins_job(shell, tmp_path):
    [gate] = job_commands("Jenkins")
    assert shell(gate).returncode == 0
    assert "ExpectedFail" in (tmp_path / "results/junit.xml").read_text()


def test_git_bisect_skips_what_cannot_load_and_finds_the_bad_commit(shell, tmp_path):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    # Each commit's source is the config that picks its driver, and the build puts it in place.
    good, unloadable = 'driver = "reference"\n', 'driver = "./junk.so"\n'
    bad = good + 'inject = "fifo-missing"\n'
    (tmp_path / "junk.so").write_bytes(b"\x7fELF and no more")
    program(tmp_path / "bin/ninja", "cp source vkverdict.toml")
    git = {f"GIT_{who}_{what}": "test" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")}
    git |= {"GIT_CONFIG_GLOBAL": "/dev/null", "LC_ALL": "C"}
    shell("git init -q", **git)
    for number, source in enumerate([good, good, unloadable, good, bad]):
        (tmp_path / "source").write_text(f"{source}# {number}\n")
        assert shell(f"git add source; git commit -qm 'change {number}'", **git).returncode == 0
    recipe = code_under("regressions.md", "Find the commit").replace(" --driver build/icd.json", "")
    done = shell(recipe, BAD="HEAD", GOOD="HEAD~4", CASE=FIFO, **git)
    assert "skipping this commit: the driver could not be loaded" in done.stderr
    assert re.search(r"is the first .?bad.? commit\n.*change 4", done.stdout, re.S)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        (["--build", "false"], 125),
        (["--build"], 255),
        (["--driver=reference", "--case", FIFO + "-mistyped"], 255),
        (["--driver=reference", "--case", FIFO, "--inject=fifo-missing"], 1),
        (["--driver=reference", "--case", FIFO, "--inject=fifo-missing", "--find-fix"], 0),
    ],
)
def test_bisect_exit_codes(options, code, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    assert command("bisect", *options) == code
